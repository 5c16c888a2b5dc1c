"""Who is calling, what is being done for each, and when they leave."""

import asyncio
import contextlib
import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from consoled.dbus.connection import BUS_DRIVER, Connection
from consoled.dbus.marshal import Variant
from consoled.dbus.message import Message
from consoled.dbus.names import DBUS
from consoled.dbus.server.limits import Allowance, User
from consoled.model.errors import ConsoleError
from consoled.model.text import printable

GRACE_SECONDS = 10.0
"""How long a call may go on once its caller has left."""

_BUS_STATISTICS = BUS_DRIVER._replace(interface=f"{DBUS}.Debug.Stats")


@dataclass(frozen=True)
class Caller:
    """A connection to the bus, as the bus vouches for it."""

    name: str
    """Empty for a process that is not on the bus, and for which a seat manager speaks."""
    uid: int
    pid: int
    command: str
    session: str = ""
    """The login session through which the call is made, if any. The gate fills it in."""

    def __str__(self) -> str:
        return f"{self.command or 'a process'} (pid {self.pid}, uid {self.uid})"


class Peer:
    """One caller's running calls and what is left of its allowance."""

    def __init__(self, connection: Connection, name: str, users: dict[int, User]) -> None:
        self.name = name
        self.tasks: set[asyncio.Task[None]] = set()
        self.caller: Caller | None = None
        self.has_left = False
        self.allowance = Allowance(functools.partial(_backlog, connection, name))
        self._connection = connection
        self._users = users
        self._identifying = asyncio.Lock()
        self._attended: list[asyncio.Task[object] | None] = []

    async def identify(self) -> Caller:
        """Ask the bus, once, who this is. Calls keep their order while they wait for that."""
        async with self._identifying:
            if self.caller is None:
                (credentials,) = await self._connection.call(
                    BUS_DRIVER, "GetConnectionCredentials", Variant("s", self.name)
                )
                uid = credentials["UnixUserID"].value
                pid = credentials.get("ProcessID", Variant("u", 0)).value
                self.caller = Caller(self.name, uid, pid, _command_of(pid))
                self.allowance.move_to(self._users.setdefault(uid, User(is_root=uid == 0)))
            return self.caller

    @contextlib.contextmanager
    def attended(self) -> Iterator[None]:
        """While in here, the call is cancelled as soon as its caller has left."""
        if self.has_left:
            raise asyncio.CancelledError
        self._attended.append(asyncio.current_task())  # Twice, if such a call has a prompt.
        try:
            yield
        finally:
            self._attended.remove(asyncio.current_task())

    def leave(self, *, cancel_all: bool) -> None:
        """Let the open calls finish, but for those that need their caller."""
        self.has_left = True
        for task in self.tasks:
            if cancel_all or task in self._attended:
                task.cancel()
            else:
                timer = task.get_loop().call_later(GRACE_SECONDS, task.cancel)
                task.add_done_callback(functools.partial(_stop_timer, timer))

    def end(self) -> None:
        """Charge its user no more."""
        self.allowance.end()
        if self.caller and not self._users[self.caller.uid].members:
            del self._users[self.caller.uid]


class Callers:
    """Every connection that has called us, until it has left and its last call has ended."""

    def __init__(self, connection: Connection) -> None:
        self.on_leave: list[Callable[[str], None]] = []
        self.holds_leases: Callable[[str], bool] = lambda name: False
        """The calls of such a connection may rest on its leases, and so end with them."""
        self._connection = connection
        self._peers: dict[str, Peer] = {}
        self._users: dict[int, User] = {}

    async def watch(self) -> None:
        """Start noticing departures. Must come before any call is served."""
        self._connection.on_signal.append(self._notice_departure)
        await self._connection.add_match(sender=DBUS, member="NameOwnerChanged", arg2="")

    def peer(self, name: str) -> Peer:
        """The record for a unique name."""
        if name not in self._peers:
            self._peers[name] = Peer(self._connection, name, self._users)
        return self._peers[name]

    def has_left(self, name: str) -> bool:
        """Whether the caller of an open call is gone."""
        return name not in self._peers or self._peers[name].has_left

    def forget_if_done(self, peer: Peer) -> None:
        """Drop the record of a caller who has left, once it has no open call."""
        if peer.has_left and not peer.tasks:
            self._peers.pop(peer.name).end()

    def tasks(self) -> list[asyncio.Task[None]]:
        """Every open call."""
        return [task for peer in self._peers.values() for task in peer.tasks]

    def _notice_departure(self, signal: Message) -> None:
        # Anyone can send us a signal, but only the bus can send one under the bus's name.
        if (signal.sender, signal.member) != (DBUS, "NameOwnerChanged"):
            return
        name, _, new_owner = signal.body()
        if name.startswith(":") and not new_owner:
            if peer := self._peers.get(name):
                peer.leave(cancel_all=self.holds_leases(name))
                self.forget_if_done(peer)
            for listener in self.on_leave:
                listener(name)


def _stop_timer(timer: asyncio.TimerHandle, done: object) -> None:
    timer.cancel()


async def _backlog(connection: Connection, name: str) -> tuple[int, int]:
    try:
        (counts,) = await connection.call(_BUS_STATISTICS, "GetConnectionStats", Variant("s", name))
        return counts["OutgoingBytes"].value, counts["OutgoingFDs"].value
    except (ConsoleError, KeyError):
        # dbus-broker does not tell, and need not: it disconnects the deaf caller instead.
        return 0, 0


def _command_of(pid: int) -> str:
    with contextlib.suppress(OSError):
        return printable(Path(f"/proc/{pid}/comm").read_text(errors="replace").removesuffix("\n"))
    return ""
