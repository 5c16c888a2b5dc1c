"""consolectl palette"""

import os
from pathlib import Path

from consoled.cli.changing import TRY_AND_SAVE, changing
from consoled.cli.declare import Noun, arg
from consoled.cli.invocation import Invocation
from consoled.cli.values import is_file, vt_number
from consoled.model.palette import Color, Palette
from consoled.model.settings import Setting

noun = Noun(default="show")

_NAMES = ("black", "red", "green", "yellow", "blue", "magenta", "cyan", "white")
_VT = arg("--vt", type=vt_number, metavar="N", help="only this VT, which then keeps its own")
_SOURCES = ("palette list", "files")


@noun.verb("list", example="palette list")
async def list_palettes(run: Invocation) -> None:
    """List the palettes that can be set by name."""
    run.show_names(await (await run.console()).display.list_palettes())


@noun.verb(
    "show",
    arg(
        "source", nargs="?", metavar="NAME|FILE", completes=_SOURCES, help="default: the one in use"
    ),
    example="palette show gruvbox-dark",
)
async def show(run: Invocation) -> None:
    """Show sixteen colours, with swatches on a terminal."""
    source = run.args.source
    palette = _read(source) if source else await (await run.console()).display.palette()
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
    _VT,
    *TRY_AND_SAVE,
    example="palette set solarized-dark",
)
async def set_palette(run: Invocation) -> None:
    """Set the colours of every VT.

    A file may be setvtrgb's, sixteen #rrggbb values, X resources or a base16 scheme.
    """
    source = run.args.source
    if run.args.vt:
        await _set_own(run, _read(source))
        return
    palette = _read(source) if is_file(source) else None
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
        run.args.source = "vga"
        await set_palette(run)


async def _set_own(run: Invocation, palette: Palette | None) -> None:
    console = await run.console()
    vt = console.vt(run.args.vt)
    async with changing(run, Setting.VT_PALETTES):
        await (vt.set_palette(palette) if palette else vt.reset_palette())
    run.show({"palette": list(map(str, palette or await console.display.palette()))})


def _read(source: str) -> Palette:
    from consoled.formats.palette import find_palette, read_palette

    return read_palette(Path(source)) if is_file(source) else find_palette(source)


def _swatch(number: int, color: Color, is_console: bool) -> str:
    code = 30 + number % 8 + 60 * (number // 8) if is_console else "38;2;{};{};{}".format(*color)
    return f"\x1b[{code}m██████\x1b[0m  "
