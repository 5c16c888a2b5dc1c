"""Unicode maps (character to glyph) and screen maps (byte to character), as kbd reads them."""

from consoled.formats.charmaps.catalogs import SCREEN_MAPS, UNICODE_MAPS
from consoled.formats.charmaps.screen import read_screen_map, write_screen_map
from consoled.formats.charmaps.unicode import read_unicode_map, write_unicode_map

__all__ = [
    "SCREEN_MAPS",
    "UNICODE_MAPS",
    "read_screen_map",
    "read_unicode_map",
    "write_screen_map",
    "write_unicode_map",
]
