"""Choosing a font of a readable size for a screen."""

import re
from collections.abc import Iterator
from contextlib import suppress

from consoled.formats.catalog import Catalog, Listing
from consoled.formats.font.drawing import scaled
from consoled.formats.font.reader import FONTS, read_font
from consoled.model.errors import ConsoleError, NotFound
from consoled.model.font import Font
from consoled.model.limits import MAX_HEIGHT, MAX_WIDTH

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
        for family, font in _installed(catalog)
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


def _installed(catalog: Catalog) -> Iterator[tuple[int, Font]]:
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
