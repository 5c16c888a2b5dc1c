"""Between the kernel's 16-bit cells and ours. No I/O."""

import sys
import unicodedata

from consoled.model.errors import NotSupported
from consoled.model.font import UnicodeMap
from consoled.model.palette import VGA_ORDER
from consoled.model.screen import PADDING, REPLACEMENT, Cell, inert

_FRAMEBUFFER_BIT = 0x100
"""With 512 glyphs, fbcon moves the colours up a bit. vgacon gives up the bright foregrounds."""


class CellCoding:
    """The meaning of a cell under one font."""

    def __init__(
        self, high_glyph_bit: int, unicode_map: UnicodeMap, *, look_alikes: bool = False
    ) -> None:
        self._look_alikes = look_alikes
        self._high_bit = high_glyph_bit
        self._color_shift = 9 if high_glyph_bit == _FRAMEBUFFER_BIT else 8
        # The kernel shows an ASCII character that the map lacks as the glyph of its number.
        self._glyphs = {code: code for code in range(0x20, 0x7F)} | dict(unicode_map)
        self._stand_ins = {self._glyphs.get(ord(REPLACEMENT)), self._glyphs[ord("?")]}
        self._characters: dict[int, str] = {}
        for code in sorted(self._glyphs, key=lambda code: (code not in unicode_map, code)):
            if inert(code) != REPLACEMENT:
                self._characters.setdefault(self._glyphs[code], chr(code))

    def decode(self, word: int, printed: int | None = None) -> Cell:
        """A cell. `printed` is the kernel's note of the character that was last printed there."""
        glyph = word & 0xFF | (0x100 if word & self._high_bit else 0)
        colors = (word & ~self._high_bit) >> self._color_shift
        character = self._characters.get(glyph, REPLACEMENT)
        if printed is not None and self._explains(printed, glyph, character):
            is_padding = character == " " and _category(printed) == "Cf"
            character = PADDING if is_padding else inert(printed)
        return Cell(character, VGA_ORDER[colors & 15], VGA_ORDER[colors >> 4], glyph)

    def encode(self, cell: Cell) -> int:
        """The kernel's form of a cell, or NotSupported if this font cannot show it."""
        character = cell.character.replace(PADDING, " ")
        glyph = self._glyphs.get(ord(character)) if cell.glyph is None else cell.glyph
        if glyph is None:
            raise NotSupported("the VT's font has no glyph for one of the characters")
        if glyph > 0xFF and not self._high_bit:
            raise NotSupported("the VT's font has only 256 glyphs")
        colors = VGA_ORDER[cell.background] << 4 | VGA_ORDER[cell.foreground]
        attributes = colors << self._color_shift
        if attributes > 0xFFFF or attributes & self._high_bit:
            part = "background" if attributes > 0xFFFF else "foreground"
            raise NotSupported(f"a font of 512 glyphs leaves only {part} colours 0 to 7")
        return attributes | (self._high_bit if glyph > 0xFF else 0) | glyph & 0xFF

    def has_glyph(self, code_point: int) -> bool:
        """Whether the font can show this character itself."""
        return code_point in self._glyphs

    def _explains(self, printed: int, glyph: int, shown: str) -> bool:
        """The note is exact where glyphs are shared or missing, but a write leaves it stale."""
        if printed in self._glyphs:
            return self._glyphs[printed] == glyph
        if glyph in self._stand_ins:
            return True
        if not self._look_alikes or printed < 0xA0:
            return False
        # Only the kernel knows which ASCII character it takes. Marks and padding get a blank.
        return _category(printed) in ("Zs", "Mn", "Me", "Cf") if shown == " " else shown.isascii()


def _category(code_point: int) -> str:
    return unicodedata.category(chr(min(code_point, sys.maxunicode)))
