"""consolectl tty"""

import argparse
import os
import sys

from consoled.cli.commands.tty.settings import (
    is_vt,
    modem_word,
    rs485_mode,
    setting_names,
    signed_lines,
    terminal_name,
    window_size,
)
from consoled.cli.declare import Noun, arg
from consoled.cli.drawn_by import require_typing
from consoled.cli.invocation import Invocation
from consoled.cli.output import table
from consoled.cli.parser import UsageError
from consoled.cli.values import number, seconds, signed_word
from consoled.client import AsyncSerial, AsyncTerminal
from consoled.client.embedding import Action
from consoled.model.errors import NotSupported
from consoled.model.line_settings import MAX_SPEED, When
from consoled.model.terminal import DISCIPLINES, INPUT_LINES, Flow, ModemLine, Queue

noun = Noun(default="list")

_NAME = arg(
    "name",
    type=terminal_name,
    metavar="NAME",
    completes=("tty list",),
    help="such as tty3 or ttyS0",
)
_TIMEOUT = arg(
    "--timeout", type=seconds, default=5.0, metavar="SECONDS", help="give up after this (5)"
)


@noun.verb("list", example="tty list")
async def list_terminals(run: Invocation) -> None:
    """List the VTs in use and the serial ports, without opening any."""
    console = await run.console()
    held = [lease for lease in await console.leases() if lease.kind != "watch"]
    holders = {lease.terminal: f"{lease.command} ({lease.pid})" for lease in held}
    found = [
        {"name": name, "kind": "vt" if is_vt(name) else "serial", "held_by": holders.get(name)}
        for name in await console.terminals()
    ]
    run.show(found, table(("NAME", "KIND", "HELD BY"), [list(each.values()) for each in found]))


@noun.verb("show", _NAME, example="tty show ttyS0")
async def show(run: Invocation) -> None:
    """Show a terminal's settings and state.

    This opens a serial port once, which raises DTR and RTS.
    """
    from consoled.cli.commands.tty.settings import describe, gather

    facts = await gather(await run.console(), run.args.name)
    run.show(facts, describe(facts))


@noun.verb(
    "set",
    _NAME,
    arg("words", nargs="*", type=signed_word, metavar="SETTING", help="stty's words: raw -echo"),
    arg("--speed", type=number(1, MAX_SPEED), metavar="N", help="any rate, in bits a second"),
    arg("--when", choices=list(map(str, When)), default="now", help="after draining or flushing"),
    arg("--size", type=window_size, metavar="COLUMNSxROWS", help="the window size"),
    arg("--discipline", choices=DISCIPLINES, metavar="NAME", help="tty, slip, ppp, null, ..."),
    arg("--exclusive", choices=("yes", "no"), help="refuse further opens"),
    arg("--lock", type=setting_names, metavar="SETTINGS", help="such as speed,echo; or none"),
    arg("--low-latency", choices=("yes", "no"), help="hand a port's input over at once"),
    arg("--rs485", type=rs485_mode, metavar="MODE", help="off, on, or as in rts-on-send,after=2"),
    _TIMEOUT,
    example="tty set ttyUSB0 --speed 74880 cs8 -parenb -hupcl",
)
async def change(run: Invocation) -> None:
    """Change a terminal's line settings, size, discipline, exclusive mode, lock or RS-485 mode.

    If one part fails, those before it are put back.
    """
    from consoled.cli.commands.tty.settings import change_terminal, speeds_in

    args = run.args
    words = [*args.words, *([str(args.speed)] if args.speed else [])]
    is_for_port = args.low_latency or args.rs485
    is_for_any = words or args.size or args.discipline or args.exclusive or args.lock is not None
    if not (is_for_any or is_for_port):
        raise UsageError("say what to change; see consolectl tty set --help")
    speeds = speeds_in(words)
    if args.lock is not None:
        await run.will_need(Action.OWN_TERMINAL, Action.ANY_TERMINAL)
    port = await _port(run) if is_for_port else (await run.console()).serial(args.name)
    settings = await change_terminal(await _terminal(run), port, words, args)
    if settings and (asked := speeds.get("ospeed", settings.output_speed)) != settings.output_speed:
        run.warn(f"{args.name} runs at {settings.output_speed}, not at {asked}")
    run.show({"name": args.name} | ({"line_settings": settings} if settings else {}))


