"""Reading and writing what a VT shows."""

import contextlib
import functools
import os
from array import array
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from consoled.daemon.context import Context
from consoled.daemon.objects import Tty
from consoled.daemon.serving import ANYONE, OWNER, Caller, serves
from consoled.host.cell_coding import CellCoding
from consoled.host.tasks import FairLock, in_thread
from consoled.host.vts import on_vt, require_allocated
from consoled.kernel import font
from consoled.kernel import screen as kernel
from consoled.model.errors import Busy, InvalidArgs, LimitsExceeded, NotSupported
from consoled.model.screen import MAX_CELLS, PADDING, REPLACEMENT, Cell, Position, Screen, inert
from consoled.protocol import vt as vt_api
from consoled.protocol.screen_values import CELLS

T = TypeVar("T")


class FontFacts(NamedTuple):
    """What gives a VT's cells their meaning."""

    high_glyph_bit: int
    unicode_pairs: bytes
    has_look_alikes: bool


class RawScreen(NamedTuple):
    """A VT's cells as the kernel has them, which are quick to compare."""

    rows: int
    columns: int
    font: FontFacts
    layers: "tuple[array[int], ...]"
    """The words, and in UTF-8 mode what was printed: the arguments of CellCoding.decode."""

    def row(self, number: int) -> "list[array[int]]":
        """One row of each layer."""
        return [each[number * self.columns : (number + 1) * self.columns] for each in self.layers]


class Screens:
    """All are methods, so that GetAll never carries any of it."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._lock = FairLock()

    @serves(vt_api.get_size, ANYONE)
    async def get_size(self, tty: Tty) -> tuple[int, int]:
        """The rows and the columns."""
        return await self._context.console.visit(tty.vt, kernel.size, tty.vt)

    @serves(vt_api.read_text, OWNER)
    async def read_text(self, caller: Caller, tty: Tty) -> list[str]:
        """Each row without its trailing spaces. What could act on a terminal becomes U+FFFD.

        In graphics mode this is the kernel's screen, hidden behind that of a desktop or kmscon.
        """
        return await self._run(caller, tty, lambda fd: _read(fd, tty.vt).lines())

    @serves(vt_api.read_cells, OWNER)
    async def read_cells(self, caller: Caller, tty: Tty) -> tuple[int, int, bytes]:
        """Every cell, row after row, laid out as for WriteCells.

        The second cell of a double-width character is U+200B, or on older kernels a space.
        """

        def read(fd: int) -> tuple[int, int, bytes]:
            screen = _read(fd, tty.vt)
            return screen.rows, screen.columns, CELLS.encode(screen.cells)

        return await self._run(caller, tty, read)

    @serves(vt_api.write_cells, OWNER)
    async def write_cells(self, caller: Caller, tty: Tty, at: Position, cells: bytes) -> None:
        """Replace cells from `at` on, running on into the next rows. The cursor stays.

        Colours are places in the palette. Glyph 0xFFFF means the one that the font has for the
        code point; with any other, the code point is ignored.
        """
        await self._run(caller, tty, lambda fd: _write(fd, tty.vt, at, CELLS.decode(cells)))

    @serves(vt_api.get_cursor, OWNER)
    async def get_cursor(self, tty: Tty) -> Position:
        """The cursor's row and column, from 0. Older kernels cannot tell either from 255 on."""
        position = await self._context.console.visit(tty.vt, kernel.cursor, tty.vt)
        if position is None:
            raise NotSupported("this kernel cannot tell where the cursor is from row or column 255")
        return position

    @serves(vt_api.set_cursor, OWNER)
    async def set_cursor(self, tty: Tty, at: Position) -> None:
        """Move the cursor."""

        def move(fd: int) -> None:
            require_on_screen(fd, tty.vt, at)
            kernel.set_cursor(fd, tty.vt, at)

        try:
            await self._context.console.visit(tty.vt, move)
        except BlockingIOError:
            raise Busy(f"the output of {tty.name} is stopped; Ctrl+Q restarts it") from None

    @serves(vt_api.get_bracketed_paste, OWNER)
    async def get_bracketed_paste(self, tty: Tty) -> bool:
        """Whether the VT's program has asked for pasted text to be marked, as a shell does."""
        is_on = await self._context.console.visit(tty.vt, kernel.bracketed_paste)
        if is_on is None:
            raise NotSupported("this kernel has no bracketed paste")
        return is_on

    async def _run(self, caller: Caller, tty: Tty, work: Callable[[int], T]) -> T:
        async with self._lock.take(caller.uid), self._context.gettys.undisturbed([tty.vt]):
            require_allocated(tty.vt)
            return await in_thread(on_vt, tty.vt, work)


