"""The sizes that a face comes in: those installed, and past them enlarged ones."""

import re
from contextlib import suppress
from typing import NamedTuple

from consoled.formats.catalog import Catalog, Listing
from consoled.formats.font.drawing import unscaled
from consoled.formats.font.reader import FONTS, read_font
from consoled.model.errors import ConsoleError
from consoled.model.font import Font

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
    own = _installed(name, names, listing) or [Size(plain.height, plain.width, 1, "")]
    sizes, last = list(own), own[-1]
    for size in (_enlarged(each, 2) for each in own):  # Twice the last would be a long step.
        if sizes[-1].height * _LEAST_STEP <= size.height <= 2 * last.height / _LEAST_STEP:
            sizes.append(size)
    sizes += [_enlarged(last, scale) for scale in range(2, largest[1] // last.height + 1)]
    return [size for size in sizes if size.width <= largest[0] and size.height <= largest[1]]


def _enlarged(size: Size, scale: int) -> Size:
    return Size(size.height * scale, size.width * scale, scale, size.name)


def _installed(name: str, names: list[str], listing: Listing) -> list[Size]:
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