@noun.verb(
    "lines",
    _NAME,
    arg("words", nargs="*", type=signed_word, metavar="LINE", help="dtr turns it on, -dtr off"),
    example="tty lines ttyS0 dtr -rts",
)
async def lines(run: Invocation) -> None:
    """Show or change a serial port's modem lines: dtr, rts, out1, out2 and loop.

    They stay as set only while the port is open; see tty hold.
    """
    wanted = dict(map(modem_word, run.args.words))
    port = await _port(run)
    if wanted:
        on = {line for line in wanted if wanted[line]}
        now = await port.set_modem_lines(on=on, off=wanted.keys() - on)
    else:
        now = await port.modem_lines()
    run.show({"modem_lines": now}, signed_lines(now))


@noun.verb(
    "wait",
    _NAME,
    arg("--line", action="append", choices=sorted(map(str, INPUT_LINES)), help="default: any"),
    _TIMEOUT,
    example="tty wait ttyS0 --line dcd --timeout 60",
)
async def wait(run: Invocation) -> None:
    """Wait until a serial port's modem line changes."""
    inputs = map(ModemLine, run.args.line or ())
    now = await (await _port(run)).wait_modem_lines(inputs, run.args.timeout)
    run.show({"modem_lines": now}, signed_lines(now))


@noun.verb(
    "hold",
    _NAME,
    arg(
        "command",
        nargs=argparse.REMAINDER,
        metavar="-- COMMAND",
        completes=("commands",),
        help="the command and its arguments",
    ),
    example="tty hold ttyUSB0 -- sh",
    is_concurrent=True,
)
async def hold(run: Invocation) -> int:
    """Keep a serial port open while a command runs, and exit with its status."""
    from consoled.cli.children import start_child, wait_for

    async with (await _port(run)).hold():
        return await wait_for(start_child(run.args.command))


@noun.verb(
    "break",
    _NAME,
    arg("--duration", type=seconds, default=0.25, metavar="SECONDS", help="at most 10 (0.25)"),
    _TIMEOUT,
    example="tty break ttyS0",
)
async def send_break(run: Invocation) -> None:
    """Send a break on a serial port, once its output is sent."""
    await (await _port(run)).send_break(run.args.duration, run.args.timeout)
    _done(run)


@noun.verb("drain", _NAME, _TIMEOUT, example="tty drain ttyS0 --timeout 30")
async def drain(run: Invocation) -> None:
    """Wait until a terminal's output is sent."""
    await (await _terminal(run)).drain(run.args.timeout)
    _done(run)


@noun.verb(
    "flush",
    _NAME,
    arg("queue", nargs="?", choices=list(map(str, Queue)), default="both", help="default: both"),
    example="tty flush ttyS0 input",
)
async def flush(run: Invocation) -> None:
    """Throw away a terminal's unread input or unsent output."""
    await (await _terminal(run)).flush(run.args.queue)
    _done(run)


@noun.verb(
    "flow",
    _NAME,
    arg("flow", choices=list(map(str, Flow)), help="start-output also undoes Ctrl+S"),
    example="tty flow tty2 start-output",
)
async def flow(run: Invocation) -> None:
    """Hold or resume a terminal's output, or ask the other end to."""
    await (await _terminal(run)).control_flow(run.args.flow)
    _done(run)


@noun.verb(
    "inject",
    _NAME,
    arg("text", metavar="TEXT", help="at most 4095 bytes; - reads standard input"),
    arg("--enter", action="store_true", help="press Enter after it"),
    example="tty inject tty3 --enter uptime",
)
async def inject(run: Invocation) -> None:
    """Make text arrive on a terminal as if it were typed."""
    data = sys.stdin.buffer.read(4096) if run.args.text == "-" else os.fsencode(run.args.text)
    if is_vt(run.args.name):
        await require_typing(run, int(run.args.name.removeprefix("tty")))
    await (await _terminal(run)).inject_input(data + b"\r" * run.args.enter)
    _done(run)


@noun.verb("hangup", _NAME, example="tty hangup tty3")
async def hang_up(run: Invocation) -> None:
    """End a terminal's session."""
    await (await _terminal(run)).hang_up()
    _done(run)


@noun.verb("capture", example="tty capture", is_concurrent=True)
async def capture(run: Invocation) -> None:
    """Print what programs write to /dev/console, in its place, until interrupted.

    Control characters are spelled out.
    """
    from consoled.cli.commands.tty.capturing import capture_console

    await capture_console(run)


async def _terminal(run: Invocation) -> AsyncTerminal:
    return (await run.console()).terminal(run.args.name)


async def _port(run: Invocation) -> AsyncSerial:
    if is_vt(run.args.name):
        raise NotSupported(f"{run.args.name} is a VT, not a serial port")
    return (await run.console()).serial(run.args.name)


def _done(run: Invocation) -> None:
    run.show({"name": run.args.name})