def require_on_screen(fd: int, vt: int, *positions: Position) -> None:
    """Raise InvalidArgs for a position that the kernel would silently move to the edge."""
    rows, columns = kernel.size(fd, vt)
    for row, column in positions:
        if row >= rows or column >= columns:
            raise InvalidArgs(f"tty{vt} has rows 0 to {rows - 1} and columns 0 to {columns - 1}")


def refresh_code_points(fd: int, vt: int, rows: range) -> None:
    """Make the kernel's note of what was printed in these rows agree with what they show.

    A selection copies from the note, which a write of cells leaves stale. Only printing sets it.
    """
    if stale := _stale_cells(fd, vt, rows):
        _print_again(fd, vt, stale)
        if _stale_cells(fd, vt, rows):
            raise Busy(f"tty{vt} would copy other text than it shows; is its output stopped?")


def _print_again(fd: int, vt: int, shown: dict[Position, str]) -> None:
    """Print what these cells show over them, unless the output is stopped."""
    _, width = kernel.size(fd, vt)
    start, end = min(shown).row * width, (max(shown).row + 1) * width
    cells = kernel.read_cells(vt, end)
    if cursor := kernel.cursor(fd, vt):
        # One write, so that no program's output comes while the cursor is elsewhere.
        steps = [*shown.items(), (cursor, "")]
        text = "".join(f"\x1b[{at.row + 1};{at.column + 1}H{each}" for at, each in steps)
        with contextlib.suppress(BlockingIOError):
            os.write(fd, text.encode())
            kernel.write_cells(vt, start, cells[start:])  # Their colours.


def _stale_cells(fd: int, vt: int, rows: range) -> dict[Position, str]:
    _, width = kernel.size(fd, vt)
    words = kernel.read_cells(vt, rows.stop * width)
    printed = kernel.read_code_points(vt, rows.stop * width) or ()
    decode, stale = functools.cache(_coding(fd).decode), {}
    for index in range(rows.start * width, min(len(words), len(printed))):
        shown = decode(words[index], printed[index]).character
        if shown not in (inert(printed[index]), REPLACEMENT, PADDING):
            stale[Position(*divmod(index, width))] = shown
    return stale


@functools.lru_cache(maxsize=2)
def coding_of(facts: FontFacts) -> CellCoding:
    """Making one takes longer than a frame."""
    unicode_map = font.map_of(facts.unicode_pairs)
    return CellCoding(facts.high_glyph_bit, unicode_map, look_alikes=facts.has_look_alikes)


def _font_facts(fd: int) -> FontFacts:
    pairs = font.unicode_pairs(fd)
    return FontFacts(kernel.high_glyph_bit(fd), pairs, kernel.draws_look_alikes(fd))


def _coding(fd: int) -> CellCoding:
    return coding_of(_font_facts(fd))


def read_raw(fd: int, vt: int) -> RawScreen:
    """Raises Busy while the VT is being resized."""
    rows, columns = kernel.size(fd, vt)
    count = rows * columns
    if count > MAX_CELLS:
        raise LimitsExceeded(f"tty{vt} has {count} cells, and at most {MAX_CELLS} can be read")
    words, printed = kernel.read_cells(vt, count), kernel.read_code_points(vt, count)
    layers = (words, printed) if printed else (words,)
    if kernel.size(fd, vt) != (rows, columns) or set(map(len, layers)) != {count}:
        raise Busy(f"tty{vt} is being resized; try again")
    return RawScreen(rows, columns, _font_facts(fd), layers)


def _read(fd: int, vt: int) -> Screen:
    raw = read_raw(fd, vt)
    decode = functools.cache(coding_of(raw.font).decode)
    return Screen(raw.rows, raw.columns, tuple(map(decode, *raw.layers)))


def _write(fd: int, vt: int, at: Position, cells: tuple[Cell, ...]) -> None:
    require_on_screen(fd, vt, at)
    rows, columns = kernel.size(fd, vt)
    start = at.row * columns + at.column
    if len(cells) > (room := rows * columns - start):
        raise InvalidArgs(f"{len(cells)} cells do not fit: the screen ends after {room}")
    coding, end = _coding(fd), start + len(cells)
    words = array("H", map(functools.cache(coding.encode), cells))
    if not kernel.draws_look_alikes(fd):
        kernel.write_cells(vt, start, words)
        return
    former = kernel.read_cells(vt, end)
    kernel.write_cells(vt, start, words)
    printed = kernel.read_code_points(vt, end)
    # A new cell must not pass for the look-alike of what was printed there before.
    decode, mistaken = functools.cache(coding.decode), {}
    for index, note in enumerate((printed or ())[start:], start):
        shown = decode(word := words[index - start])
        is_new = cells[index - start].glyph is None or shown.glyph != decode(former[index]).glyph
        if is_new and not coding.has_glyph(note) and decode(word, note) != shown:
            mistaken[Position(*divmod(index, columns))] = shown.character
    if mistaken:
        _print_again(fd, vt, mistaken)
