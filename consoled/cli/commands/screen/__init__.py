"""consolectl screen"""

import string
from argparse import ArgumentTypeError
from pathlib import Path

from consoled.cli.changing import CHANGING_AND_SAVING, TRY_AND_SAVE, changing
from consoled.cli.declare import Noun, arg
from consoled.cli.drawn_by import require_typing, warn_if_hidden
from consoled.cli.invocation import Invocation
from consoled.cli.output import fields, words, write_file
from consoled.cli.parser import UsageError
from consoled.cli.values import number, seconds, vt_number
from consoled.client import AsyncDisplay, AsyncVt
from consoled.model.blanking import MAX_MINUTES, MINUTE_MS, PowerSaving
from consoled.model.screen import Cell, CursorShape, Position
from consoled.model.selection import MouseButton, SelectionUnit
from consoled.model.settings import Setting
from consoled.model.sound import MAX_HZ, MIN_HZ
from consoled.model.text import quoted

noun = Noun(default="show")

_LONGEST_SIDE = 32_767
_VT = arg("vt", nargs="?", type=vt_number, metavar="N", help="default: the active VT")
_COLOR = number(0, 15)


def _position(word: str) -> Position:
    row, comma, column = word.partition(",")
    if not comma:
        raise ArgumentTypeError(f"{quoted(word)} is not ROW,COLUMN")
    return Position(*map(number(0, _LONGEST_SIDE), (row, column)))


_AT = arg("at", type=_position, metavar="ROW,COLUMN", help="both count from 0")


async def _active_screen(run: Invocation) -> AsyncDisplay:
    console = await run.console()
    await warn_if_hidden(run, await console.active_vt())
    return console.display


async def _vt(run: Invocation) -> AsyncVt:
    await warn_if_hidden(run, vt := await run.vt_or_active())
    return (await run.console()).vt(vt)


@noun.verb("show", example="screen show")
async def show(run: Invocation) -> None:
    """Show blanking, mouse reporting and where the kernel's messages go."""
    display = (await run.console()).display
    blanked, timeout = await display.is_blanked(), await display.blank_timeout()
    mouse, messages = await display.mouse_reporting(), await display.kernel_message_vt()
    data = {
        "blanked": blanked,
        "blank_timeout_ms": round(timeout * 1000),
        "mouse_reporting": mouse,
        "kernel_message_vt": messages,
    }
    labelled = {
        "Blanked": blanked,
        "Blank after": f"{timeout / 60:g} min" if timeout else "never",
        "Mouse reporting": mouse,
        "Kernel messages": f"tty{messages}" if messages else "the active VT",
    }
    run.show(data, fields(labelled))


@noun.verb(
    "text",
    _VT,
    arg("--color", action="store_true", help="with its colours, even into a pipe"),
    arg("--follow", action="store_true", help="again after each change, until interrupted"),
    example="screen text 1 --color",
)
async def text(run: Invocation) -> None:
    """Print what a VT shows.

    With --follow, a line that holds only a form feed ends each screen.
    """
    from consoled.cli.commands.screen.reading import follow_text, print_text

    await (follow_text if run.args.follow else print_text)(run)


@noun.verb(
    "wait",
    arg("text", metavar="TEXT", help="what to wait for"),
    _VT,
    arg("--regex", action="store_true", help="TEXT is one of Python's regular expressions"),
    arg("--timeout", type=seconds, default=5.0, metavar="SECONDS", help="give up after this (5)"),
    example="screen wait login: 1 --timeout 60",
)
async def wait(run: Invocation) -> None:
    """Wait until a VT shows a text."""
    from consoled.cli.commands.screen.reading import wait_for_text

    await wait_for_text(run)


@noun.verb(
    "shot",
    arg("file", type=Path, metavar="FILE.png", completes=("files",), help="where to write it"),
    _VT,
    example="screen shot tty2.png 2",
)
async def shot(run: Invocation) -> None:
    """Draw a text VT, active or not, with its font and the palette."""
    vt = await _vt(run)
    write_file(run.args.file, await vt.screenshot())
    run.show({"vt": vt.number, "file": str(run.args.file)})


