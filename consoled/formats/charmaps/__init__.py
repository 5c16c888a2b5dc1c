"""Unicode maps (character to glyph) and screen maps (byte to character), as kbd reads them."""

from typing import TYPE_CHECKING

from consoled.lazy import on_first_use

if TYPE_CHECKING:
    from consoled.formats.charmaps.catalogs import SCREEN_MAPS, UNICODE_MAPS
    from consoled.formats.charmaps.screen import read_screen_map, write_screen_map
    from consoled.formats.charmaps.unicode import read_unicode_map, write_unicode_map
else:
    __getattr__ = on_first_use(
        __name__,
        catalogs="SCREEN_MAPS UNICODE_MAPS",
        screen="read_screen_map write_screen_map",
        unicode="read_unicode_map write_unicode_map",
    )


__all__ = [
    "SCREEN_MAPS",
    "UNICODE_MAPS",
    "read_screen_map",
    "read_unicode_map",
    "write_screen_map",
    "write_unicode_map",
]
