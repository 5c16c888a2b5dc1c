"""consolectl screen text and screen wait"""

import re
import time
from collections.abc import Callable
from itertools import groupby
from operator import itemgetter

from consoled.cli.drawn_by import warn_if_hidden
from consoled.cli.invocation import Invocation
from consoled.cli.parser import UsageError
from consoled.model.errors import Timeout
from consoled.model.modes import DisplayMode
from consoled.model.screen import Cell, Screen, without_padding
from consoled.model.text import quoted

_PLAIN_FOREGROUND, _PLAIN_BACKGROUND = 7, 0
_END_OF_SCREEN = "\f"


async def print_text(run: Invocation) -> None:
    """The screen as it is."""
    vt = (await run.console()).vt(await run.vt_or_active())
    await warn_if_hidden(run, vt.number)
    if run.args.color:
        run.show(*_shown(run, vt.number, await vt.read_cells()))
    else:
        lines = await vt.read_text()
        run.show({"vt": vt.number, "lines": lines}, _trimmed(lines))


async def follow_text(run: Invocation) -> None:
    """The screen again each time that what we would print of it has changed."""
    from consoled.cli.own_vt import refuse_own_vt  # It loads asyncio.

    vt, last, mode = await run.vt_or_active(), None, DisplayMode.TEXT
    refuse_own_vt(run, vt)
    async with (await run.console()).watch(vt) as watch:
        async for frame in watch:
            if mode is not (mode := frame.mode):
                await warn_if_hidden(run, vt)
            data, lines = _shown(run, vt, frame.screen)
            now = data | {"cursor": frame.cursor} if run.args.json else lines
            if now != last:
                run.show(last := now, [*lines, _END_OF_SCREEN])


async def wait_for_text(run: Invocation) -> None:
    """Raises Timeout unless it appears."""
    wanted, timeout = run.args.text, run.args.timeout
    find, vt = finder(wanted, is_regex=run.args.regex), await run.vt_or_active()
    async with (await run.console()).watch(vt) as watch:
        deadline, left, mode = time.monotonic() + timeout, timeout, DisplayMode.TEXT
        while left > 0 and (frame := await watch.next_frame(left)):
            if mode is not (mode := frame.mode):
                await warn_if_hidden(run, vt)
            if mode is DisplayMode.TEXT and (found := find(frame.screen)) is not None:
                return run.show({"vt": vt, "text": found})
            left = deadline - time.monotonic()
    raise Timeout(f"tty{vt} did not show {quoted(wanted)} within {timeout:g} s")


def finder(wanted: str, *, is_regex: bool) -> Callable[[Screen], str | None]:
    """A function that gives the text that it has found on a screen."""
    if not wanted:
        raise UsageError("the text to wait for is empty")
    try:
        pattern = re.compile(wanted if is_regex else re.escape(wanted), re.MULTILINE)
    except (re.error, OverflowError, RecursionError) as error:
        raise UsageError(f"{quoted(wanted)} is not a regular expression: {error}") from None

    def find(screen: Screen) -> str | None:
        found = pattern.search("\n".join(screen.lines()))
        if not (found or is_regex):  # It may end in a space, or run on into the next row.
            found = pattern.search(_text(without_padding(screen.cells)))
        return found[0] if found else None

    return find


def _shown(run: Invocation, vt: int, screen: Screen) -> tuple[dict[str, object], list[str]]:
    if not run.args.color:
        lines = screen.lines()
        return {"vt": vt, "lines": lines}, _trimmed(lines)
    if run.args.json:
        return {"vt": vt, "lines": screen.lines(), "colors": color_runs(screen)}, []
    rows = (without_padding(screen.row(number)) for number in range(screen.rows))
    return {}, _trimmed([_colored_line(row) for row in rows])


def _trimmed(lines: list[str]) -> list[str]:
    return "\n".join(lines).rstrip("\n").splitlines()


def _text(cells: list[Cell]) -> str:
    return "".join([cell.character for cell in cells])


def color_runs(screen: Screen) -> list[dict[str, object]]:
    """Each stretch of a row that has one pair of colours, other than white on black."""
    runs: list[dict[str, object]] = []
    for row in range(screen.rows):
        column = 0
        for (foreground, background), group in groupby(screen.row(row), itemgetter(1, 2)):
            cells = list(group)
            if (foreground, background) != (_PLAIN_FOREGROUND, _PLAIN_BACKGROUND):
                place = {"row": row, "column": column, "text": _text(without_padding(cells))}
                runs.append(place | {"foreground": foreground, "background": background})
            column += len(cells)
    return runs


def _colored_line(cells: list[Cell]) -> str:
    """The only control sequences are those made here. White on black is left to the terminal."""
    while cells and cells[-1].character == " " and cells[-1].background == _PLAIN_BACKGROUND:
        cells.pop()
    pieces = []
    for codes, run in groupby(cells, _color_codes):
        text = _text(list(run))
        pieces.append(f"\x1b[{codes}m{text}\x1b[0m" if codes else text)
    return "".join(pieces)


def _color_codes(cell: Cell) -> str:
    colors = (30, cell.foreground, _PLAIN_FOREGROUND), (40, cell.background, _PLAIN_BACKGROUND)
    return ";".join(
        str(base + color % 8 + 60 * (color // 8)) for base, color, plain in colors if color != plain
    )
