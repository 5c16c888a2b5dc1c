"""consolectl keymap"""

import os
import sys

from consoled.cli.changing import TRY_AND_SAVE, changing, require_change
from consoled.cli.declare import Noun, arg
from consoled.cli.invocation import Invocation
from consoled.cli.output import fields, live_name
from consoled.cli.parser import UsageError
from consoled.cli.values import is_file, number, scancode_number, seconds, vt_number
from consoled.formats.xkb_roots import users_xkb_roots
from consoled.model.layout import Layout
from consoled.model.limits import KEYS_PER_TABLE, MAX_STRINGS, MAX_TABLES
from consoled.model.modes import LockKey
from consoled.model.settings import Setting
from consoled.model.text import matching, printable

noun = Noun(default="show")

_SOURCES = arg(
    "sources",
    nargs="+",
    metavar="NAME|FILE",
    completes=("keymap list", "files"),
    help="laid over one another in this order",
)
_MILLISECONDS = number(1, 10_000)
_PARTS = ("tables", "strings", "accents")


@noun.verb(
    "list",
    arg("search", nargs="*", metavar="WORD", help="only those with these words"),
    arg("--layouts", action="store_true", help="XKB layouts instead, with their variants"),
    arg("--options", action="store_true", help="XKB options instead"),
    example="keymap list --layouts german",
)
async def list_keymaps(run: Invocation) -> None:
    """List the system's keymaps.

    A terminal also gets the descriptions of layouts and options, which are searched too.
    """
    args, search = run.args, " ".join(run.args.search)
    is_table = sys.stdout.isatty() and not (args.json or args.host)
    if args.options or (args.layouts and (search or is_table)):
        from consoled.cli.commands.keymap.layouts import list_described

        list_described(run, search, is_table)
        return
    keyboard = (await run.console()).keyboard
    names = await (keyboard.list_layouts() if args.layouts else keyboard.list_keymaps())
    run.show_names(sorted(matching(search, dict.fromkeys(names, ""))) if search else names)


@noun.verb(
    "show",
    arg("--draw", action="store_true", help="draw the keyboard"),
    example="keymap show --draw",
)
async def show(run: Invocation) -> None:
    """Show the keymap in use."""
    keyboard = (await run.console()).keyboard
    name = await live_name(await keyboard.keymap_name(), keyboard.infer_keymap)
    keymap = await keyboard.keymap()
    counts = {part: len(getattr(keymap, part)) for part in _PARTS}
    labelled = {key.capitalize(): count for key, count in counts.items()}
    lines = fields({"Keymap": str(name), **labelled})
    if run.args.draw:
        from consoled.formats.keymap.drawing import draw_keyboard

        lines += ["", draw_keyboard(keymap)]
    run.show({"keymap": name.given, "inferred_keymap": name.inferred, **counts}, lines)


@noun.verb("set", _SOURCES, *TRY_AND_SAVE, example="keymap set de --try 15 --save")
async def set_keymap(run: Invocation) -> None:
    """Load the kernel's default keymap with these laid over it, as one change.

    An XKB file with a whole layout replaces what came before it.
    """
    sources, keymap = run.args.sources, None
    if any(map(is_file, sources)):
        from consoled.cli.commands.keymap.reading import read_sources

        keymap = await read_sources(run)
    keyboard = (await run.console()).keyboard
    async with changing(run, Setting.KEYMAP):
        await (keyboard.set_keymap(keymap) if keymap else keyboard.load_keymap(*sources))
    await _show_loaded(run)


@noun.verb("add", _SOURCES, *TRY_AND_SAVE, example="keymap add ./caps-is-control.map")
async def add(run: Invocation) -> None:
    """Lay these over the keymap in use, as one change.

    An XKB file that has only some keys needs an XKB layout to be in use.
    """
    keyboard = (await run.console()).keyboard
    async with changing(run, Setting.KEYMAP):
        if any(map(is_file, run.args.sources)):
            from consoled.cli.commands.keymap.reading import read_sources

            await keyboard.set_keymap(await read_sources(run, await keyboard.keymap()))
        else:
            await keyboard.add_keymap(*run.args.sources)
    await _show_loaded(run)


