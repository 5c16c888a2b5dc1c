"""consolectl font"""

import os
import re
import sys
from argparse import ArgumentTypeError

from consoled.cli.changing import TRY_AND_SAVE, changing, require_change
from consoled.cli.declare import Noun, arg
from consoled.cli.invocation import Invocation
from consoled.cli.output import fields, live_name
from consoled.cli.parser import UsageError
from consoled.cli.values import is_file, number, vt_number
from consoled.formats.alphabets import SCRIPTS
from consoled.formats.font import FOLDERS
from consoled.model.limits import MAX_HEIGHT, MAX_WIDTH
from consoled.model.settings import Setting
from consoled.model.text import quoted

noun = Noun(default="show")

_SOURCES = ("font list", "files")
_ONE_VT = arg("--vt", type=vt_number, metavar="N", help="default: the active VT")
_SOME_VTS = arg(
    "--vt",
    dest="vts",
    type=vt_number,
    action="append",
    default=[],
    metavar="N",
    help="only this VT; may be repeated (default: all, present and future)",
)
_MAP = arg("source", nargs="?", metavar="NAME|FILE", completes=("files",), help="the map to load")
_LIST = arg("--list", action="store_true", help="list the system's maps")
_SHAPE = (
    arg("--scale", type=number(1, MAX_WIDTH), default=1, metavar="N", help="enlarge N times"),
    arg(
        "--height",
        type=number(1, MAX_HEIGHT),
        default=0,
        metavar="N",
        help="in pixels, of an outline font or a file with several (default: 16)",
    ),
    arg("--characters", default="", metavar="TEXT", help="of a large font, take these too"),
    arg(
        "--glyphs",
        type=int,
        choices=(256, 512),
        default=0,
        metavar="256|512",
        help="of a large font, take this many; 512 costs the bright colours",
    ),
)


def _size(word: str) -> str:
    if not re.fullmatch("([1-9][0-9]?x)?[1-9][0-9]{0,2}", word.lower()):
        raise ArgumentTypeError(f"{quoted(word)} is not a size such as 8x16, or a height")
    return word.lower()


def _columns(word: str) -> range:
    if not (match := re.fullmatch("([0-9]{1,5})(?:-([0-9]{1,5}))?", word)):
        raise ArgumentTypeError(f"{quoted(word)} is not a number, or a range such as 80-120")
    low, high = sorted(map(int, (match[1], match[2] or match[1])))
    return range(low, high + 1)


_FILTERS = (
    arg("search", nargs="*", metavar="WORD", help="only fonts with these words in their name"),
    arg("--size", type=_size, metavar="[WIDTHx]HEIGHT", help="only this size"),
    arg(
        "--script",
        type=str.lower,
        choices=tuple(SCRIPTS),
        metavar="SCRIPT",
        help=f"only fonts with its letters: {', '.join(SCRIPTS)}",
    ),
    arg("--columns", type=_columns, metavar="N[-N]", help="only fonts that give so many here"),
)


@noun.verb("list", *_FILTERS, example="font list terminus --size 32 --script cyrillic")
async def list_fonts(run: Invocation) -> None:
    """List the system's fonts.

    A terminal also gets each one's size, its scripts, and the columns that this screen would have.
    """
    args = run.args
    is_narrowed = args.size or args.script or args.columns
    if args.host and is_narrowed:
        raise UsageError("--size, --script and --columns read this machine's fonts, so not with -H")
    is_table = sys.stdout.isatty() and not (args.json or args.host)
    if is_narrowed or is_table or args.search:
        from consoled.cli.commands.font import installed

        await installed.list_matching(run, is_local=is_narrowed or is_table, is_table=is_table)
    else:
        run.show_names(await (await run.console()).display.list_fonts())


@noun.verb("show", _ONE_VT, example="font show --vt 2")
async def show(run: Invocation) -> None:
    """Show the name and size of a VT's font."""
    vt = (await run.console()).vt(await run.vt_or_active())
    name, font = await live_name((await vt.state()).font_name, vt.infer_font_name), await vt.font()
    data = {
        "vt": vt.number,
        "name": name.given,
        "inferred_name": name.inferred,
        "width": font.width,
        "height": font.height,
        "glyphs": font.count,
        "characters": len(font.unicode_map),
    }
    lines = {
        "VT": vt.number,
        "Font": str(name),
        "Size": f"{font.width}x{font.height}",
        "Glyphs": font.count,
        "Characters": len(font.unicode_map),
    }
    run.show(data, fields(lines))


@noun.verb(
    "set",
    arg(
        "source", metavar="NAME|FILE|FAMILY|auto", completes=_SOURCES, help="auto suits the screen"
    ),
    _SOME_VTS,
    *_SHAPE,
    arg("--unicode-map", metavar="NAME|FILE", default="", help="use it instead of the font's own"),
    *TRY_AND_SAVE,
    example="font set Lat2-Terminus16 --scale 2",
)
async def set_font(run: Invocation) -> None:
    """Load a font: PSF, raw, .cp, BDF, PCF, OTB, TrueType or OpenType.

    A FAMILY is a monospaced font that fontconfig knows, such as "DejaVu Sans Mono:bold".
    It may end in a height, as in "JetBrains Mono 28".
    A file or a family takes a password, unless --vt names only your own VT.
    """
    args, made = run.args, None
    is_own = is_file(args.source) or is_file(args.unicode_map) or args.characters or args.glyphs
    if is_own or not _is_surely_installed(run):
        from consoled.cli.commands.font import files

        made = await files.font_to_set(run, is_own=is_own)
    display = (await run.console()).display
    async with changing(run, Setting.FONT):
        if made and made.family:
            pending = await display.set_family_font(made.family, made.font, args.vts)
        elif made:
            pending = await display.set_font(made.font, args.vts)
        else:
            pending = await display.load_font(
                args.source,
                args.vts,
                height=args.height,
                scale=args.scale,
                unicode_map=args.unicode_map,
            )
    await _report(run, pending)


