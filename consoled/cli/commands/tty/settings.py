"""A terminal's settings in words: reading them from the command line, and showing them."""

import argparse
import contextlib
import functools
import os
import re
import textwrap
from argparse import ArgumentTypeError
from collections.abc import Awaitable, Callable, Mapping
from typing import Any, NamedTuple

from consoled.cli.output import fields
from consoled.cli.parser import UsageError
from consoled.client import AsyncConsole, AsyncSerial, AsyncTerminal
from consoled.model.errors import Busy, ConsoleError, InvalidArgs, NotSupported
from consoled.model.line_settings import SETTING_NAMES, LineSettings
from consoled.model.stty import flag_words, parse_change, spell_character, words_for
from consoled.model.terminal import (
    MAX_RS485_DELAY_MS,
    OUTPUT_LINES,
    ModemLine,
    Rs485,
    Rs485Flag,
    WindowSize,
)
from consoled.model.text import printable, quoted, suggestion


def terminal_name(word: str) -> str:
    """ttyS0, /dev/ttyS0, a link to it such as modem or serial/by-id/..., or a VT's number."""
    is_path = word.startswith(("/", "./", "../"))
    name = os.path.realpath(word if is_path else f"/dev/{word}").removeprefix("/dev/")
    if not re.fullmatch(r"[A-Za-z0-9_.-]{1,64}", name):
        raise ArgumentTypeError(f"{quoted(word)} is not a VT or a serial port")
    return f"tty{name}" if name.isdigit() else name


def is_vt(name: str) -> bool:
    """Whether a terminal's name is a VT's."""
    return name.removeprefix("tty").isdigit()


def window_size(word: str) -> WindowSize:
    """80x25."""
    found = re.fullmatch("([0-9]{1,5})x([0-9]{1,5})", word)
    if not found or max(map(int, found.groups())) > 0xFFFF:
        raise ArgumentTypeError(f"{quoted(word)} is not a size such as 80x25")
    return WindowSize(rows=int(found[2]), columns=int(found[1]))


def setting_names(word: str) -> frozenset[str]:
    """speed,echo or none."""
    names = frozenset(() if word == "none" else word.split(","))
    for name in sorted(names.difference(SETTING_NAMES)):
        raise ArgumentTypeError(f"{quoted(name)} cannot be locked{suggestion(name, SETTING_NAMES)}")
    return names


def modem_word(word: str) -> tuple[ModemLine, bool]:
    """dtr or -dtr, as the line and whether it is to be on."""
    name = word.removeprefix("-").lower()
    if name not in OUTPUT_LINES:
        raise UsageError(f"{quoted(word)} is not one of {', '.join(sorted(OUTPUT_LINES))}")
    return ModemLine(name), not word.startswith("-")


def rs485_mode(word: str) -> Rs485:
    """off, or on with any flags and delays: on,rts-after-send,before=2."""
    if word == "off":
        return Rs485()
    flags, delays = {Rs485Flag.ENABLED}, {}
    known = ["on", *Rs485Flag, "before=MS", "after=MS"]
    for part in word.split(","):
        if delay := re.fullmatch("(before|after)=([0-9]{1,9})", part):
            if int(delay[2]) > MAX_RS485_DELAY_MS:
                raise ArgumentTypeError(f"an RS-485 delay is 0 to {MAX_RS485_DELAY_MS} ms")
            delays[f"delay_{delay[1]}_ms"] = int(delay[2])
        elif part in list(Rs485Flag):
            flags.add(Rs485Flag(part))
        elif part != "on":
            raise ArgumentTypeError(
                f"{quoted(part)} is not one of {', '.join(known)}; or off alone"
            )
    return Rs485(frozenset(flags), **delays)


def signed_lines(on: frozenset[ModemLine]) -> str:
    """Every modem line, with a minus if it is off."""
    return " ".join(line if line in on else f"-{line}" for line in ModemLine)


async def gather(console: AsyncConsole, name: str) -> dict[str, Any]:
    """Every fact about a terminal, or None where its driver does not tell."""
    terminal, port = console.terminal(name), console.serial(name)
    readers: dict[str, Callable[[], Awaitable[object]]] = {
        "line_settings": terminal.line_settings,
        "locked_settings": terminal.locked_settings,
        "window_size": terminal.window_size,
        "discipline": terminal.discipline,
        "exclusive": terminal.is_exclusive,
        "queue_lengths": terminal.queue_lengths,
        "session": terminal.session,
    }
    facts: dict[str, Any] = {"name": name}
    async with contextlib.AsyncExitStack() as stack:
        if not is_vt(name):
            readers["modem_lines"] = port.modem_lines
            readers["counters"] = port.counters
            readers["transmitter_empty"] = port.is_transmitter_empty
            readers["low_latency"] = port.low_latency
            readers["rs485"] = port.rs485
            with contextlib.suppress(Busy):  # Another's hold keeps it open just as well.
                await stack.enter_async_context(port.hold())
        for key, read in readers.items():
            try:
                facts[key] = await read()
            except NotSupported:
                facts[key] = None
    return facts


