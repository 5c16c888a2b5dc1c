"""The connection to the daemon, which may restart beneath it."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

from consoled.dbus import message as codec
from consoled.dbus.connect import dial, dial_host
from consoled.dbus.connection import BUS_DRIVER, DEFAULT_TIMEOUT, Connection, Remote
from consoled.dbus.marshal import Variant
from consoled.dbus.message import DBUS, BusError, Message
from consoled.dbus.scheduler import BlockingScheduler, Flag
from consoled.model import errors
from consoled.model.errors import ConsoleError, Unavailable
from consoled.model.text import printable
from consoled.protocol.names import BUS_NAME, ERROR_NAMES

_PROMPT_TIMEOUT = 330.0  # A little more than the daemon gives a password prompt.
_ATTEMPTS = 3
_NO_REPLY = f"{DBUS}.Error.NoReply"
_KINDS = {name: kind for kind, name in ERROR_NAMES.items()}


class Link:
    """Turns the bus's errors into ours, and hears only the daemon's own signals."""

    def __init__(self, host: str | None, address: str | None, interactive: bool) -> None:
        self.on_signal: list[Callable[[Message], None]] = []
        self.on_new_daemon: list[Callable[[], None]] = []
        self.scheduler: BlockingScheduler | None = None
        """How the next connection is to wait, if not in asyncio."""
        self._host = host
        self._address = address
        self._interactive = interactive
        self._connection: Connection | None = None
        self._daemon = ""
        self._watching = False
        self._may_set_up = Flag(is_set=True)
        self._agent = contextlib.ExitStack()
        self._agent_settled: Flag | None = None
        """Set once our password agent has started, or failed to."""
        self._has_agent = False

    @property
    def connection(self) -> Connection:
        """The connection to the bus."""
        if self._connection is None:
            raise Unavailable("not connected: use the console in a with statement")
        return self._connection

    async def open(self) -> None:
        """Join the bus."""
        host, scheduler = self._host, self.scheduler
        line = await (dial_host(host, scheduler) if host else dial(self._address, scheduler))
        self._connection = await Connection.open(line)
        self._connection.on_signal.append(self._receive)
        self._daemon, self._watching = "", False

    async def close(self) -> None:
        """Leave the bus, which ends every lease."""
        with self._agent:
            self._agent_settled, self._has_agent = None, False
            if self._connection:
                await self._connection.close()

    async def watch(self) -> None:
        """Start following which connection is the daemon. Signals count only from then on."""
        await self.connection.scheduler.wait(self._may_set_up)
        self._may_set_up.clear()
        try:
            if not self._watching:
                await self.connection.add_match(
                    sender=DBUS, member="NameOwnerChanged", arg0=BUS_NAME
                )
                await self.call(Remote(BUS_NAME, "/", f"{DBUS}.Peer"), "Ping")
                (owner,) = await self.call(BUS_DRIVER, "GetNameOwner", Variant("s", BUS_NAME))
                self._daemon = self._daemon or owner
                self._watching = True
        finally:
            self._may_set_up.set()

    async def call(
        self,
        remote: Remote,
        member: str,
        *arguments: Variant,
        wait: float = 0,
        repeatable: bool = True,
    ) -> list[Any]:
        """`wait` is how long the call may take by design.

        One that is `repeatable` is made again if a restart has cut it off.
        """
        flags = codec.ALLOW_INTERACTIVE_AUTHORIZATION if self._interactive else 0
        timeout = wait + (_PROMPT_TIMEOUT if self._interactive else DEFAULT_TIMEOUT)
        attempts_left = _ATTEMPTS
        while True:
            attempts_left -= 1
            had_agent = self._has_agent
            try:
                return await self.connection.call(
                    remote, member, *arguments, flags=flags, timeout=timeout
                )
            except BusError as error:
                if _KINDS.get(error.name) is errors.InteractiveAuthorizationRequired:
                    is_worth_repeating = not had_agent and await self._start_agent()
                else:
                    is_worth_repeating = repeatable and error.name == _NO_REPLY
                if not (attempts_left and is_worth_repeating):
                    raise _translated(error, member) from None

    async def _start_agent(self) -> bool:
        """A password would do, but nothing could ask for it. Returns whether something now can."""
        if self._agent_settled:
            await self.connection.scheduler.wait(self._agent_settled)
        elif self._interactive and not (self._host or self._address):
            from consoled.client.agent import start_agent  # Slow to import.

            self._agent_settled = settled = Flag()
            try:
                self._has_agent = await start_agent(self._agent, self.connection.scheduler)
            finally:
                settled.set()
        return self._has_agent

    def _receive(self, signal: Message) -> None:
        if (signal.sender, signal.member) == (DBUS, "NameOwnerChanged"):
            name, _, owner = signal.body()
            if name == BUS_NAME:
                self._daemon = owner
                for notice in tuple(self.on_new_daemon) if owner else ():
                    notice()
        elif signal.sender == self._daemon:  # Any connection can send us a look-alike.
            for listener in tuple(self.on_signal):
                listener(signal)


def _translated(error: BusError, member: str) -> ConsoleError:
    text = printable(str(error))
    if error.name in _KINDS:
        return _KINDS[error.name](text)
    match error.name.removeprefix(f"{DBUS}.Error."):
        case "UnknownObject":
            return errors.NotFound(text)
        case "UnknownMethod" | "UnknownInterface" | "UnknownProperty":
            return errors.NotSupported(f"the daemon does not offer {member} here: {text}")
        case "ServiceUnknown":
            return Unavailable("consoled is not installed or not running on this bus")
        case "NoReply":
            return Unavailable("consoled stopped before it answered")
        case "Failed":
            return ConsoleError(text)
    return Unavailable(f"cannot reach consoled (see journalctl -u consoled): {text}")
