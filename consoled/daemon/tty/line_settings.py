"""A terminal's line settings, their lock, and a serial port's speed."""

import asyncio
from collections import defaultdict
from typing import Annotated

from consoled.daemon.arguments import TimeoutMs
from consoled.daemon.auth.actions import OWNER, Action
from consoled.daemon.interfaces import SERIAL, TERMINAL
from consoled.daemon.objects import Tty
from consoled.daemon.tty.access import TerminalAccess
from consoled.dbus.server.callers import Caller
from consoled.dbus.wire import Wire, between
from consoled.kernel import line_settings as kernel
from consoled.kernel.terminal import drain
from consoled.model.errors import Busy, InvalidArgs, NotSupported
from consoled.model.line_settings import MAX_SPEED, SETTING_NAMES, LineSettings, When
from consoled.model.stty import MAX_WORDS, LineChange, parse_change
from consoled.model.text import quoted, suggestion
from consoled.protocol import terminal_values as values
from consoled.protocol.values import DEFAULT_TIMEOUT_MS, STRINGS


def _checked_words(words: list[str]) -> list[str]:
    parse_change(words)
    return words


def _checked_names(names: list[str]) -> frozenset[str]:
    for name in names:
        if name not in SETTING_NAMES:
            raise InvalidArgs(f"{quoted(name)} cannot be locked{suggestion(name, SETTING_NAMES)}")
    return frozenset(names)


Settings = Annotated[LineSettings, values.LINE_SETTINGS]
Words = Annotated[
    list[str], Wire("as", _checked_words, STRINGS.encode, f"at most {MAX_WORDS} of stty's words")
]
SettingNames = Annotated[frozenset[str], Wire("as", _checked_names, values.NAMES.encode)]
Speed = Annotated[int, between(1, MAX_SPEED, "a speed")]


class Lines:
    """Whether echo is off tells when a password is typed, so even reading is guarded."""

    def __init__(self, access: TerminalAccess) -> None:
        self._access = access
        self._changing: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)

    @TERMINAL.method(OWNER, returns="settings", repeatable=True)
    async def get_line_settings(self, caller: Caller, tty: Tty) -> Settings:
        """The speeds, the flags that are on, and the special characters, by stty's names."""
        return await self._access.run(caller, tty, kernel.get_line_settings, "reading settings")

    @TERMINAL.method(OWNER, returns="settings", repeatable=True)
    async def set_line_settings(
        self, caller: Caller, tty: Tty, words: Words, when: When, timeout_ms: TimeoutMs
    ) -> Settings:
        """Change the settings that stty's `words` name, and return all of them as read back.

        If one is locked or the driver will not have it, nothing changes. Only a speed may come
        out other than asked. A VT must be open somewhere, as its settings end at its last close.
        """
        if tty.vt:
            await self._access.require_kept_open(tty, "line settings")
        return await self._change(caller, tty, parse_change(words), when, timeout_ms)

    @SERIAL.method(Action.ANY_TERMINAL, returns="actual", repeatable=True)
    async def set_speed(self, caller: Caller, tty: Tty, speed: Speed) -> int:
        """Ask for any rate in bits a second, and return the one that the driver reports."""
        change = parse_change([str(speed)])
        return (await self._change(caller, tty, change, When.NOW, DEFAULT_TIMEOUT_MS)).output_speed

    @TERMINAL.method(OWNER, returns="names", repeatable=True)
    async def get_locked_settings(self, caller: Caller, tty: Tty) -> SettingNames:
        """The line settings that no program can change."""
        return await self._access.run(caller, tty, kernel.get_locked_settings, "reading the lock")

    # Never own-terminal: a lock can outlast a login, and echo locked on shows the next password.
    @TERMINAL.method(Action.ANY_TERMINAL, repeatable=True)
    async def set_locked_settings(self, caller: Caller, tty: Tty, names: SettingNames) -> None:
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
