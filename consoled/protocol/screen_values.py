"""How cells, positions, blanking times and tones travel."""

import functools
import struct

from consoled.dbus.wire import UINT, Wire, among, between, set_of, struct_of, word
from consoled.model.blanking import MINUTE_MS, PowerSaving, whole_minutes
from consoled.model.errors import InvalidArgs, LimitsExceeded
from consoled.model.limits import MAX_GLYPHS
from consoled.model.palette import PALETTE_SIZE
from consoled.model.screen import MAX_CELLS, PADDING, Cell, CursorShape, Position, Screen, inert
from consoled.model.selection import MouseButton, MouseReporting, SelectionUnit, ShiftKey
from consoled.model.sound import MAX_HZ, MAX_TONE_MS, MIN_HZ

_CELL = struct.Struct("<IHBB")
_NO_GLYPH = 0xFFFF


def _checked(cell: Cell) -> Cell:
    if len(cell.character) != 1:
        raise InvalidArgs(f"a cell holds one character, not {len(cell.character)}")
    for color in (cell.foreground, cell.background):
        if not 0 <= color < PALETTE_SIZE:
            raise InvalidArgs(f"a colour must be 0 to {PALETTE_SIZE - 1}, not {color}")
    if not 0 <= (cell.glyph or 0) < MAX_GLYPHS:
        raise InvalidArgs(f"a glyph must be 0 to {MAX_GLYPHS - 1}, not {cell.glyph}")
    return cell


def _cell(code_point: int, glyph: int, foreground: int, background: int) -> Cell:
    chosen = None if glyph == _NO_GLYPH else glyph
    character = PADDING if code_point == ord(PADDING) else inert(code_point)
    return _checked(Cell(character, foreground, background, chosen))


def _packed(cell: Cell) -> bytes:
    character, foreground, background, glyph = _checked(cell)
    return _CELL.pack(ord(character), _NO_GLYPH if glyph is None else glyph, foreground, background)


def _cells(data: bytes) -> tuple[Cell, ...]:
    if len(data) % _CELL.size:
        raise InvalidArgs(f"{len(data)} bytes are not a whole number of {_CELL.size}-byte cells")
    if len(data) > MAX_CELLS * _CELL.size:
        raise LimitsExceeded(f"a screen may have {MAX_CELLS} cells")
    cell = functools.cache(_cell)  # Few of a screen's cells differ.
    return tuple([cell(*fields) for fields in _CELL.iter_unpack(data)])


CELLS = Wire[tuple[Cell, ...]](
    "ay",
    _cells,
    lambda cells: b"".join(map(functools.cache(_packed), cells)),
    "8 bytes a cell, little-endian: code point (32 bits), glyph (16), foreground, background",
)
SCREEN = struct_of(Screen, rows=UINT, columns=UINT, cells=CELLS)
POSITION = struct_of(Position, row=UINT, column=UINT)

SELECTION_UNIT = word(SelectionUnit)
MOUSE_BUTTON = word(MouseButton)
MOUSE_REPORTING = word(MouseReporting)
SHIFT_KEYS = set_of(word(ShiftKey))

CURSOR_SHAPE = word(CursorShape)
ROTATION = among((0, 90, 180, 270), "a rotation in degrees")

POWER_SAVING = word(PowerSaving)
BLANKING_MS = Wire[int](
    "u", lambda ms: whole_minutes(ms) * MINUTE_MS, hint="milliseconds: whole minutes up to an hour"
)

HERTZ = between(MIN_HZ, MAX_HZ, "a pitch in hertz")
BELL_HERTZ = Wire[int]("u", lambda hz: hz and HERTZ.decode(hz), hint=f"{HERTZ.hint}, or 0")
TONE_MS = between(1, MAX_TONE_MS, "a tone's length in milliseconds")