@noun.verb(
    "write",
    _AT,
    arg("text", metavar="TEXT", help="one character a cell"),
    _VT,
    arg("--foreground", type=_COLOR, default=7, metavar="0-15", help="see palette show"),
    arg("--background", type=_COLOR, default=0, metavar="0-15", help="see palette show"),
    example="screen write 0,70 12:00 --foreground 11",
)
async def write(run: Invocation) -> None:
    """Put text into a VT's cells, and leave its cursor alone."""
    vt, args = await _vt(run), run.args
    cells = [Cell(character, args.foreground, args.background) for character in args.text]
    await vt.write_cells(args.at, cells)
    run.show({"vt": vt.number})


@noun.verb(
    "cursor",
    _VT,
    arg("--to", type=_position, metavar="ROW,COLUMN", help="move it; both count from 0"),
    example="screen cursor 1",
)
async def cursor(run: Invocation) -> None:
    """Print or move a VT's cursor."""
    vt = await _vt(run)
    if run.args.to:
        await vt.set_cursor(run.args.to)
        run.show(run.args.to)
    else:
        at = await vt.cursor()
        run.show(at, f"{at.row},{at.column}")


@noun.verb("blank", example="screen blank")
async def blank(run: Invocation) -> None:
    """Darken the screen until `screen unblank`. Keys do not unblank it."""
    await (await run.console()).display.blank()
    run.show({"blanked": True})


@noun.verb("unblank", example="screen unblank")
async def unblank(run: Invocation) -> None:
    """Unblank the screen."""
    await (await run.console()).display.unblank()
    run.show({"blanked": False})


_MINUTES = number(0, MAX_MINUTES)
_SETTINGS = {
    "blank_after": Setting.BLANKING,
    "power_down_after": Setting.POWER_DOWN,
    "power_saving": Setting.POWER_DOWN,
    "rotate": Setting.ROTATION,
    "cursor": Setting.CURSOR,
    "cursor_blink": Setting.CURSOR,
    "bell": Setting.BELL,
    "kernel_messages": Setting.KERNEL_MESSAGES,
}


def _punctuation(word: str) -> str:
    if set(word) - set(string.punctuation):
        raise ArgumentTypeError(f"{quoted(word)} is not all ASCII punctuation")
    return word


def _vt_or_active(word: str) -> int:
    return 0 if word == "front" else vt_number(word)


def _pitch(word: str) -> int:
    return 0 if word == "off" else number(MIN_HZ, MAX_HZ)(word)


@noun.verb(
    "set",
    arg("--blank-after", type=_MINUTES, metavar="MINUTES", help="of no keys; 0: never"),
    arg("--power-down-after", type=_MINUTES, metavar="MINUTES", help="of blanking; 0: never"),
    arg(
        "--power-saving",
        choices=list(map(str, PowerSaving)),
        help="what blanking does; DRM drivers always turn the monitor off",
    ),
    arg("--rotate", choices=["0", "90", "180", "270"], help="degrees clockwise"),
    arg("--cursor", choices=list(map(str, CursorShape)), help="the cursor's shape"),
    arg("--cursor-blink", choices=["on", "off"], help="whether it blinks"),
    arg("--bell", type=_pitch, metavar="HZ|off", help="the bell's pitch; at first 750"),
    arg("--word-characters", type=_punctuation, metavar="PUNCTUATION", help="at first -./_"),
    arg("--kernel-messages", type=_vt_or_active, metavar="N|front", help="the VT that shows them"),
    *TRY_AND_SAVE,
    example="screen set --blank-after 10 --cursor block --bell off",
)
async def set_screen(run: Invocation) -> None:
    """Change what all VTs share.

    --save and --try go with all but --word-characters.
    """
    args, given = run.args, dict[str, object]()
    settings = {each: None for name, each in _SETTINGS.items() if getattr(args, name) is not None}
    has_others = args.word_characters is not None
    if not (settings or has_others):
        raise UsageError("say what to change; see consolectl screen set --help")
    if has_others and (args.save or args.trial):
        raise UsageError("--word-characters cannot be saved or tried")
    display = (await run.console()).display
    if has_others:
        await run.will_need(*CHANGING_AND_SAVING)
    # Those that need an administrator come first, so that a refusal finds nothing changed yet.
    if args.word_characters is not None:
        await display.set_word_characters(args.word_characters)
        given["word_characters"] = args.word_characters
    async with changing(run, *settings):
        given |= await _change_settings(run)
    run.show(given)