@noun.verb(
    "layout",
    arg(
        "layout",
        metavar="LAYOUT[,...]|FILE",
        completes=("keymap list --layouts", "files"),
        help="up to four layouts, or an XKB file",
    ),
    arg("--variant", default="", metavar="VARIANT[,...]", help="one for each layout"),
    arg("--model", default="", help="default: pc105"),
    arg("--options", default="", metavar="OPTION[,...]", help="such as ctrl:nocaps"),
    *TRY_AND_SAVE,
    example="keymap layout us,ru --options grp:alt_shift_toggle",
)
async def layout(run: Invocation) -> None:
    """Load an XKB layout, named as for setxkbmap.

    One of your own takes a password: a symbols file, a whole keymap, or one in ~/.config/xkb.
    """
    args = run.args
    wanted, own = Layout(args.layout, args.variant, args.model, args.options), None
    if is_file(args.layout) or users_xkb_roots():
        from consoled.cli.commands.keymap.reading import own_layout

        own = own_layout(wanted)
    keyboard = (await run.console()).keyboard
    async with changing(run, Setting.KEYMAP):
        if own:
            await keyboard.set_keymap(own.keymap)
        warnings = list(own.warnings) if own else await keyboard.load_layout(wanted)
        for warning in warnings:
            run.warn(f"warning: {warning}")
    await _show_loaded(run, warnings=warnings)


@noun.verb("dump", example="keymap dump")
async def dump(run: Invocation) -> None:
    """Print the keymap in use, as text that we and loadkeys load back."""
    from consoled.formats.keymap.writer import write_keymap

    text = write_keymap(await (await run.console()).keyboard.keymap())
    run.show({"text": text}, text.splitlines())


@noun.verb(
    "check",
    _SOURCES,
    arg("--layouts", action="store_true", help="the names are XKB layouts"),
    example="keymap check ./mine.map",
)
async def check(run: Invocation) -> None:
    """Read keymaps and report their mistakes. This needs no daemon, and loads nothing.

    Of an XKB layout it also lists the rare letters that the kernel's tables cannot hold.
    """
    from consoled.cli.commands.keymap.reading import read_sources

    keymap = await read_sources(run, is_check=True)
    counts = {part: len(getattr(keymap, part)) for part in _PARTS}
    summary = ", ".join(f"{count} {what}" for what, count in counts.items())
    run.show(counts, f"No mistakes. Loading it gives {summary}.")


@noun.verb(
    "key",
    arg("keycode", type=number(1, KEYS_PER_TABLE - 1), metavar="KEYCODE", help="see keymap watch"),
    arg("keysym", nargs="?", metavar="KEYSYM", help="as in a keymap file"),
    arg(
        "--table",
        type=number(0, MAX_TABLES - 1),
        default=0,
        metavar="N",
        help="the sum of shift 1, altgr 2, control 4 and alt 8",
    ),
    *TRY_AND_SAVE,
    example="keymap key 58 Control",
)
async def key(run: Invocation) -> None:
    """Print or bind one key."""
    from consoled.formats.keymap.spelling import keysym_name, keysym_value

    args, keyboard = run.args, (await run.console()).keyboard
    require_change(run, is_change=bool(args.keysym))
    if args.keysym:
        async with changing(run, Setting.KEYMAP):
            await keyboard.set_key(args.table, args.keycode, keysym_value(args.keysym))
    keysym = await keyboard.key(args.table, args.keycode)
    name = keysym_name(keysym)
    run.show({"keysym": keysym, "name": name}, () if args.keysym else name)


