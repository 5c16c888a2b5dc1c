"""How fonts, maps, palettes and the cells of a screen travel. Display and VT both have them."""

import functools
import struct
from itertools import chain
from typing import Annotated

from consoled.dbus.wire import BYTE, BYTES, UINT, Wire, list_of, packed, struct_of
from consoled.model.errors import InvalidArgs, LimitsExceeded
from consoled.model.font import Font, ScreenMap, UnicodeMap, check_unicode_map
from consoled.model.limits import MAX_GLYPHS
from consoled.model.palette import PALETTE_SIZE, Color, Palette
from consoled.model.screen import MAX_CELLS, PADDING, Cell, Position, inert

_SHORTS = packed("H")


def _unicode_map(data: bytes) -> UnicodeMap:
    numbers = _SHORTS.decode(data)
    if len(numbers) % 2:
        raise InvalidArgs("a Unicode map is made of pairs of 16-bit numbers")
    unicode_map = dict(zip(numbers[::2], numbers[1::2], strict=True))
    check_unicode_map(unicode_map)
    return unicode_map


def _screen_map(data: bytes) -> ScreenMap:
    if len(data) != 512:
        raise InvalidArgs(f"a screen map has 512 bytes, not {len(data)}")
    return _SHORTS.decode(data)


UNICODE_MAP = Wire[UnicodeMap](
    "ay",
    _unicode_map,
    lambda entries: _SHORTS.encode(tuple(chain.from_iterable(entries.items()))),
    "pairs of code point and glyph, 16 bits each, little-endian",
)
ScreenData = Annotated[
    ScreenMap,
    Wire[ScreenMap](
        "ay", _screen_map, _SHORTS.encode, "256 code points, 16 bits each, little-endian"
    ),
]
FontData = Annotated[
    Font, struct_of(Font, width=UINT, height=UINT, glyphs=BYTES, unicode_map=UNICODE_MAP)
]
UnicodeData = Annotated[UnicodeMap, UNICODE_MAP]

_COLORS = list_of(struct_of(Color, red=BYTE, green=BYTE, blue=BYTE))


def _palette(colors: list[list[int]]) -> Palette:
    if len(colors) != PALETTE_SIZE:
        raise InvalidArgs(f"a palette has {PALETTE_SIZE} colours, not {len(colors)}")
    return tuple(_COLORS.decode(colors))


Colors = Annotated[
    Palette,
    Wire[Palette](
        "a(yyy)",
        _palette,
        lambda colors: [list(color) for color in colors],
        "16 of red, green, blue",
    ),
]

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
# Coding a screenful takes too long for the daemon's event loop, so each side uses CELLS itself.
PackedCells = Annotated[bytes, Wire("ay", hint=CELLS.hint)]
PackedScreen = Annotated[tuple[int, int, bytes], Wire("(uuay)", hint="rows, columns, cells")]
Place = Annotated[Position, struct_of(Position, row=UINT, column=UINT)]
"""As a structure, it stays out of the audit line."""
