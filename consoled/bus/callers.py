"""Who is calling, how much each may ask at once, and when they leave."""

import asyncio
import contextlib
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from consoled.bus.codec import Message, Variant
from consoled.bus.connection import BUS_DRIVER, Connection
from consoled.bus.names import DBUS
from consoled.model.errors import ConsoleError, LimitsExceeded
from consoled.model.text import printable

MAX_OPEN_CALLS = 128
MAX_OPEN_CALLS_PER_USER = 1024
CALLS_PER_SECOND = 1000
CALL_BURST = 2000
MAX_UNREAD_BYTES = 16 << 20
MAX_UNREAD_FILES = 16

_BUS_STATISTICS = BUS_DRIVER._replace(interface=f"{DBUS}.Debug.Stats")
_RECOUNT_INTERVAL = 0.1


@dataclass(frozen=True)
class Caller:
    """A connection to the bus, as the bus vouches for it."""

    name: str
    uid: int
    pid: int
    command: str

    def __str__(self) -> str:
        return f"{self.command or 'a process'} (pid {self.pid}, uid {self.uid})"


@dataclass
class _User:
    """What all of one user's connections share, so that opening more of them gains nothing."""

    peers: set["Peer"] = field(default_factory=set)
    open_calls: int = 0
    unread_bytes: int = 0
    unread_files: int = 0
    recounting: asyncio.Lock = field(default_factory=asyncio.Lock)
    found_full_at: float = 0.0

    def has_room(self, size: int, files: int) -> bool:
        return (
            self.unread_bytes + size <= MAX_UNREAD_BYTES
            and self.unread_files + files <= MAX_UNREAD_FILES
        )


class Peer:
    """One caller's running calls and what is left of its allowance."""

    def __init__(self, connection: Connection, name: str, users: dict[int, _User]) -> None:
        self.name = name
        self.tasks: set[asyncio.Task[None]] = set()
        self.caller: Caller | None = None
        self._connection = connection
        self._users = users
        self._user = _User()
        self._identifying = asyncio.Lock()
        self._allowance = float(CALL_BURST)
        self._last_call = time.monotonic()

    def count_call(self) -> None:
        """Raise LimitsExceeded if one more call is too many."""
        if len(self.tasks) >= MAX_OPEN_CALLS:
            raise LimitsExceeded(f"a connection may have {MAX_OPEN_CALLS} calls open at once")
        if self.caller and self.caller.uid == 0:
            return
        if self._user.open_calls >= MAX_OPEN_CALLS_PER_USER:
            raise LimitsExceeded(f"a user may have {MAX_OPEN_CALLS_PER_USER} calls open at once")
        now = time.monotonic()
        earned = (now - self._last_call) * CALLS_PER_SECOND
        self._allowance, self._last_call = min(self._allowance + earned, CALL_BURST), now
        if self._allowance < 1:
            raise LimitsExceeded(f"a connection may make {CALLS_PER_SECOND} calls a second")
        self._allowance -= 1

    def track(self, task: asyncio.Task[None]) -> None:
        """Count `task` as an open call until it ends."""
        self.tasks.add(task)
        self._user.open_calls += 1
        task.add_done_callback(self._untrack)

    def _untrack(self, task: asyncio.Task[None]) -> None:
        self.tasks.discard(task)
        self._user.open_calls -= 1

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
                self._user = self._users.setdefault(uid, self._user)
                self._user.open_calls += len(self.tasks) if self._user.peers else 0
                self._user.peers.add(self)
            return self.caller

    async def make_room(self, size: int, files: int) -> None:
        """Raise LimitsExceeded if the user has left too many replies unread for one more.

        dbus-daemon charges the replies that it holds to their sender, and stops reading from a
        sender who has too many, so one deaf caller could otherwise cut us off from everyone.
        """
        user = self._user
        if user.has_room(size, files):
            return
        async with user.recounting:
            if not user.has_room(size, files) and (
                time.monotonic() - user.found_full_at > _RECOUNT_INTERVAL
            ):
                backlogs = [await peer._backlog() for peer in tuple(user.peers)]
                user.unread_bytes = sum(size for size, _ in backlogs)
                user.unread_files = sum(files for _, files in backlogs)
                user.found_full_at = 0.0 if user.has_room(size, files) else time.monotonic()
        if not user.has_room(size, files):
            raise LimitsExceeded(
                f"a user may leave {MAX_UNREAD_BYTES >> 20} MiB of replies and "
                f"{MAX_UNREAD_FILES} descriptors unread"
            )

    def count_reply(self, size: int, files: int) -> bool:
        """Note a reply as unread. False means that even errors have piled up: do not send it."""
        if self._user.unread_bytes > 2 * MAX_UNREAD_BYTES:
            return False
        self._user.unread_bytes += size
        self._user.unread_files += files
        return True

    def leave(self) -> None:
        """Cancel whatever is still being done for this caller."""
        for task in self.tasks:
            task.cancel()
        self._user.peers.discard(self)
        if self.caller and not self._user.peers:
            del self._users[self.caller.uid]

    async def _backlog(self) -> tuple[int, int]:
        try:
            (counts,) = await self._connection.call(
                _BUS_STATISTICS, "GetConnectionStats", Variant("s", self.name)
            )
            return counts["OutgoingBytes"].value, counts["OutgoingFDs"].value
        except (ConsoleError, KeyError):
            # dbus-broker does not tell, and need not: it disconnects the deaf caller instead.
            return 0, 0


class Callers:
    """Every connection that has called us and is still on the bus."""

    def __init__(self, connection: Connection) -> None:
        self.on_leave: list[Callable[[str], None]] = []
        self._connection = connection
        self._peers: dict[str, Peer] = {}
        self._users: dict[int, _User] = {}

    async def watch(self) -> None:
        """Start noticing departures. Must come before any call is served."""
        self._connection.on_signal.append(self._notice_departure)
        await self._connection.add_match(sender=DBUS, member="NameOwnerChanged", arg2="")

    def peer(self, name: str) -> Peer:
        """The record for a unique name."""
        if name not in self._peers:
            self._peers[name] = Peer(self._connection, name, self._users)
        return self._peers[name]

    def tasks(self) -> list[asyncio.Task[None]]:
        """Every open call."""
        return [task for peer in self._peers.values() for task in peer.tasks]

    def _notice_departure(self, signal: Message) -> None:
        # Anyone can send us a signal, but only the bus can send one under the bus's name.
        if (signal.sender, signal.member) != (DBUS, "NameOwnerChanged"):
            return
        name, _, new_owner = signal.body()
        if name.startswith(":") and not new_owner:
            if peer := self._peers.pop(name, None):
                peer.leave()
            for listener in self.on_leave:
                listener(name)


def _command_of(pid: int) -> str:
    with contextlib.suppress(OSError):
        return printable(Path(f"/proc/{pid}/comm").read_text(errors="replace").removesuffix("\n"))
    return ""
