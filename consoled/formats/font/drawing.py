"""Work on a font's pixels: enlarging them, and showing them as text."""

import math
import unicodedata
from functools import cache
from itertools import zip_longest

from consoled.model.errors import InvalidArgs, LimitsExceeded
from consoled.model.font import Font
from consoled.model.limits import MAX_HEIGHT, MAX_WIDTH

_HALF_BLOCKS = {("0", "0"): " ", ("1", "0"): "▀", ("0", "1"): "▄", ("1", "1"): "█"}


def scaled(font: Font, factor: int) -> Font:
    """The font with each pixel made a square of `factor` pixels a side."""
    if factor < 1:
        raise InvalidArgs(f"a font's scale is 1 or more, not {factor}")
    if factor == 1:
        return font
    width, height = font.width * factor, font.height * factor
    if width > MAX_WIDTH or height > MAX_HEIGHT:
        raise LimitsExceeded(
            f"{font.width}x{font.height} scaled by {factor} is {width}x{height}, "
            f"and the console takes at most {MAX_WIDTH}x{MAX_HEIGHT}"
        )
    row_size = (width + 7) // 8

    @cache
    def enlarged(row: bytes) -> bytes:
        pixels = "".join(pixel * factor for pixel in _pixels(row, font.width))
        return int(pixels.ljust(row_size * 8, "0"), 2).to_bytes(row_size) * factor

    glyphs = b"".join(map(enlarged, _rows(font.glyphs, font.row_size)))
    return Font(width, height, glyphs, font.unicode_map)


def unscaled(font: Font) -> Font:
    """The smallest font of which this is an enlargement, or else itself."""
    rows = _rows(font.glyphs, font.row_size)
    for factor in range(math.gcd(font.width, font.height), 1, -1):
        if font.width % factor or font.height % factor or rows[::factor] != rows[1::factor]:
            continue
        size = (font.width // factor + 7) // 8
        pixels = (_pixels(row, font.width)[::factor].ljust(size * 8, "0") for row in rows[::factor])
        glyphs = b"".join(int(row, 2).to_bytes(size) for row in pixels)
        small = Font(font.width // factor, font.height // factor, glyphs, font.unicode_map)
        if scaled(small, factor) == font:
            return small
    return font


def preview(font: Font, text: str = "", columns: int = 80) -> str:
    """Draw `text`, or else every glyph, in half blocks, wrapped to `columns`. No last newline."""
    if text:
        lines = unicodedata.normalize("NFC", text).expandtabs().splitlines()
        paragraphs = [[_glyph_for(font, character) for character in line] for line in lines]
    else:
        paragraphs = [[font.glyph(number) for number in range(font.count)]]
    gap = "" if text else " "
    per_line = max(1, (columns + len(gap)) // (font.width + len(gap)))
    drawn = []
    for glyphs in paragraphs:
        for start in range(0, len(glyphs) or 1, per_line):
            pictures = [_picture(font, glyph) for glyph in glyphs[start : start + per_line]]
            for row in range((font.height + 1) // 2):
                drawn.append(gap.join(picture[row] for picture in pictures).rstrip())
            if gap:
                drawn.append("")
    return "\n".join(drawn[:-1] if gap else drawn)


def _glyph_for(font: Font, character: str) -> bytes:
    """The glyph that the kernel would show, with the same fallbacks."""
    for candidate in (character, "\ufffd", "?"):
        code_point = ord(candidate)
        number = font.unicode_map.get(code_point, code_point if candidate.isascii() else None)
        if number is not None and number < font.count:
            return font.glyph(number)
    return bytes(font.glyph_size)


def _picture(font: Font, glyph: bytes) -> list[str]:
    rows = [_pixels(row, font.width) for row in _rows(glyph, font.row_size)]
    return [
        "".join(_HALF_BLOCKS[pair] for pair in zip(upper, lower, strict=True))
        for upper, lower in zip_longest(rows[::2], rows[1::2], fillvalue="0" * font.width)
    ]


def _rows(bitmap: bytes, row_size: int) -> list[bytes]:
    return [bitmap[start : start + row_size] for start in range(0, len(bitmap), row_size)]


def _pixels(row: bytes, width: int) -> str:
    return f"{int.from_bytes(row):0{len(row) * 8}b}"[:width]
