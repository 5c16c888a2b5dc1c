"""Drawing a screen as the framebuffer console does."""

import functools
import io

from PIL import Image

from consoled.model.errors import LimitsExceeded
from consoled.model.font import Font
from consoled.model.palette import Palette
from consoled.model.screen import Cell, Screen

MAX_PIXELS = 1 << 26


def write_png(screen: Screen, font: Font, palette: Palette) -> bytes:
    """The cells, with no cursor and no margin."""
    width, height = screen.columns * font.width, screen.rows * font.height
    if not 0 < width * height <= MAX_PIXELS:
        raise LimitsExceeded(f"a picture may have 1 to {MAX_PIXELS} pixels, not {width}x{height}")
    tile = functools.cache(functools.partial(_tile, font))
    scan_lines = [
        b"".join(pieces)
        for row in range(screen.rows)
        for pieces in zip(*map(tile, screen.row(row)), strict=True)
    ]
    image = Image.frombytes("P", (width, height), b"".join(scan_lines))
    image.putpalette([channel for color in palette for channel in color])
    output = io.BytesIO()
    image.convert("RGB").save(output, "PNG")
    return output.getvalue()


def _tile(font: Font, cell: Cell) -> list[bytes]:
    """Each row of a cell, as one palette number a pixel."""
    stride = 8 * font.row_size
    bits = f"{int.from_bytes(font.glyph(cell.glyph or 0)):0{stride * font.height}b}".encode()
    pixels = bits.translate(bytes.maketrans(b"01", bytes([cell.background, cell.foreground])))
    return [pixels[start : start + font.width] for start in range(0, len(pixels), stride)]
