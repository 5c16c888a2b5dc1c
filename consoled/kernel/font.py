"""A VT's glyphs and Unicode map, and the global screen map.

Values stay in the kernel's own layout, so that comparing and restoring them costs nothing.
"""

import contextlib
import errno
import os
import struct
from array import array
from itertools import chain
from typing import NamedTuple

from consoled.kernel.ioctl import Request, address_of, fetch, ioctl
from consoled.model.font import Font, ScreenMap, UnicodeMap
from consoled.model.limits import MAX_GLYPHS, MAX_HEIGHT, MAX_WIDTH

GIO_SCRNMAP = Request("GIO_SCRNMAP", 0x4B40)
PIO_SCRNMAP = Request("PIO_SCRNMAP", 0x4B41)
GIO_UNIMAP = Request("GIO_UNIMAP", 0x4B66)
PIO_UNIMAP = Request("PIO_UNIMAP", 0x4B67)
PIO_UNIMAPCLR = Request("PIO_UNIMAPCLR", 0x4B68)
GIO_UNISCRNMAP = Request("GIO_UNISCRNMAP", 0x4B69)
PIO_UNISCRNMAP = Request("PIO_UNISCRNMAP", 0x4B6A)
KDFONTOP = Request("KDFONTOP", 0x4B72)

CLASSIC_SIZE = 32
"""The widest and tallest glyph of a kernel without tall fonts."""

_SET, _GET, _SET_DEFAULT, _SET_TALL, _GET_TALL = 0, 1, 2, 4, 5
_FONT_OP = struct.Struct("5IP")
_UNIMAP = struct.Struct("HP")
_USUAL_PAIRS = 2048


class Shape(NamedTuple):
    """A font's glyph size and count."""

    width: int
    height: int
    glyph_count: int

    @property
    def is_tall(self) -> bool:
        """Whether it needs the requests that came with tall fonts."""
        return max(self.width, self.height) > CLASSIC_SIZE

    @property
    def slot_size(self) -> int:
        """The bytes that the kernel takes for one glyph."""
        return (self.width + 7) // 8 * (self.height if self.is_tall else CLASSIC_SIZE)


class Glyphs(NamedTuple):
    """Exactly 256 or 512 glyphs, each in its slot."""

    shape: Shape
    data: bytes

    @classmethod
    def of(cls, font: Font) -> "Glyphs":
        """A font's glyphs, padded as the kernel needs."""
        shape = Shape(font.width, font.height, 256 if font.count <= 256 else MAX_GLYPHS)
        size, slot = font.glyph_size, shape.slot_size
        rows = [font.glyphs[start : start + size] for start in range(0, len(font.glyphs), size)]
        return cls(shape, bytes(slot - size).join(rows).ljust(shape.glyph_count * slot, b"\0"))

    def font(self, unicode_map: UnicodeMap) -> Font:
        """The glyphs without their padding."""
        width, height, _ = self.shape
        size, starts = (width + 7) // 8 * height, range(0, len(self.data), self.shape.slot_size)
        rows = b"".join([self.data[start : start + size] for start in starts])
        return Font(width, height, rows, unicode_map)


def font_shape(fd: int) -> Shape:
    """EINVAL in graphics mode; ENOSYS while the dummy console drives the VT."""
    room = Shape(MAX_WIDTH, MAX_HEIGHT, MAX_GLYPHS)
    try:
        return _font_op(fd, _GET, room)
    except OSError as error:
        if error.errno != errno.ENOSPC:
            raise
    return _font_op(fd, _GET_TALL, room)


def has_tall_fonts(fd: int) -> bool:
    """Whether the kernel knows glyphs over 32 pixels."""
    try:
        # No font has no data, so a kernel that knows the request refuses it as invalid.
        _font_op(fd, _SET_TALL, Shape(0, 0, 0))
    except OSError as error:
        return error.errno == errno.EINVAL
    return True


def glyphs(fd: int, shape: Shape) -> Glyphs | None:
    """The VT's glyphs, or None if fbcon cannot give back glyphs of this width."""
    try:
        found = _read_glyphs(fd, shape)
    except OSError as error:
        if error.errno == errno.EINVAL and 16 < shape.width <= 24:
            return None
        raise
    return found if shape.width <= CLASSIC_SIZE or _is_whole(fd, found) else None


