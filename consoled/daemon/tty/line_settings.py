"""A terminal's line settings, their lock, and a serial port's speed."""

import asyncio
from collections import defaultdict

from consoled.daemon.objects import Tty
from consoled.daemon.serving import OWNER, Action, Caller, serves
from consoled.daemon.tty.access import TerminalAccess
from consoled.kernel import line_settings as kernel
from consoled.kernel.terminal import drain
from consoled.model.errors import Busy, NotSupported
from consoled.model.line_settings import LineSettings, When
from consoled.model.stty import LineChange, parse_change
from consoled.protocol import serial as serial_api
from consoled.protocol import terminal as terminal_api
from consoled.protocol.values import DEFAULT_TIMEOUT_MS


class Lines:
    """Whether echo is off tells when a password is typed, so even reading is guarded."""

    def __init__(self, access: TerminalAccess) -> None:
        self._access = access
        self._changing: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)

    @serves(terminal_api.get_line_settings, OWNER)
    async def get_line_settings(self, caller: Caller, tty: Tty) -> LineSettings:
        """The speeds, the flags that are on, and the special characters, by stty's names."""
        return await self._access.run(caller, tty, kernel.get_line_settings, "reading settings")

    @serves(terminal_api.set_line_settings, OWNER)
    async def set_line_settings(
        self, caller: Caller, tty: Tty, words: list[str], when: When, timeout_ms: int
    ) -> LineSettings:
        """Change the settings that stty's `words` name, and return all of them as read back.

        If one is locked or the driver will not have it, nothing changes. Only a speed may come
        out other than asked. A VT must be open somewhere, as its settings end at its last close.
        """
        if tty.vt:
            await self._access.require_kept_open(tty, "line settings")
        return await self._change(caller, tty, parse_change(words), when, timeout_ms)

    @serves(serial_api.set_speed, Action.ANY_TERMINAL)
    async def set_speed(self, caller: Caller, tty: Tty, speed: int) -> int:
        """Ask for any rate in bits a second, and return the one that the driver reports."""
        change = parse_change([str(speed)])
        return (await self._change(caller, tty, change, When.NOW, DEFAULT_TIMEOUT_MS)).output_speed

    @serves(terminal_api.get_locked_settings, OWNER)
    async def get_locked_settings(self, caller: Caller, tty: Tty) -> frozenset[str]:
        """The line settings that no program can change."""
        return await self._access.run(caller, tty, kernel.get_locked_settings, "reading the lock")

    # Never own-terminal: a lock can outlast a login, and echo locked on shows the next password.
    @serves(terminal_api.set_locked_settings, Action.ANY_TERMINAL)
    async def set_locked_settings(self, caller: Caller, tty: Tty, names: frozenset[str]) -> None:
        """Lock these line settings and no others, until the terminal's last close.

        A name is a flag's or a character's, or speed, csize, or a delay such as tabdly.
        """
        if names:
            await self._access.require_kept_open(tty, "a lock")
        await self._access.run(
            caller, tty, lambda fd: kernel.set_locked_settings(fd, names), "locking settings"
        )

    async def _change(
        self, caller: Caller, tty: Tty, change: LineChange, when: When, timeout_ms: int
    ) -> LineSettings:
        async with self._access.opened(caller, tty) as terminal:
            if when is not When.NOW:
                # Outside our turn, since another change may be what lets the output go.
                await terminal.run(drain, "draining", timeout_ms)
            async with self._changing[tty.name]:
                return await terminal.run(
                    lambda fd: _apply(fd, tty.name, change, when),
                    "changing settings",
                    min(timeout_ms, DEFAULT_TIMEOUT_MS),
                )


def _apply(fd: int, name: str, change: LineChange, when: When) -> LineSettings:
    before = kernel.get_line_settings(fd)
    wanted = change.applied_to(before)
    if locked := kernel.get_locked_settings(fd).intersection(wanted.differences(before)):
        raise Busy(f"{name} has a lock on {', '.join(sorted(locked))}")
    kernel.set_line_settings(fd, wanted, when)
    actual = kernel.get_line_settings(fd)
    if refused := [each for each in actual.differences(wanted) if each != "speed"]:
        kernel.set_line_settings(fd, before)
        raise NotSupported(f"the driver of {name} does not take that {', '.join(refused)} setting")
    return actual
