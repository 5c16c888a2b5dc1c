"""consolectl palette"""

import contextlib
import os
from collections.abc import Callable

from consoled.cli.changing import TRY_AND_SAVE, changing
from consoled.cli.declare import Noun, arg
from consoled.cli.invocation import Invocation
from consoled.cli.parser import UsageError
from consoled.cli.values import is_file, vt_number
from consoled.model.errors import ConsoleError
from consoled.model.palette import Color, Palette
from consoled.model.settings import Setting
from consoled.model.text import printable

noun = Noun(default="show")

_NAMES = ("black", "red", "green", "yellow", "blue", "magenta", "cyan", "white")
_VT = arg("--vt", type=vt_number, metavar="N", help="only this VT, which then keeps its own")
_SOURCES = ("palette list", "files")
_SCHEME = arg("--scheme", default="", metavar="NAME", help="which one, of a file with several")


@noun.verb("list", example="palette list")
async def list_palettes(run: Invocation) -> None:
    """List the palettes that can be set by name, with swatches on a terminal.

    The console itself can show only the palette in use: there, try one with `palette set --try`.
    """
    names = await (await run.console()).display.list_palettes()
    has_swatches = run.is_colored and os.environ.get("TERM") != "linux"
    width = max(map(len, names))
    lines = (f"{printable(name):{width}}  {_strip(name)}".rstrip() for name in names)
    run.show(names, lines if has_swatches else map(printable, names))


@noun.verb(
    "show",
    arg(
        "source", nargs="?", metavar="NAME|FILE", completes=_SOURCES, help="default: the one in use"
    ),
    _SCHEME,
    example="palette show gruvbox-dark",
)
async def show(run: Invocation) -> None:
    """Show sixteen colours, with swatches on a terminal."""
    source, scheme = run.args.source, run.args.scheme
    if scheme and not source:
        raise UsageError("--scheme needs a file to choose from")
    palette = (
        _read(source, scheme, run.warn) if source else await (await run.console()).display.palette()
    )
    # The console has no 24-bit colour, but its own sixteen are the palette in use.
    is_console = os.environ.get("TERM") == "linux"
    has_swatches = run.is_colored and not (is_console and source)
    lines = []
    for number, color in enumerate(palette):
        name = f"{'bright ' * (number // 8)}{_NAMES[number % 8]}"
        swatch = _swatch(number, color, is_console) if has_swatches else ""
        lines.append(f"{number:2}  {color}  {swatch}{name}")
    run.show({"palette": list(map(str, palette))}, lines)


@noun.verb(
    "set",
    arg("source", metavar="NAME|FILE", completes=_SOURCES, help="see palette list"),
    _SCHEME,
    _VT,
    *TRY_AND_SAVE,
    example="palette set solarized-dark",
)
async def set_palette(run: Invocation) -> None:
    """Set the colours of every VT.

    A file may be the theme or the configuration of most terminals, X resources, a base16 or
    base24 scheme, setvtrgb's, sixteen #rrggbb values, kernel parameters, or a script of escape
    sequences.
    """
    source, scheme = run.args.source, run.args.scheme
    if run.args.vt:
        await _set_own(run, _read(source, scheme, run.warn))
        return
    palette = _read(source, scheme, run.warn) if is_file(source) or scheme else None
    display = (await run.console()).display
    async with changing(run, Setting.PALETTE):
        await (display.set_palette(palette) if palette else display.load_palette(source))
    run.show({"palette": list(map(str, await display.palette()))})


@noun.verb("reset", _VT, *TRY_AND_SAVE, example="palette reset")
async def reset(run: Invocation) -> None:
    """Go back to the kernel's colours, or with --vt to those of the other VTs."""
    if run.args.vt:
        await _set_own(run, None)
    else:
        run.args.source, run.args.scheme = "vga", ""
        await set_palette(run)


async def _set_own(run: Invocation, palette: Palette | None) -> None:
    console = await run.console()
    vt = console.vt(run.args.vt)
    async with changing(run, Setting.VT_PALETTES):
        await (vt.set_palette(palette) if palette else vt.reset_palette())
    run.show({"palette": list(map(str, palette or await console.display.palette()))})


def _read(
    source: str, scheme: str = "", warn: Callable[[str], None] = lambda text: None
) -> Palette:
    # The readers are slow to import, and setting a palette by its name needs none.
    from pathlib import Path

    from consoled.formats.palette import find_palette
    from consoled.formats.palette.files import read_palette

    if is_file(source):
        return read_palette(Path(source), scheme, warn)
    return find_palette(source, scheme=scheme, warn=warn)


def _strip(name: str) -> str:
    """Nothing for one that is damaged, or is only on another machine."""
    with contextlib.suppress(ConsoleError):
        return "".join("\x1b[48;2;{};{};{}m   ".format(*color) for color in _read(name)) + "\x1b[0m"
    return ""


def _swatch(number: int, color: Color, is_console: bool) -> str:
    code = 30 + number % 8 + 60 * (number // 8) if is_console else "38;2;{};{};{}".format(*color)
    return f"\x1b[{code}m██████\x1b[0m  "
