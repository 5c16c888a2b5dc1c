"""Choosing among the installed fonts: `font list` with details, `font bigger` and `smaller`."""

import contextlib
from argparse import Namespace
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from consoled.cli.changing import changing
from consoled.cli.invocation import Invocation
from consoled.cli.output import table
from consoled.client import AsyncConsole, AsyncVt
from consoled.formats.alphabets import scripts_in
from consoled.formats.catalog import Listing
from consoled.formats.font.converting import Wishes, draw_family
from consoled.formats.font.drawing import scaled, unscaled
from consoled.formats.font.families import FAMILY_HEIGHTS
from consoled.formats.font.names import described, family_and_height
from consoled.formats.font.reader import FONTS, read_font
from consoled.formats.font.search import name_of, sizes_of
from consoled.kernel import framebuffer
from consoled.kernel.font import CLASSIC_SIZE
from consoled.model.errors import ConsoleError, FormatError, NotFound, NotSupported
from consoled.model.font import Font
from consoled.model.limits import MAX_HEIGHT, MAX_WIDTH
from consoled.model.settings import Setting
from consoled.model.text import matching, quoted


class _Row(NamedTuple):
    name: str
    size: str = ""
    columns: int | None = None
    scripts: list[str] | None = None


async def list_matching(run: Invocation, *, is_local: bool, is_table: bool) -> None:
    """A table for a person, and bare names for a program. `is_local` reads each font's file."""
    args = run.args
    names = FONTS.names() if is_local else await (await run.console()).display.list_fonts()
    if args.search:
        names = sorted(matching(" ".join(args.search), described(names)))
    if not is_local:
        run.show_names(names)
        return
    screen = framebuffer.screen_size()
    if args.columns and not screen:
        raise NotSupported("there is no framebuffer, so the columns are not known")
    rows = [row for row in _rows(names, screen[0] if screen else 0) if _is_wanted(row, args)]
    if is_table:
        run.show(None, table([name.upper() for name in _Row._fields], rows))
    else:
        run.show_names([row.name for row in rows])


def _rows(names: Iterable[str], screen_width: int) -> Iterator[_Row]:
    listing = Listing(FONTS)
    for name in names:
        row = _Row(name)
        with contextlib.suppress(ConsoleError):  # A damaged file is listed, with nothing known.
            font = read_font(listing.find(name))
            columns, scripts = screen_width // font.width, scripts_in(font.unicode_map)
            row = _Row(name, f"{font.width}x{font.height}", columns or None, scripts or None)
        yield row


def _is_wanted(row: _Row, args: Namespace) -> bool:
    return (
        (not args.size or args.size in (row.size, row.size.partition("x")[2]))
        and (not args.script or args.script in (row.scripts or ()))
        and (not args.columns or row.columns in args.columns)
    )


async def load_next_size(run: Invocation, *, is_up: bool) -> list[int]:
    """Load the next size of the face in use. Returns the VTs on which it is pending."""
    console, vts = await run.console(), run.args.vts
    vt = console.vt(vts[0] if vts else await console.active_vt())
    font, given = await vt.font(), (await vt.state()).font_name
    largest = await largest_glyph(console)
    family, height = family_and_height(given)
    if height and given not in FONTS.names():
        redrawn = _redrawn(family, font, largest, is_up=is_up)
        async with changing(run, Setting.FONT):
            return await console.display.set_family_font(family, redrawn, vts)
    # The files of this machine say nothing of another's.
    sizes = sizes_of("" if run.args.host else await face_name(vt, font, given), font, largest)
    now = (font.height, font.width)
    beyond = [size for size in sizes if (size[:2] > now if is_up else size[:2] < now)]
    if not beyond:
        limit = "largest that this kernel takes" if is_up else "smallest that is installed"
        raise NotFound(f"of this face, {font.width}x{font.height} is the {limit}")
    size = beyond[0 if is_up else -1]
    async with changing(run, Setting.FONT):
        if size.name:
            return await console.display.load_font(size.name, vts, scale=size.scale)
        return await console.display.set_font(scaled(unscaled(font), size.scale), vts)


async def largest_glyph(console: AsyncConsole) -> tuple[int, int]:
    """The width and height that the kernel takes."""
    is_tall = "tall-fonts" in await console.features()
    return (MAX_WIDTH, MAX_HEIGHT) if is_tall else (CLASSIC_SIZE, CLASSIC_SIZE)


def _redrawn(family: str, font: Font, largest: tuple[int, int], *, is_up: bool) -> Font:
    """The next size of a family, with the characters that `font` has."""
    wishes = Wishes("".join(map(chr, font.unicode_map)), glyphs=font.count)
    heights = [each for each in FAMILY_HEIGHTS if each <= largest[1] and each != font.height]
    beyond = [each for each in heights if (each > font.height) == is_up]
    for height in beyond if is_up else reversed(beyond):
        with contextlib.suppress(FormatError):  # A bitmap font has only some heights.
            if (drawn := draw_family(family, height, wishes)[0]).width <= largest[0]:
                return drawn
    raise NotFound(
        f"of {quoted(family)}, {font.height} is the {'largest' if is_up else 'smallest'} size"
    )


async def face_name(vt: AsyncVt, font: Font, name: str) -> str:
    """The installed font that is in use, even if it has been enlarged."""
    if name not in ("", "auto", "custom"):
        return name
    plain = unscaled(font)
    return await vt.infer_font_name() if plain is font else name_of(plain)