async def _change_settings(run: Invocation) -> dict[str, object]:
    args, console, given = run.args, await run.console(), dict[str, object]()
    display = console.display
    if args.kernel_messages is not None:
        await display.set_kernel_message_vt(args.kernel_messages)
        given["kernel_message_vt"] = args.kernel_messages
    if args.rotate:
        await display.set_rotation(int(args.rotate))
        given["rotation"] = int(args.rotate)
    if args.cursor_blink:
        await display.set_cursor_blink(args.cursor_blink == "on")
        given["cursor_blink"] = args.cursor_blink == "on"
    if args.cursor:
        await display.set_cursor_shape(CursorShape(args.cursor))
        given["cursor"] = args.cursor
    if args.blank_after is not None:
        await display.set_blank_timeout(60 * args.blank_after)
        given["blank_timeout_ms"] = MINUTE_MS * args.blank_after
    if args.power_down_after is not None:
        await display.set_power_down_interval(60 * args.power_down_after)
        given["power_down_interval_ms"] = MINUTE_MS * args.power_down_after
    if args.power_saving:
        await display.set_power_saving(PowerSaving(args.power_saving))
        given["power_saving"] = args.power_saving
    if args.bell is not None:
        await console.speaker.set_bell(args.bell)
        given["bell_hz"] = args.bell
    return given


@noun.verb(
    "resize",
    arg("rows", type=number(0, _LONGEST_SIDE), metavar="ROWS", help="the height; 0 keeps it"),
    arg("columns", type=number(0, _LONGEST_SIDE), metavar="COLUMNS", help="the width, or 0"),
    arg("--scan-lines", type=number(0, _LONGEST_SIDE), default=0, metavar="N", help="VGA only"),
    arg("--row-height", type=number(0, 32), default=0, metavar="PIXELS", help="VGA only"),
    example="screen resize 25 80",
)
async def resize(run: Invocation) -> None:
    """Resize every VT that is in use."""
    args, console = run.args, await run.console()
    await (await _active_screen(run)).resize(
        args.rows, args.columns, scan_lines=args.scan_lines, row_height=args.row_height
    )
    if args.json:  # Each VT keeps its own side for a 0, so this tells of the active one.
        rows, columns = await console.vt(await console.active_vt()).size()
        run.show({"rows": rows, "columns": columns})


@noun.verb(
    "select",
    _AT,
    arg("last", nargs="?", type=_position, metavar="ROW,COLUMN", help="default: the same cell"),
    arg("--by", choices=list(map(str, SelectionUnit)), default="character", help="widen both ends"),
    example="screen select 3,10 --by word",
)
async def select(run: Invocation) -> None:
    """Highlight text on the active VT, and copy it for `screen paste`."""
    first, last = run.args.at, run.args.last or run.args.at
    await (await _active_screen(run)).select(first, last, SelectionUnit(run.args.by))
    run.show({"first": first, "last": last})


@noun.verb("deselect", example="screen deselect")
async def deselect(run: Invocation) -> None:
    """Remove the highlight and the pointer."""
    await (await run.console()).display.clear_selection()
    run.show({})


@noun.verb(
    "paste",
    _VT,
    arg("--timeout", type=seconds, default=5.0, metavar="SECONDS", help="default: 5"),
    example="screen paste 2",
)
async def paste(run: Invocation) -> None:
    """Type the text that was last selected into a VT."""
    vt = (await run.console()).vt(await run.vt_or_active())
    await require_typing(run, vt.number)
    await vt.paste(run.args.timeout)
    run.show({"vt": vt.number})


@noun.verb("pointer", _AT, example="screen pointer 3,10")
async def pointer(run: Invocation) -> None:
    """Mark one cell of the active VT as the mouse pointer."""
    await (await _active_screen(run)).show_pointer(run.args.at)
    run.show(run.args.at)


@noun.verb(
    "click",
    _AT,
    arg("--button", choices=list(map(str, MouseButton)), default="left", help="default: left"),
    example="screen click 3,10 --button right",
)
async def click(run: Invocation) -> None:
    """Send one mouse report to the program on the active VT."""
    await (await _active_screen(run)).report_mouse(MouseButton(run.args.button), run.args.at)
    run.show(run.args.at)


@noun.verb("keyboard", example="screen keyboard")
async def keyboard(run: Invocation) -> None:
    """Show the keyboard's type, and the modifiers that are held now."""
    keys = (await run.console()).keyboard
    kind, held = await keys.type(), await keys.shift_state()
    run.show({"type": kind, "shift_state": held}, fields({"Type": kind, "Held": words(held)}))
