"""What `consolectl tty show` prints."""

import contextlib
import textwrap
from collections.abc import Awaitable, Callable
from typing import Any

from consoled.cli.commands.tty.words import is_vt
from consoled.cli.output import fields
from consoled.client import AsyncConsole
from consoled.model.errors import Busy, NotSupported
from consoled.model.line_settings import LineSettings
from consoled.model.stty import flag_words, spell_character
from consoled.model.terminal import ModemLine
from consoled.model.text import printable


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


def signed_lines(on: frozenset[ModemLine]) -> str:
    """Every modem line, with a minus if it is off."""
    return " ".join(line if line in on else f"-{line}" for line in ModemLine)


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
