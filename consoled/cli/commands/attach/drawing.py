"""Turning a VT's frames into output for another terminal. No I/O.

The only control sequences are those made here: a cell's character cannot act on a terminal.
"""

import unicodedata
from itertools import groupby
from operator import itemgetter

from consoled.model.modes import DisplayMode
from consoled.model.screen import PADDING, Cell, Frame

ENTER = "\x1b[?1049h\x1b[?7l"
"""The alternate screen, and no wrapping."""
LEAVE = "\x1b[0m\x1b[H\x1b[2J\x1b[?7h\x1b[?25h\x1b[?1049l"

_CLEAR = "\x1b[0m\x1b[2J"
_FIRST_MARK = "\u0300"
"""Every character before this is one cell wide in every terminal."""


class Painter:
    """It draws only the rows that differ. A terminal that is too small follows the cursor."""

    def __init__(self) -> None:
        self._shown: list[tuple[Cell, ...] | str] = []
        self._sizes = (0, 0, 0, 0)
        self._top = self._left = 0

    def paint(self, frame: Frame, height: int, width: int, notice: str = "") -> str:
        """`notice` takes the terminal's last row. A terminal of no size is taken to fit."""
        screen, cursor, pieces = frame.screen, frame.cursor, []
        height, width = height or screen.rows, width or screen.columns
        if self._sizes != (sizes := (height, width, screen.rows, screen.columns)):
            self._sizes, self._shown = sizes, [""] * height
            pieces.append(_CLEAR)
        at = cursor or (self._top, self._left)
        self._top = _scrolled(self._top, at[0], height, screen.rows)
        self._left = 0 if at[1] < width else _scrolled(self._left, at[1], width, screen.columns)
        rows: list[tuple[Cell, ...] | str] = [""] * height
        if frame.mode is DisplayMode.GRAPHICS:
            rows[0], cursor = f"tty{frame.vt} is in graphics mode"[:width], None
        else:
            for number in range(min(height, screen.rows)):
                rows[number] = screen.row(self._top + number)[self._left : self._left + width]
        if notice:
            rows[-1] = notice[:width]
        for number, (row, before) in enumerate(zip(rows, self._shown, strict=True), 1):
            if row != before:
                wipe = "\x1b[0m\x1b[K" * (isinstance(row, str) or isinstance(before, str))
                drawn = f"\x1b[7m{row}" if isinstance(row, str) else _cells(row)
                pieces.append(f"\x1b[{number}H{wipe}{drawn}")
        self._shown = rows
        pieces.append("\x1b[0m")
        if cursor:
            pieces.append(f"\x1b[{at[0] - self._top + 1};{at[1] - self._left + 1}H\x1b[?25h")
        return "\x1b[?25l" + "".join(pieces)


def _scrolled(start: int, cursor: int, room: int, size: int) -> int:
    """The nearest start from which the cursor is in view."""
    return max(0, cursor - room + 1, min(start, cursor, size - room))


def _cells(row: tuple[Cell, ...]) -> str:
    last, equal = next(groupby(reversed(row)))
    # Most rows end in many equal blanks. Only the first of them needs a look.
    end = len(row) + 1 - len(list(equal)) if last.character == " " else len(row)
    pieces = [cell.character for cell in row[:end]]
    if max(pieces) >= _FIRST_MARK:
        _keep_columns(pieces)
    start = 0
    for (foreground, background), run in groupby(row[:end], itemgetter(1, 2)):
        pieces[start] = f"\x1b[{_code(foreground)};{_code(background) + 10}m{pieces[start]}"
        start += len(list(run))
    return "".join(pieces) + " " * (len(row) - end)


def _keep_columns(pieces: list[str]) -> None:
    """The kernel and the terminal may disagree on a width, which must not shift the row."""
    for column, character in enumerate(pieces):
        if character < _FIRST_MARK:
            continue
        if character == PADDING or unicodedata.category(character) in ("Mn", "Me"):
            pieces[column] = " "
        elif unicodedata.east_asian_width(character) not in ("W", "F"):
            pieces[column] += f"\x1b[{column + 2}G"
        elif pieces[column + 1 : column + 2] in ([" "], [PADDING]):
            pieces[column : column + 2] = f"  \x1b[{column + 1}G{character}\x1b[{column + 3}G", ""
        else:
            pieces[column] = "\ufffd"  # It has only one cell.


def _code(color: int) -> int:
    return 30 + color % 8 + 60 * (color // 8)
