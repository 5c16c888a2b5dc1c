"""consolectl font"""

from consoled import client, model
from consoled.cli import font_list
from consoled.cli.changing import TRY_AND_SAVE, changing, require_change
from consoled.cli.declare import Noun, arg
from consoled.cli.font_source import SHAPE, is_installed
from consoled.cli.invocation import Invocation
from consoled.cli.live_names import live_name
from consoled.cli.output import fields
from consoled.cli.parser import UsageError
from consoled.cli.values import is_file, vt_number
from consoled.formats import charmaps
from consoled.formats import font as fonts
from consoled.model.errors import NotFound
from consoled.model.limits import MAX_HEIGHT, MAX_WIDTH
from consoled.model.settings import Setting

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


@noun.verb("list", *font_list.FILTERS, example="font list terminus --size 32 --script cyrillic")
async def list_fonts(run: Invocation) -> None:
    """List the system's fonts.

    A terminal also gets each one's size, its scripts, and the columns that this screen would have.
    """
    await font_list.list_fonts(run)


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
    *SHAPE,
    arg("--unicode-map", metavar="NAME|FILE", default="", help="use it instead of the font's own"),
    *TRY_AND_SAVE,
    example="font set Lat2-Terminus16 --scale 2",
)
async def set_font(run: Invocation) -> None:
    """Load a font: PSF, raw, .cp, BDF, PCF, OTB, TrueType or OpenType.

    A FAMILY is a monospaced font that fontconfig knows, such as "DejaVu Sans Mono:bold".
    A file or a family takes a password, unless --vt names only your own VT.
    """
    args, font = run.args, None
    if not await is_installed(run):
        from consoled.cli.commands.font.reading import own_font

        font = await own_font(run)
    if font and args.unicode_map:
        font = model.font.Font(
            font.width, font.height, font.glyphs, _read_unicode_map(args.unicode_map)
        )
    display = (await run.console()).display
    async with changing(run, Setting.FONT):
        if font:
            pending = await display.set_font(font, args.vts)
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
    """Go to the next size of the face in use, or past the last enlarge it."""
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
    *SHAPE,
    example="font save mine.psf",
)
async def save(run: Invocation) -> None:
    """Write a VT's font and Unicode map to a PSF 2 file."""
    from pathlib import Path

    from consoled.cli.commands.font.reading import read_source

    args = run.args
    if args.vt if args.source else args.height or args.characters or args.glyphs:
        raise UsageError("--height, --characters and --glyphs go with --from, and --vt does not")
    if args.source:
        font = await read_source(run)
    else:
        font = fonts.scaled(
            await (await run.console()).vt(await run.vt_or_active()).font(), args.scale
        )
    (path := Path(args.file)).write_bytes(fonts.write_psf(font))
    run.show({"file": str(path)})


@noun.verb(
    "preview",
    arg("source", metavar="NAME|FILE|FAMILY", completes=_SOURCES, help="the font"),
    arg("--text", default="", help="draw this instead of every glyph"),
    *SHAPE,
    example="font preview Lat2-Terminus16 --text Hello",
)
async def preview_font(run: Invocation) -> None:
    """Draw a font in any terminal. This needs no daemon."""
    import shutil

    from consoled.cli.commands.font.reading import read_source

    font = await read_source(run, run.args.text)
    picture = fonts.preview(font, run.args.text, shutil.get_terminal_size().columns)
    run.show({"width": font.width, "height": font.height, "lines": picture.split("\n")}, picture)


@noun.verb(
    "unicode-map", _MAP, _SOME_VTS, _LIST, *TRY_AND_SAVE, example="font unicode-map lat2u --vt 1"
)
async def unicode_map(run: Invocation) -> None:
    """Print or load the map from characters to glyphs."""
    console, source, vts = await run.console(), run.args.source, run.args.vts
    require_change(run, is_change=bool(source) and not run.args.list)
    if run.args.list:
        run.show_names(await console.display.list_unicode_maps())
    elif not source:
        entries = await console.vt(vts[0] if vts else await console.active_vt()).unicode_map()
        data = {f"U+{code:04X}": glyph for code, glyph in entries.items()}
        run.show({"unicode_map": data}, charmaps.write_unicode_map(entries).splitlines())
    else:
        async with changing(run, Setting.FONT):
            if is_file(source):
                pending = await console.display.set_unicode_map(_read_unicode_map(source), vts)
            else:
                pending = await console.display.load_unicode_map(source, vts)
        await _report(run, pending)


@noun.verb("screen-map", _MAP, _LIST, *TRY_AND_SAVE, example="font screen-map --list")
async def screen_map(run: Invocation) -> None:
    """Print or load the map from bytes to characters.

    A VT uses it outside UTF-8 mode, after a program has sent ESC ( K.
    """
    from pathlib import Path

    display, source = (await run.console()).display, run.args.source
    require_change(run, is_change=bool(source) and not run.args.list)
    if run.args.list:
        run.show_names(await display.list_screen_maps())
        return
    async with changing(run, Setting.SCREEN_MAP):
        if source and is_file(source):
            await display.set_screen_map(charmaps.read_screen_map(Path(source)))
        elif source:
            await display.load_screen_map(source)
    entries = await display.screen_map()
    lines = [] if source else charmaps.write_screen_map(entries).splitlines()
    run.show({"screen_map": entries}, lines)


async def _step(run: Invocation, *, is_up: bool) -> None:
    from consoled.formats.font.search import sizes_of
    from consoled.kernel.font import CLASSIC_SIZE

    console, vts = await run.console(), run.args.vts
    vt = console.vt(vts[0] if vts else await console.active_vt())
    font, is_tall = await vt.font(), "tall-fonts" in await console.features()
    # The files of this machine say nothing of another's.
    name = "" if run.args.host else await _face_name(vt, font)
    sizes = sizes_of(name, font, (MAX_WIDTH, MAX_HEIGHT) if is_tall else (CLASSIC_SIZE,) * 2)
    now = (font.height, font.width)
    beyond = [size for size in sizes if (size[:2] > now if is_up else size[:2] < now)]
    if not beyond:
        limit = "largest that this kernel takes" if is_up else "smallest that is installed"
        raise NotFound(f"of this face, {font.width}x{font.height} is the {limit}")
    size = beyond[0 if is_up else -1]
    async with changing(run, Setting.FONT):
        if size.name:
            pending = await console.display.load_font(size.name, vts, scale=size.scale)
        else:
            pending = await console.display.set_font(
                fonts.scaled(fonts.unscaled(font), size.scale), vts
            )
    await _report(run, pending)


async def _face_name(vt: "client.AsyncVt", font: "model.font.Font") -> str:
    """The installed font that is in use, even if it has been enlarged."""
    from consoled.formats.font.search import name_of

    if (name := (await vt.state()).font_name) not in ("", "auto", "custom"):
        return name
    plain = fonts.unscaled(font)
    return await vt.infer_font_name() if plain is font else name_of(plain)


def _read_unicode_map(source: str) -> "model.font.UnicodeMap":
    from pathlib import Path

    path = Path(source) if is_file(source) else charmaps.UNICODE_MAPS.find(source)
    return charmaps.read_unicode_map(path)


async def _report(run: Invocation, pending: list[int]) -> None:
    console = await run.console()
    causes = {vt: await console.vt(vt).font_pending() for vt in pending}
    for vt, cause in causes.items():
        run.warn(f"pending on tty{vt}, which gets it when it can: {cause}")
    run.show({"pending": [{"vt": vt, "cause": cause} for vt, cause in causes.items()]})
