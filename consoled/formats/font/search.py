"""Choosing among the installed fonts: by their glyphs, their letters, or their size."""

import contextlib
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from typing import NamedTuple

from consoled.formats.catalog import Catalog, Listing
from consoled.formats.font.drawing import scaled, unscaled
from consoled.formats.font.reader import FONTS, read_font
from consoled.model.errors import ConsoleError, NotFound
from consoled.model.font import Font
from consoled.model.limits import MAX_HEIGHT, MAX_WIDTH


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


# Families that cover several scripts, the best first.
_FAMILIES = (
    re.compile(r"Uni2-Terminus[\dx]+"),  # console-setup
    re.compile(r"ter-v\d+n"),  # Terminus, as its author names it
    re.compile(r"eurlatgr(-\d+)?|LatGrkCyr-[\dx]+|latarcyrheb-sun\d+"),  # kbd
    re.compile(r"LatArCyrHeb-\d+|Uni2-VGA8"),
)

_STANDARD_COLUMNS, _STANDARD_ROWS = 80, 25
_FEWEST_COLUMNS, _IDEAL_COLUMNS, _MOST_COLUMNS = 100, 125, 160
_LEGIBLE_WIDTH = 8


def readable_font(
    width: int, height: int, largest: tuple[int, int], catalog: Catalog = FONTS
) -> Font:
    """An installed font, scaled if need be, for a screen of `width` by `height` pixels.

    `largest` is the width and height of the largest glyph that the kernel takes.
    """
    max_width, max_height = min(largest[0], MAX_WIDTH), min(largest[1], MAX_HEIGHT)
    choices = (
        (_drawbacks(font, factor, family, width, height), font, factor)
        for family, font in _wide_fonts(catalog)
        for factor in range(1, min(max_width // font.width, max_height // font.height) + 1)
    )
    if not (best := min(choices, key=lambda choice: choice[0], default=None)):
        raise NotFound(
            f"no font of wide coverage and at most {max_width}x{max_height} pixels is installed; "
            "install console-setup-linux (Debian), terminus-fonts-console (Fedora) "
            "or terminus-font (Arch)"
        )
    _, font, factor = best
    return scaled(font, factor)


def _wide_fonts(catalog: Catalog) -> Iterator[tuple[int, Font]]:
    listing = Listing(catalog)
    for family, pattern in enumerate(_FAMILIES):
        for name in filter(pattern.fullmatch, listing.names()):
            with suppress(ConsoleError):  # One damaged file must not rule out the others.
                yield family, read_font(listing.find(name))


def _drawbacks(font: Font, factor: int, family: int, width: int, height: int) -> tuple[int, ...]:
    """What speaks against a choice, the gravest first."""
    columns, rows = width // (font.width * factor), height // (font.height * factor)
    missing_cells = _STANDARD_COLUMNS * _STANDARD_ROWS - (
        min(columns, _STANDARD_COLUMNS) * min(rows, _STANDARD_ROWS)
    )
    is_tiny = font.width * factor < _LEGIBLE_WIDTH
    is_squat = font.height * 2 < font.width * 3
    out_of_range = max(0, _FEWEST_COLUMNS - columns, columns - _MOST_COLUMNS)
    off_ideal = abs(columns - _IDEAL_COLUMNS)
    return missing_cells, is_squat, is_tiny, out_of_range, factor, family, off_ideal, rows


_LEAST_STEP = 7 / 6
_SIZE_LIKE = re.compile(r"[0-9x]+")

# The kernel's own fonts have no file. These are the same faces, and load with no password.
_STAND_INS = {
    (8, 16): ("Uni2-VGA16", "default8x16"),
    (16, 32): ("Uni2-Terminus32x16", "ter-v32n", "latarcyrheb-sun32"),
}


class Size(NamedTuple):
    """An installed font, or with no name the glyphs in use, enlarged to this size."""

    height: int
    width: int
    scale: int
    name: str


def sizes_of(
    name: str, font: Font, largest: tuple[int, int], catalog: Catalog = FONTS
) -> list[Size]:
    """Those of the font in use, which may have a name, from the smallest up to `largest`."""
    listing, plain = Listing(catalog), unscaled(font)
    names = listing.names()
    if name == "default":
        name = next(filter(names.__contains__, _STAND_INS.get((font.width, font.height), ())), "")
    own = _installed_sizes(name, names, listing) or [Size(plain.height, plain.width, 1, "")]
    sizes, last = list(own), own[-1]
    for size in (_enlarged(each, 2) for each in own):  # Twice the last would be a long step.
        if sizes[-1].height * _LEAST_STEP <= size.height <= 2 * last.height / _LEAST_STEP:
            sizes.append(size)
    sizes += [_enlarged(last, scale) for scale in range(2, largest[1] // last.height + 1)]
    return [size for size in sizes if size.width <= largest[0] and size.height <= largest[1]]


def _enlarged(size: Size, scale: int) -> Size:
    return Size(size.height * scale, size.width * scale, scale, size.name)


def _installed_sizes(name: str, names: list[str], listing: Listing) -> list[Size]:
    shape, faces = _SIZE_LIKE.sub("", name), {}
    for each in names:
        if _SIZE_LIKE.sub("", each) == shape:
            with suppress(ConsoleError):  # One damaged file must not rule out the others.
                font = read_font(listing.find(each))
                faces[each] = _face(each, font), Size(font.height, font.width, 1, each)
    return sorted(size for face, size in faces.values() if name in faces and face == faces[name][0])


def _face(name: str, font: Font) -> str:
    """The name less its size."""
    size = f"(?:{font.width}x{font.height}|{font.height}x{font.width}|0?{font.height})"
    return re.sub(f"{size}(?!.*{font.height})", "*", name)
