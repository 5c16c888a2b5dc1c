"""Fonts, the screen map, the palette and blanking."""

import errno
import struct
from array import array
from typing import NamedTuple

from .vt import request

GIO_UNIMAP, PIO_UNIMAP, PIO_UNIMAPCLR = 0x4B66, 0x4B67, 0x4B68
GIO_UNISCRNMAP, PIO_UNISCRNMAP, GIO_CMAP, PIO_CMAP = 0x4B69, 0x4B6A, 0x4B70, 0x4B71
KDFONTOP, TIOCLINUX, TIOCL_BLANKEDSCREEN = 0x4B72, 0x541C, 15
SET, GET, SET_TALL, GET_TALL = 0, 1, 4, 5
MOST_PAIRS = 0xFFFF


class Font(NamedTuple):
    width: int
    height: int
    glyphs: tuple[bytes, ...]  # `height` rows each, of whole bytes
    unicode_map: dict[int, int]  # code point: glyph


def font(vt):
    data = array("B", bytes(512 * 8 * 128))
    try:
        pitch, (width, height, count) = 32, _font_op(vt, GET, 32, 32, 512, data)
    except OSError as error:
        if error.errno != errno.ENOSPC:
            raise
        pitch, (width, height, count) = 128, _font_op(vt, GET_TALL, 64, 128, 512, data)
    row = (width + 7) // 8
    starts = range(0, count * pitch * row, pitch * row)
    glyphs = tuple(data[start : start + height * row].tobytes() for start in starts)
    return Font(width, height, glyphs, _unicode_map(vt))


def set_font(vt, wanted):
    tall = wanted.width > 32 or wanted.height > 32
    size = (wanted.width + 7) // 8 * (wanted.height if tall else 32)
    data = array("B", b"".join(glyph.ljust(size, b"\0") for glyph in wanted.glyphs))
    _font_op(vt, SET_TALL if tall else SET, wanted.width, wanted.height, len(wanted.glyphs), data)
    pairs = array("H", [number for pair in wanted.unicode_map.items() for number in pair])
    request(vt, PIO_UNIMAPCLR, bytes(6))
    request(vt, PIO_UNIMAP, struct.pack("HP", len(wanted.unicode_map), pairs.buffer_info()[0]))


def screen_map():
    """The code point for each of the 256 bytes."""
    return struct.unpack("256H", request(1, GIO_UNISCRNMAP, bytes(512)))


def set_screen_map(code_points):
    request(1, PIO_UNISCRNMAP, struct.pack("256H", *code_points))


def palette():
    """Sixteen (red, green, blue)."""
    return list(struct.iter_unpack("3B", request(1, GIO_CMAP, bytes(48))))


def set_palette(colours):
    request(1, PIO_CMAP, bytes(part for colour in colours for part in colour))


def blanked():
    return request(1, TIOCLINUX, bytearray([TIOCL_BLANKEDSCREEN])) != 0


def _font_op(vt, op, width, height, count, data):
    argument = struct.pack("5IP", op, 0, width, height, count, data.buffer_info()[0])
    return struct.unpack("5IP", request(vt, KDFONTOP, argument))[2:5]


def _unicode_map(vt):
    pairs = array("H", bytes(4 * MOST_PAIRS))
    argument = struct.pack("HP", MOST_PAIRS, pairs.buffer_info()[0])
    count, _ = struct.unpack("HP", request(vt, GIO_UNIMAP, argument))
    return dict(zip(pairs[0 : 2 * count : 2], pairs[1 : 2 * count : 2], strict=True))