def describe(facts: dict[str, Any]) -> list[str]:
    """The facts as a person reads them, with the line settings last and as stty words them."""
    shown = {key: _phrase(key, value) for key, value in facts.items() if key != "line_settings"}
    titles = {key: key.replace("_", " ").capitalize() for key in shown} | {"rs485": "RS-485"}
    lines = fields({titles[key]: each for key, each in shown.items()})
    return lines + (_settings(facts["line_settings"]) if facts["line_settings"] else [])


def _phrase(key: str, value: Any) -> object:
    if value is None:
        return None
    if key == "modem_lines":
        return signed_lines(value)
    if key == "rs485":
        delays = f"delays {value.delay_before_ms} and {value.delay_after_ms} ms"
        return [*sorted(value.flags), delays] if value.flags else "off"
    if key == "window_size":
        return f"{value.columns}x{value.rows}"
    if key == "session":
        return f"{value.session}, foreground group {value.foreground_group}" if value[0] else "none"
    if hasattr(value, "_asdict"):
        return [f"{name.replace('_', ' ')} {each}" for name, each in value._asdict().items()]
    return value


def _settings(settings: LineSettings) -> list[str]:
    speed = f"speed {settings.output_speed}"
    if settings.input_speed != settings.output_speed:
        speed = f"ispeed {settings.input_speed} ospeed {settings.output_speed}"
    characters = [
        f"{key}={spell_character(key, each)}" for key, each in settings.characters.items()
    ]
    lines = ["", speed]
    for words in (flag_words(settings), characters):
        lines += textwrap.wrap(" ".join(words), 80, break_on_hyphens=False)
    return list(map(printable, lines))


_Write = Callable[[Any], Awaitable[object]]


class _Step(NamedTuple):
    value: object
    write: _Write
    read: Callable[[], Awaitable[object]]
    put_back: _Write | None = None
    """For what `read` gave, where `write` does not take that."""


def speeds_in(words: list[str]) -> Mapping[str, int]:
    """The speeds that stty's words ask for. A word that is none of stty's is wrong usage."""
    try:
        return parse_change(words).speeds
    except InvalidArgs as error:
        raise UsageError(str(error)) from None


async def change_terminal(
    terminal: AsyncTerminal, port: AsyncSerial, words: list[str], args: argparse.Namespace
) -> LineSettings | None:
    """Whole or not at all. Returns the line settings as read back, if `words` changed them."""
    steps, settings = _steps(terminal, port, words, args), None
    async with contextlib.AsyncExitStack() as rollback:
        for step in steps:
            # The last needs no way back, and each read may open a port and so move its lines.
            former = None if step is steps[-1] else await step.read()
            if isinstance(answer := await step.write(step.value), LineSettings):
                settings = answer
            rollback.push_async_callback(_quietly, step.put_back or step.write, former)
        rollback.pop_all()
    return settings


def _steps(
    terminal: AsyncTerminal, port: AsyncSerial, words: list[str], args: argparse.Namespace
) -> list[_Step]:
    """What could stand in the way of another step is lifted first, and imposed last."""
    exclusive = _Step(args.exclusive == "yes", terminal.set_exclusive, terminal.is_exclusive)
    lock = _Step(args.lock, terminal.set_locked_settings, terminal.locked_settings)
    line = _Step(
        words,
        lambda given: terminal.set_line_settings(*given, when=args.when, timeout=args.timeout),
        terminal.line_settings,
        lambda former: terminal.set_line_settings(*words_for(former)),
    )
    size = _Step(args.size, terminal.set_window_size, terminal.window_size)
    set_discipline = functools.partial(terminal.set_discipline, timeout=args.timeout)
    in_order = [
        (args.exclusive == "no", exclusive),
        (args.lock == frozenset(), lock),
        (words, line),
        (args.size, size),
        (
            args.low_latency,
            _Step(args.low_latency == "yes", port.set_low_latency, port.low_latency),
        ),
        (args.rs485, _Step(args.rs485, port.set_rs485, port.rs485)),
        (args.lock, lock),
        (args.discipline, _Step(args.discipline, set_discipline, terminal.discipline)),
        (args.exclusive == "yes", exclusive),
    ]
    return [step for is_asked, step in in_order if is_asked]


async def _quietly(write: _Write, former: object) -> None:
    with contextlib.suppress(ConsoleError):  # The first failure is the one to tell of.
        await write(former)