@noun.verb(
    "string",
    arg("number", type=number(0, MAX_STRINGS - 1), metavar="NUMBER", help="F1 is 0"),
    arg("text", nargs="?", metavar="TEXT", help="what the key is to send"),
    *TRY_AND_SAVE,
    example="keymap string 11",
)
async def string(run: Invocation) -> None:
    """Print or set what a function key sends."""
    args, keyboard = run.args, (await run.console()).keyboard
    require_change(run, is_change=args.text is not None)
    if args.text is not None:
        async with changing(run, Setting.KEYMAP):
            await keyboard.set_function_string(args.number, os.fsencode(args.text))
    text = (await keyboard.function_string(args.number)).decode(errors="backslashreplace")
    run.show({"string": text}, printable(text) if args.text is None else ())


@noun.verb(
    "scancode",
    arg("scancode", type=scancode_number, metavar="SCANCODE", help="such as 0x3a or e05b"),
    arg("keycode", nargs="?", type=number(0, 0x2FF), metavar="KEYCODE", help="the key it is to be"),
    *TRY_AND_SAVE,
    example="keymap scancode 0x3a",
)
async def scancode(run: Invocation) -> None:
    """Print or set the keycode of a scancode."""
    args, keyboard = run.args, (await run.console()).keyboard
    require_change(run, is_change=args.keycode is not None)
    if args.keycode is not None:
        async with changing(run, Setting.SCANCODES):
            await keyboard.set_scancode(args.scancode, args.keycode)
    keycode = await keyboard.scancode(args.scancode)
    run.show({"keycode": keycode}, str(keycode) if args.keycode is None else ())


@noun.verb(
    "lock",
    arg("key", choices=list(map(str, LockKey)), help="the lock key"),
    arg("state", choices=["on", "off"], help="what it is to be"),
    arg("--vt", type=vt_number, metavar="N", help="only this VT, until it is reset"),
    *TRY_AND_SAVE,
    example="keymap lock num on --save",
)
async def lock(run: Invocation) -> None:
    """Turn one lock key on or off on every VT, and leave the others."""
    args, console = run.args, await run.console()
    key, on = LockKey(args.key), args.state == "on"
    if not args.vt:
        async with changing(run, Setting.LOCK_KEYS):
            await console.keyboard.set_default_lock_key(key, on=on)
    elif args.save or args.trial:
        raise UsageError("--save and --try are for all VTs, so they do not go with --vt")
    else:
        await console.vt(args.vt).set_lock_key(key, on=on)
    run.show({"key": key, "on": on})


@noun.verb(
    "watch",
    arg("--timeout", type=seconds, default=10.0, metavar="SECONDS", help="default: 10"),
    example="keymap watch --timeout 1",
    is_concurrent=True,
)
async def watch(run: Invocation) -> None:
    """Show the keycode of each key that is pressed on this VT, and what it types.

    It ends with Ctrl+C, or when no key has come for a while. Until then Alt+Fn does nothing.
    """
    from consoled.cli.commands.keymap.watching import watch_keys

    await watch_keys(run)


@noun.verb(
    "repeat",
    arg("--delay", type=_MILLISECONDS, metavar="MS", help="until a held key repeats"),
    arg("--period", type=_MILLISECONDS, metavar="MS", help="between repeats"),
    *TRY_AND_SAVE,
    example="keymap repeat --delay 250 --period 33",
)
async def repeat(run: Invocation) -> None:
    """Print or set the repeat rate. A keyboard takes the nearest that it can do."""
    keyboard = (await run.console()).keyboard
    require_change(run, is_change=bool(run.args.delay or run.args.period))
    async with changing(run, Setting.REPEAT):
        await keyboard.set_repeat_rate(delay_ms=run.args.delay, period_ms=run.args.period)
    delay, period = await keyboard.repeat_rate()
    lines = fields({"Delay": f"{delay} ms", "Period": f"{period} ms"})
    run.show({"delay_ms": delay, "period_ms": period}, lines)


async def _show_loaded(run: Invocation, **more: object) -> None:
    if run.args.json:  # Or else the name would be asked for in vain.
        run.show({"keymap": await (await run.console()).keyboard.keymap_name(), **more})