@noun.verb("bigger", _SOME_VTS, *TRY_AND_SAVE, example="font bigger")
async def bigger(run: Invocation) -> None:
    """Go to the next size of the face in use, or past the last enlarge it.

    A font that was made from a family is drawn anew.
    """
    await _step(run, is_up=True)


@noun.verb("smaller", _SOME_VTS, *TRY_AND_SAVE, example="font smaller")
async def smaller(run: Invocation) -> None:
    """Go to the next smaller size of the face in use."""
    await _step(run, is_up=False)


@noun.verb("reset", _SOME_VTS, *TRY_AND_SAVE, example="font reset")
async def reset(run: Invocation) -> None:
    """Go back to the kernel's built-in font."""
    async with changing(run, Setting.FONT):
        pending = await (await run.console()).display.reset_font(run.args.vts)
    await _report(run, pending)


@noun.verb(
    "save",
    arg("file", metavar="FILE", completes=("files",), help="where to write it"),
    _ONE_VT,
    arg(
        "--from",
        dest="source",
        metavar="NAME|FILE|FAMILY",
        completes=_SOURCES,
        help="convert this font instead, which needs no daemon",
    ),
    *_SHAPE,
    example="font save mine.psf",
)
async def save(run: Invocation) -> None:
    """Write a VT's font and Unicode map to a PSF 2 file."""
    from consoled.cli.commands.font import files

    await files.save(run)


@noun.verb(
    "preview",
    arg("source", metavar="NAME|FILE|FAMILY", completes=_SOURCES, help="the font"),
    arg("--text", default="", help="draw this instead of every glyph"),
    *_SHAPE,
    example="font preview Lat2-Terminus16 --text Hello",
)
async def preview_font(run: Invocation) -> None:
    """Draw a font in any terminal. This needs no daemon."""
    from consoled.cli.commands.font import files

    await files.draw(run)


@noun.verb(
    "unicode-map", _MAP, _SOME_VTS, _LIST, *TRY_AND_SAVE, example="font unicode-map lat2u --vt 1"
)
async def unicode_map(run: Invocation) -> None:
    """Print or load the map from characters to glyphs."""
    from pathlib import Path

    from consoled.formats.charmaps import read_unicode_map, write_unicode_map

    console, source, vts = await run.console(), run.args.source, run.args.vts
    require_change(run, is_change=bool(source) and not run.args.list)
    if run.args.list:
        run.show_names(await console.display.list_unicode_maps())
    elif not source:
        entries = await console.vt(vts[0] if vts else await console.active_vt()).unicode_map()
        data = {f"U+{code:04X}": glyph for code, glyph in entries.items()}
        run.show({"unicode_map": data}, write_unicode_map(entries).splitlines())
    else:
        async with changing(run, Setting.FONT):
            if is_file(source):
                pending = await console.display.set_unicode_map(read_unicode_map(Path(source)), vts)
            else:
                pending = await console.display.load_unicode_map(source, vts)
        await _report(run, pending)


@noun.verb("screen-map", _MAP, _LIST, *TRY_AND_SAVE, example="font screen-map --list")
async def screen_map(run: Invocation) -> None:
    """Print or load the map from bytes to characters.

    A VT uses it outside UTF-8 mode, after a program has sent ESC ( K.
    """
    from pathlib import Path

    from consoled.formats.charmaps import read_screen_map, write_screen_map

    display, source = (await run.console()).display, run.args.source
    require_change(run, is_change=bool(source) and not run.args.list)
    if run.args.list:
        run.show_names(await display.list_screen_maps())
        return
    async with changing(run, Setting.SCREEN_MAP):
        if source and is_file(source):
            await display.set_screen_map(read_screen_map(Path(source)))
        elif source:
            await display.load_screen_map(source)
    entries = await display.screen_map()
    lines = [] if source else write_screen_map(entries).splitlines()
    run.show({"screen_map": entries}, lines)


def _is_surely_installed(run: Invocation) -> bool:
    """Most fonts can be told without loading the readers, which know the whole truth."""
    name = run.args.source
    paths = (f"{folder}/{name}{suffix}" for folder in FOLDERS for suffix in (".psf.gz", ".psfu.gz"))
    return name == "auto" or (not run.args.host and any(map(os.path.isfile, paths)))


async def _step(run: Invocation, *, is_up: bool) -> None:
    from consoled.cli.commands.font import installed

    await _report(run, await installed.load_next_size(run, is_up=is_up))


async def _report(run: Invocation, pending: list[int]) -> None:
    console = await run.console()
    causes = {vt: await console.vt(vt).font_pending() for vt in pending}
    for vt, cause in causes.items():
        run.warn(f"pending on tty{vt}, which gets it when it can: {cause}")
    run.show({"pending": [{"vt": vt, "cause": cause} for vt, cause in causes.items()]})
