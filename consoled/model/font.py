"""Fonts, and the two maps that lead from a character to a glyph."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from consoled.model.errors import InvalidArgs
from consoled.model.limits import MAX_GLYPHS, MAX_HEIGHT, MAX_WIDTH

UnicodeMap = Mapping[int, int]
"""Code point (up to U+FFFF, the kernel's limit) to glyph number."""

ScreenMap = tuple[int, ...]
"""The code point of each of the 256 bytes outside UTF-8 mode. U+F000 + n means glyph n."""


@dataclass(frozen=True)
class Font:
    """A bitmap font: `height` rows a glyph, each row padded to whole bytes, left pixel highest.

    An empty `unicode_map` means that the font does not say which characters it draws.
    """

    width: int
    height: int
    glyphs: bytes = field(repr=False)
    unicode_map: UnicodeMap = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if not (1 <= self.width <= MAX_WIDTH and 1 <= self.height <= MAX_HEIGHT):
            raise InvalidArgs(
                f"glyphs of {self.width}x{self.height} pixels do not fit the console, "
                f"which takes 1x1 to {MAX_WIDTH}x{MAX_HEIGHT}"
            )
        if len(self.glyphs) % self.glyph_size:
            raise InvalidArgs(
                f"{len(self.glyphs)} bytes are not a whole number of {self.glyph_size}-byte glyphs"
            )
        if not 1 <= self.count <= MAX_GLYPHS:
            raise InvalidArgs(f"a font has 1 to {MAX_GLYPHS} glyphs, not {self.count}")
        check_unicode_map(self.unicode_map)

    @property
    def row_size(self) -> int:
        """Bytes in one row of a glyph."""
        return (self.width + 7) // 8

    @property
    def glyph_size(self) -> int:
        """Bytes in one glyph."""
        return self.row_size * self.height

    @property
    def count(self) -> int:
        """The number of glyphs."""
        return len(self.glyphs) // self.glyph_size

    def glyph(self, number: int) -> bytes:
        """The rows of one glyph."""
        return self.glyphs[number * self.glyph_size : (number + 1) * self.glyph_size]


def check_unicode_map(unicode_map: UnicodeMap) -> None:
    """Raise InvalidArgs unless the kernel can hold the map."""
    for code_point, glyph in unicode_map.items():
        # The kernel counts entries in 16 bits, so it has no room for U+FFFF, a noncharacter.
        if not 0 <= code_point < 0xFFFF:
            raise InvalidArgs(f"the console cannot map U+{code_point:04X}: it stops at U+FFFE")
        if not 0 <= glyph < MAX_GLYPHS:
            raise InvalidArgs(f"U+{code_point:04X} maps to glyph {glyph}, beyond {MAX_GLYPHS - 1}")
