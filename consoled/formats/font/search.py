"""Looking through the installed fonts: for one with these glyphs, or with these letters."""

import contextlib
import re
from collections.abc import Callable, Collection

from consoled.formats.catalog import Catalog, Listing
from consoled.formats.font.reader import FONTS, read_font
from consoled.model.errors import ConsoleError
from consoled.model.font import Font


def name_of(shown: Font, likely: str = "", catalog: Catalog = FONTS) -> str:
    """The installed font that has these glyphs, or empty. `likely` is tried first."""
    return _search(lambda font: has_glyphs_of(shown, font), shown, likely, catalog)


def one_that_draws(
    letters: Collection[str], shown: Font, name: str = "", catalog: Catalog = FONTS
) -> str:
    """An installed font of this size with all the letters, as much like `name` as can be."""

    def fits(font: Font) -> bool:
        is_as_large = (font.width, font.height) == (shown.width, shown.height)
        return is_as_large and not missing_from(font, letters)

    return _search(fits, shown, name, catalog)


def has_glyphs_of(shown: Font, font: Font) -> bool:
    """Whether loading `font` gives those glyphs. The kernel fills up to 256 or 512."""
    is_as_large = (font.width, font.height) == (shown.width, shown.height)
    return is_as_large and shown.glyphs.rstrip(b"\0") == font.glyphs.rstrip(b"\0")


def missing_from(font: Font, letters: Collection[str]) -> str:
    """The letters that a font has no glyph for. ASCII needs no entry in its map."""
    return "".join(
        sorted(each for each in letters if not each.isascii() and ord(each) not in font.unicode_map)
    )


def _search(fits: Callable[[Font], bool], shown: Font, likely: str, catalog: Catalog) -> str:
    """Reading a font is slow, so those whose names promise most come first."""
    listing = Listing(catalog)

    def unlikeness(name: str) -> tuple[bool, int, bool]:
        has_height = str(shown.height) in re.findall(r"[1-9]\d*", name)
        same_end = sum(name.endswith(likely[start:]) for start in range(len(likely)))
        return not has_height, -same_end, not name.startswith("Uni")

    for name in sorted(listing.names(), key=lambda name: (name != likely, unlikeness(name))):
        with contextlib.suppress(ConsoleError):  # One damaged file must not rule out the others.
            if fits(read_font(listing.find(name))):
                return name
    return ""