def _read_glyphs(fd: int, room: Shape) -> Glyphs:
    data = bytearray(room.glyph_count * room.slot_size)
    found = _font_op(fd, _GET_TALL if room.is_tall else _GET, room, address_of(data))
    return Glyphs(found, bytes(data[: found.glyph_count * room.slot_size]))


def _is_whole(fd: int, wide: Glyphs) -> bool:
    """Older kernels take every row for 4 bytes. That loses the last glyphs, and misplaces all
    of them once each gets a spare row."""
    shape = wide.shape
    if shape.height == MAX_HEIGHT:
        return any(wide.data[shape.glyph_count * shape.height * 4 :])
    roomier = shape._replace(height=shape.height + 1)
    spaced = _read_glyphs(fd, roomier).data
    starts = range(0, len(spaced), roomier.slot_size)
    return wide.data == b"".join([spaced[start : start + shape.slot_size] for start in starts])


def set_glyphs(fd: int, wanted: Glyphs) -> None:
    """Load glyphs, which resizes the VT. The Unicode map stays as it is."""
    data = bytearray(wanted.data)
    _font_op(fd, _SET_TALL if wanted.shape.is_tall else _SET, wanted.shape, address_of(data))


def set_default_glyphs(fd: int, name: str = "") -> None:
    """Load the built-in font of that name, or else the usual one. Each draws code page 437."""
    if name:
        text = bytearray(os.fsencode(name) + b"\0")
        with contextlib.suppress(FileNotFoundError):
            _font_op(fd, _SET_DEFAULT, Shape(0, 0, 0), address_of(text))
            return
    _font_op(fd, _SET_DEFAULT, Shape(0, 0, 0))


def unicode_pairs(fd: int) -> bytes:
    """The Unicode map as 16-bit pairs of code point and glyph, in order."""
    room = _USUAL_PAIRS
    while True:
        pairs = bytearray(room * 4)
        description = bytearray(_UNIMAP.pack(room, address_of(pairs)))
        try:
            ioctl(fd, GIO_UNIMAP, description)
            return bytes(pairs[: _UNIMAP.unpack(description)[0] * 4])
        except OSError as error:
            needed = _UNIMAP.unpack(description)[0]
            if error.errno != errno.ENOMEM or needed <= room:
                raise
            room = needed


def set_unicode_pairs(fd: int, pairs: bytes) -> None:
    """Replace the Unicode map."""
    ioctl(fd, PIO_UNIMAPCLR, bytes(6))
    if data := bytearray(pairs):
        ioctl(fd, PIO_UNIMAP, _UNIMAP.pack(len(data) // 4, address_of(data)))


def pairs_of(unicode_map: UnicodeMap) -> bytes:
    """A map as `unicode_pairs` would give it."""
    return array("H", chain.from_iterable(sorted(unicode_map.items()))).tobytes()


def map_of(pairs: bytes) -> UnicodeMap:
    """The map in what `unicode_pairs` gave. U+FFFF is no character, and no Font holds it."""
    return {code: glyph for code, glyph in struct.iter_unpack("2H", pairs) if code != 0xFFFF}


def screen_map(fd: int) -> ScreenMap:
    """The code point of each byte, for programs that select the user map with ESC ( K."""
    return struct.unpack("256H", fetch(fd, GIO_UNISCRNMAP, 512))


def set_screen_map(fd: int, wanted: ScreenMap) -> None:
    """Replace the screen map."""
    ioctl(fd, PIO_UNISCRNMAP, struct.pack("256H", *wanted))


def glyph_screen_map(fd: int) -> bytes:
    """The screen map as the glyph of each byte in the active VT's font, or 0."""
    return bytes(fetch(fd, GIO_SCRNMAP, 256))


def set_glyph_screen_map(fd: int, glyph_numbers: bytes) -> None:
    """Send each of the 256 bytes straight to a glyph."""
    ioctl(fd, PIO_SCRNMAP, struct.pack("256B", *glyph_numbers))


def _font_op(fd: int, operation: int, shape: Shape, address: int = 0) -> Shape:
    argument = bytearray(_FONT_OP.pack(operation, 0, *shape, address))
    ioctl(fd, KDFONTOP, argument)
    return Shape(*_FONT_OP.unpack(argument)[2:5])
