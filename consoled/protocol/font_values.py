"""How fonts and their maps travel."""

from itertools import chain

from consoled.dbus.wire import (
    BYTES,
    UINT,
    Wire,
    packed,
    struct_of,
)
from consoled.model.errors import InvalidArgs
from consoled.model.font import Font, ScreenMap, UnicodeMap, check_unicode_map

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
SCREEN_MAP = Wire[ScreenMap](
    "ay", _screen_map, _SHORTS.encode, "256 code points, 16 bits each, little-endian"
)
FONT = struct_of(Font, width=UINT, height=UINT, glyphs=BYTES, unicode_map=UNICODE_MAP)
