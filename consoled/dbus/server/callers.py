"""Who is calling, how much each may ask of us, and when they leave."""

import asyncio
import contextlib
import functools
import time
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from consoled.dbus.connection import BUS_DRIVER, Connection
from consoled.dbus.marshal import Variant
from consoled.dbus.message import DBUS, Message
from consoled.model.errors import ConsoleError, LimitsExceeded
from consoled.model.text import printable

MAX_OPEN_CALLS = 128
MAX_OPEN_CALLS_PER_USER = 1024
MAX_OPEN_BYTES_PER_USER = 32 << 20
CALLS_PER_SECOND = 1000
CALL_BURST = 2000

# dbus-daemon charges the replies that it holds to their sender, and stops reading from a sender
# who has too many, so one deaf caller could otherwise cut us off from everyone.
MAX_UNREAD_BYTES = 16 << 20
MAX_UNREAD_FILES = 16
RESERVED_BYTES = 64 << 10
"""What a connection may leave unread, however deaf its user's other connections are."""

_RECOUNT_INTERVAL = 0.1


@dataclass
class Usage:
    """What a connection, or a user, has tied up. The unread counts may be too high, never low."""

    open_calls: int = 0
    open_bytes: int = 0
    unread_bytes: int = 0
    unread_files: int = 0

    def add(self, other: "Usage", times: int = 1) -> None:
        """Add `other` to this, or with `times` of -1 take it away."""
        self.open_calls += other.open_calls * times
        self.open_bytes += other.open_bytes * times
        self.unread_bytes += other.unread_bytes * times
        self.unread_files += other.unread_files * times


@dataclass
class User:
    """What all of one user's connections share, so that opening more of them gains nothing."""

    is_root: bool = False
    members: set["Allowance"] = field(default_factory=set)
    usage: Usage = field(default_factory=Usage)
    recounting: asyncio.Lock = field(default_factory=asyncio.Lock)
    found_full_at: float = 0.0


class Allowance:
    """One connection's share. `backlog` asks the bus for the bytes and files that it holds."""

    def __init__(self, backlog: Callable[[], Awaitable[tuple[int, int]]]) -> None:
        self._backlog = backlog
        self._usage = Usage()
        self._user = User(members={self})
        self._calls_left = float(CALL_BURST)
        self._last_call = time.monotonic()

    def move_to(self, user: User) -> None:
        """Charge `user` from now on, also with what is tied up already."""
        self._user.members.remove(self)
        self._user.usage.add(self._usage, -1)
        self._user = user
        user.members.add(self)
        user.usage.add(self._usage)

    def end(self) -> None:
        """Charge nobody from now on."""
        self.move_to(User())
        self._user.members.clear()  # Or the two would keep each other until a full collection.

    def admit(self, size: int) -> None:
        """Raise LimitsExceeded unless there is room and time for a call with `size` bytes."""
        if self._usage.open_calls >= MAX_OPEN_CALLS:
            raise LimitsExceeded(f"a connection may have {MAX_OPEN_CALLS} calls open at once")
        if not self._user.is_root:
            self._check_user(size)
            self._check_rate()

    def count_open(self, calls: int, size: int) -> None:
        """Note calls as open, or with negative numbers as closed."""
        for usage in (self._usage, self._user.usage):
            usage.open_calls += calls
            usage.open_bytes += size

    def _has_room(self, size: int, files: int) -> bool:
        """Whether one more reply may go out, without asking the bus what has been read."""
        shared = self._user.usage
        if files and shared.unread_files + files > MAX_UNREAD_FILES:
            return False
        return (
            shared.unread_bytes + size <= MAX_UNREAD_BYTES
            or self._usage.unread_bytes + size <= RESERVED_BYTES
        )

    async def make_room(self, size: int, files: int) -> None:
        """Raise LimitsExceeded if too many replies are unread for one more."""
        if self._has_room(size, files):
            return
        user = self._user
        async with user.recounting:
            if self._has_room(size, files):
                return
            # Our own backlog is one question to the bus. A whole user's can be hundreds.
            is_due = time.monotonic() - user.found_full_at > _RECOUNT_INTERVAL
            suspects = user.members if is_due else {self}
            if self._has_room(size, 0):
                suspects = {member for member in suspects if member._usage.unread_files}
            # Together: on a busy bus, each answer queues behind every caller's next call.
            await asyncio.gather(*[member._recount() for member in suspects])
            if self._has_room(size, files):
                return
            if is_due:
                user.found_full_at = time.monotonic()
        raise LimitsExceeded(
            f"a user may leave {MAX_UNREAD_BYTES >> 20} MiB of replies and "
            f"{MAX_UNREAD_FILES} descriptors unread"
        )

    def count_reply(self, size: int, files: int) -> None:
        """Note a reply as unread."""
        for usage in (self._usage, self._user.usage):
            usage.unread_bytes += size
            usage.unread_files += files

    def hears_errors(self) -> bool:
        """False once even the errors about unread replies have piled up."""
        return (
            self._usage.unread_bytes < RESERVED_BYTES
            or self._user.usage.unread_bytes < 2 * MAX_UNREAD_BYTES
        )

    def _check_user(self, size: int) -> None:
        if self._user.usage.open_calls >= MAX_OPEN_CALLS_PER_USER:
            raise LimitsExceeded(f"a user may have {MAX_OPEN_CALLS_PER_USER} calls open at once")
        if self._user.usage.open_bytes + size > MAX_OPEN_BYTES_PER_USER:
            raise LimitsExceeded(
                f"a user's open calls may hold {MAX_OPEN_BYTES_PER_USER >> 20} MiB in all"
            )

    def _check_rate(self) -> None:
        now = time.monotonic()
        earned = (now - self._last_call) * CALLS_PER_SECOND
        self._calls_left, self._last_call = min(self._calls_left + earned, CALL_BURST), now
        if self._calls_left < 1:
            raise LimitsExceeded(f"a connection may make {CALLS_PER_SECOND} calls a second")
        self._calls_left -= 1

    async def _recount(self) -> None:
        # Replies sent while we wait for the answer are not in it, and so stay counted.
        counted_bytes, counted_files = self._usage.unread_bytes, self._usage.unread_files
        size, files = await self._backlog()
        self.count_reply(size - counted_bytes, files - counted_files)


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
