"""Attaching to a serial port.

All but the first change go through our own descriptor, as polkit could ask for a password again.
"""

import asyncio
import contextlib
import os
from io import FileIO
from pathlib import Path

from consoled.cli.commands.attach import terminal
from consoled.cli.commands.attach.terminal import LEAVING, Command, Outbox, show
from consoled.cli.invocation import Invocation
from consoled.cli.output import OutputError
from consoled.host.interruptible import interruptible
from consoled.kernel import serial
from consoled.kernel.line_settings import get_line_settings, set_line_settings
from consoled.kernel.serial_ports import is_serial_port
from consoled.kernel.terminal import drain
from consoled.model.errors import ConsoleError, NotFound, in_words
from consoled.model.line_settings import LineSettings
from consoled.model.terminal import ModemLine

_UNCHANGED = ("raw", "-echo", "-echonl", "-iexten", "clocal", "cread")
_LINES = {"d": ModemLine.DTR, "r": ModemLine.RTS}
_COMMANDS = "after Ctrl+]: q leaves, b sends a break, d toggles DTR, r toggles RTS"
_BREAK_SECONDS, _DRAIN_SECONDS = 5.0, 1.0
# Whatever the other end has left on: the alternate screen, a scrolling region, colours, no
# wrapping, a hidden cursor, the cursor keys' mode, mouse reports and bracketed paste.
_FAREWELL = b"\x1b[?1047l\x1b7\x1b[r\x1b8\x1b[0m\x1b[?7;25h\x1b[?1;1000;1002;1003;2004l\r\n"


async def attach_port(run: Invocation, words: list[str]) -> int:
    """The port gets its former line settings back."""
    name, console = run.args.name, await run.console()
    log = run.cleanup.enter_context(_opened_log(run.args.log)) if run.args.log else None
    await run.cleanup.enter_async_context(console.serial(name).hold())
    # Closed before the hold ends, since the last close may wait for unsent output.
    fd = run.cleanup.enter_context(await console.terminal(name).open()).fileno()
    os.set_blocking(fd, False)
    run.cleanup.push_async_callback(_put_back, fd, get_line_settings(fd))
    now = await console.terminal(name).set_line_settings(*_UNCHANGED, *words, "min", "1")
    run.warn(f"{name} at {now.output_speed} {_framing(now)}; {LEAVING}")
    port = _Port(name, fd, may_type=not run.args.read_only)
    jobs = port.receive(log), port.read_keys(), port.send_keys()
    return await terminal.run_raw(*jobs, farewell=_FAREWELL)


class _Port:
    def __init__(self, name: str, fd: int, may_type: bool) -> None:
        self._name = name
        self._fd = fd
        self._may_type = may_type
        self._outbox = Outbox()

    async def receive(self, log: FileIO | None) -> None:
        async for data in terminal.chunks(self._fd):
            if log:
                _append(log, data)
            show(data)
        for _ in range(10):  # The hang-up comes just before the device goes.
            if not is_serial_port(self._name):
                raise NotFound(f"{self._name} has been unplugged")
            await asyncio.sleep(0.1)
        raise ConsoleError(f"{self._name} has been hung up")

    async def read_keys(self) -> None:
        async for keys in terminal.typed():
            if keys == Command(""):
                continue
            if not self._may_type:
                _tell(f"read-only; {LEAVING}")
            elif isinstance(keys, Command):
                try:
                    _tell(await self._obey(keys.key))
                except (OSError, ConsoleError) as error:
                    _tell(in_words(error))
            elif not self._outbox.put(keys):
                _tell("not sent: too many keys are waiting")
        await self._outbox.linger()

    async def send_keys(self) -> None:
        while True:
            keys = await self._outbox.peek()
            await terminal.ready(self._fd, to_write=True)
            try:
                self._outbox.drop(os.write(self._fd, keys))
            except BlockingIOError:
                continue
            except OSError as error:  # `receive` hears of a hang-up.
                self._outbox.drop(len(self._outbox))
                _tell(f"not sent: {error.strerror}")

    async def _obey(self, key: str) -> str:
        if key != "b" and key not in _LINES:
            return _COMMANDS
        await self._outbox.linger()
        if key == "b":
            await interruptible(lambda: serial.send_break(self._fd, 0), _BREAK_SECONDS, "the break")
            return "sent a break"
        line = _LINES[key]
        is_on = line in serial.get_modem_lines(self._fd)
        (serial.lower_modem_lines if is_on else serial.raise_modem_lines)(self._fd, [line])
        return f"{line.name} is {'on' if line in serial.get_modem_lines(self._fd) else 'off'}"


def _tell(text: str) -> None:
    show(f"\r\n[{text}]\r\n".encode())


def _framing(settings: LineSettings) -> str:
    flags = settings.flags
    bits = next(each for each in "5678" if f"cs{each}" in flags)
    parities = "SM" if "cmspar" in flags else "EO"
    parity = parities["parodd" in flags] if "parenb" in flags else "N"
    return f"{bits}{parity}{2 if 'cstopb' in flags else 1}"


async def _put_back(fd: int, settings: LineSettings) -> None:
    with contextlib.suppress(OSError, ConsoleError):
        await interruptible(lambda: drain(fd), _DRAIN_SECONDS)
    with contextlib.suppress(OSError):  # It may have been unplugged.
        set_line_settings(fd, settings)


def _opened_log(path: Path) -> FileIO:
    try:
        return FileIO(path, "a")
    except OSError as error:
        raise OutputError(f"cannot write {path}: {error.strerror}") from None


def _append(log: FileIO, data: bytes) -> None:
    try:
        while data:
            data = data[os.write(log.fileno(), data) :]
    except OSError as error:
        raise OutputError(f"cannot write {log.name}: {error.strerror}") from None
