"""What makes a text VT look dead, and that no one request tells. These run in a worker thread."""

import contextlib
import os
import select
import time
from array import array
from collections.abc import Iterable

from consoled.host.cell_coding import CellCoding
from consoled.host.vts import on_console, on_vt
from consoled.kernel import palette, screen, selection, sequences
from consoled.kernel.ioctl import opened
from consoled.model.palette import Palette
from consoled.model.screen import Cell
from consoled.model.selection import ShiftKey

STUCK_SECONDS = 0.5
_STOPPED_MS = 250
_SAMPLES = 25
_LEAST_CONTRAST = 8


def stopped_among(vts: Iterable[int]) -> list[int]:
    """The VTs whose output is stopped. The Scroll Lock flag does not tell: anyone can set it."""
    # A busy writer keeps a terminal unwritable too, but then its screen changes.
    with contextlib.ExitStack() as stack:
        screens = {
            stack.enter_context(opened(f"/dev/vcs{vt}")): vt
            for vt in vts
            if not on_vt(vt, _is_writable)
        }
        changes = select.poll()
        for fd in screens:
            changes.register(fd, select.POLLPRI)
        changes.poll(0)  # The first poll starts the watch, and a read resets it.
        for fd in screens:
            os.read(fd, 1)
        while screens and (changed := changes.poll(_STOPPED_MS)):
            for fd, _ in changed:
                changes.unregister(fd)
                del screens[fd]
    return [vt for vt in screens.values() if not on_vt(vt, _is_writable)]


def stuck_modifiers() -> list[ShiftKey]:
    """Those that are held for all of STUCK_SECONDS."""
    held = on_console(selection.shift_state)
    for _ in range(_SAMPLES):
        if held:
            time.sleep(STUCK_SECONDS / _SAMPLES)
            held &= on_console(selection.shift_state)
    return sorted(held)


def is_invisible(fd: int, vt: int, colors: Palette) -> bool:
    """Whether what was last printed, or else the place of the cursor, has no contrast."""
    _, columns = screen.size(fd, vt)
    row, column = screen.cursor(fd, vt) or (0, 0)
    coding = CellCoding(screen.high_glyph_bit(fd), {})
    words = screen.read_cells(vt, row * columns + column + 1)[-2 * columns :]
    *before, under = map(coding.decode, words)
    last = next((cell for cell in reversed(before) if cell.character != " "), under)
    return not has_contrast(last, colors)


def shown_palette() -> Palette:
    """The active VT's colours. Only the framebuffer tells those that ESC ] P has set."""
    with contextlib.suppress(OSError):
        return palette.framebuffer_palette()
    return on_console(palette.palette)


def is_cleared_invisibly(fd: int, vt: int) -> bool:
    """Whether the cells from the cursor on are blank, in colours that hide the cursor."""
    rows, columns = screen.size(fd, vt)
    row, column = screen.cursor(fd, vt) or (0, 0)
    rest = set(screen.read_cells(vt, rows * columns)[row * columns + column :])
    cells = map(CellCoding(screen.high_glyph_bit(fd), {}).decode, rest)
    return all(cell.character == " " and cell.foreground == cell.background for cell in cells)


def reveal_text(fd: int, vt: int) -> None:
    """Give the usual colours to every cell whose two are the same."""
    if is_cleared_invisibly(fd, vt):  # To rewrite those cells could wipe out a new prompt.
        sequences.erase_from_cursor(fd)
    rows, columns = screen.size(fd, vt)
    coding, words = CellCoding(screen.high_glyph_bit(fd), {}), screen.read_cells(vt, rows * columns)
    revealed = {
        word: coding.encode(Cell(cell.character, glyph=cell.glyph))
        for word in set(words)
        if (cell := coding.decode(word)).foreground == cell.background
    }
    while words and words[-1] not in revealed:
        words.pop()
    screen.write_cells(vt, 0, array("H", [revealed.get(word, word) for word in words]))


def has_contrast(cell: Cell, colors: Palette) -> bool:
    """Whether a character in these colours can be seen at all."""
    pairs = zip(colors[cell.foreground], colors[cell.background], strict=True)
    return any(abs(one - other) >= _LEAST_CONTRAST for one, other in pairs)


def _is_writable(fd: int) -> bool:
    poll = select.poll()
    poll.register(fd, select.POLLOUT)
    return bool(poll.poll(0))
