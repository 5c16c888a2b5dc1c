"""Reaching a VT or a serial port, for the length of one call or of a lease."""

import asyncio
import contextlib
import errno
import os
from collections import Counter, defaultdict
from collections.abc import AsyncIterator, Callable
from io import FileIO
from typing import ClassVar, TypeVar

from consoled.daemon.context import Context
from consoled.daemon.leases import Lease
from consoled.daemon.objects import Tty
from consoled.daemon.serving import HOLDER, Action, Caller, serves
from consoled.daemon.vt.reservations import Reservations
from consoled.host.interruptible import interruptible
from consoled.host.processes import Census
from consoled.host.service_manager import renew_device_policy
from consoled.host.tasks import in_thread, uninterrupted
from consoled.host.uevents import Uevent
from consoled.host.vts import on_console, open_vt, require_allocated
from consoled.kernel.ioctl import OPEN_FLAGS
from consoled.kernel.serial import UP_TO_THE_DRIVER
from consoled.kernel.serial_ports import is_serial_port, open_port
from consoled.kernel.terminal import get_discipline, get_exclusive
from consoled.kernel.vt import HIGHEST_IN_STATE, open_vts
from consoled.model.errors import Busy, LimitsExceeded, NotFound, NotInControl, NotSupported
from consoled.protocol import serial as serial_api
from consoled.protocol.values import DEFAULT_TIMEOUT_MS

_OPEN_SECONDS = 5.0
_CLOSE_SECONDS = 1.0


class PortHold(Lease):
    """A serial port kept open for its holder."""

    kind: ClassVar[str] = "port"


class HeldPorts:
    """A held port is opened once. Every call on it, whoever makes it, uses that descriptor."""

    def __init__(self, context: Context) -> None:
        self.ledger = context.leases.ledger(PortHold, resume=self._resume, undo=self._undo)
        self._context = context
        self._files: dict[str, FileIO] = {}
        self._opening: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        context.uevents.listeners.append(self._notice_unplugging)

    @serves(serial_api.hold, Action.ANY_TERMINAL)
    async def hold(self, caller: Caller, tty: Tty) -> None:
        """Keep the port open until Release, until it is unplugged, or until the caller leaves.

        Without this, each call opens and closes the port, which moves DTR and RTS.
        """
        async with self._opening[tty.name]:
            if lease := self.ledger.on(tty.name):
                raise Busy(f"{tty.name} is held by {lease.holder}")
            self._files[tty.name] = await self._open(tty.name)
            try:
                self.ledger.begin(PortHold(holder=caller, terminal=tty.name), lambda lease: None)
            except BaseException:
                self._close_later(tty.name)
                raise

    @serves(serial_api.release, HOLDER)
    async def release(self, caller: Caller, tty: Tty) -> None:
        """Close a held port. Output that is still unsent after a second may be dropped."""
        lease = self.ledger.on(tty.name)
        if not lease or not lease.is_held_by(caller):
            raise NotInControl(f"this connection does not hold {tty.name}")
        file = self._files.pop(tty.name)
        self.ledger.end(lease)
        await close_port(file)

    async def open(self, caller: Caller, tty: Tty, despite_exclusive: bool = False) -> FileIO:
        """A descriptor to give to `close_port`. Only the holder gets past exclusive mode."""
        async with self._opening[tty.name]:
            lease = self.ledger.on(tty.name)
            if lease and not _is_hung_up(self._files[tty.name]):
                fd = self._files[tty.name].fileno()
                if not (despite_exclusive or lease.is_held_by(caller)) and get_exclusive(fd):
                    raise _in_exclusive_use(tty.name)
                return FileIO(os.dup(fd), "r+")
            file = await self._open(tty.name, despite_exclusive)
            if lease and self.ledger.on(tty.name) is lease:
                self._close_later(tty.name)
                self._files[tty.name] = FileIO(os.dup(file.fileno()), "r+")
            return file

    async def _open(self, name: str, despite_exclusive: bool = False) -> FileIO:
        try:
            return await _open_in_thread(name, despite_exclusive)
        except NotSupported:
            await renew_device_policy(self._context.emitter.connection)
            return await _open_in_thread(name, despite_exclusive)

    def _resume(self, lease: PortHold) -> None:
        self._files[lease.terminal] = _open(lease.terminal)

    def _undo(self, lease: PortHold) -> None:
        self._close_later(lease.terminal)

    def _close_later(self, name: str) -> None:
        if file := self._files.pop(name, None):
            self._context.background.start(close_port(file))

    def _notice_unplugging(self, event: Uevent) -> None:
        # While we keep it open, the adapter would come back under another name.
        if event.action in ("remove", "lost"):
            for lease in self.ledger:
                if not is_serial_port(lease.terminal):
                    self.ledger.end(lease)


async def close_port(file: FileIO) -> None:
    """The last close waits for unsent output, for 30 s if we let it."""
    with file:
        await interruptible(file.close, _CLOSE_SECONDS)


async def _open_in_thread(name: str, despite_exclusive: bool = False) -> FileIO:
    return await interruptible(
        lambda: _open(name, despite_exclusive), _OPEN_SECONDS, f"opening {name}", FileIO.close
    )


def _open(name: str, despite_exclusive: bool = False) -> FileIO:
    try:
        fd = os.open(f"/dev/{name}", OPEN_FLAGS) if despite_exclusive else open_port(name)
    except OSError as error:
        if error.errno == errno.EBUSY:
            raise _in_exclusive_use(name) from None
        if error.errno == errno.EPERM:
            remedy = "add a DeviceAllow= for its driver to consoled.service"
            raise NotSupported(f"the daemon may not open {name}; {remedy}") from None
        if error.errno == errno.ENODEV:  # The kernel lists eight hvc terminals, whatever there is.
            raise NotFound(f"no device is behind {name}") from None
        raise
    file = FileIO(fd, "r+")
    # A sandbox that forbids capset() has let us past exclusive mode.
    if not despite_exclusive and get_exclusive(fd):
        file.close()
        raise _in_exclusive_use(name)
    return file


def _in_exclusive_use(name: str) -> Busy:
    return Busy(f"another program has {name} in exclusive mode")


def _is_hung_up(file: FileIO) -> bool:
    """Not by poll(), which waits for the kernel's input work: on a port in loopback, for ever."""
    try:
        get_exclusive(file.fileno())
    except OSError as error:
        return error.errno == errno.EIO
    return False


T = TypeVar("T")

MAX_CALLS_PER_USER = 16


class OpenTerminal:
    """Any request on a terminal may wait for a driver or a stuck writer, so each gets a thread."""

    def __init__(self, name: str, fd: int) -> None:
        self.name = name
        self._fd = fd

    async def run(
        self, request: Callable[[int], T], what: str, timeout_ms: int = DEFAULT_TIMEOUT_MS
    ) -> T:
        """Make a request. `what` names it in an error: "draining", "reading the counters"."""
        what = f"{what} on {self.name}"
        return await interruptible(lambda: self._make(request, what), timeout_ms / 1000, what)

    def _make(self, request: Callable[[int], T], what: str) -> T:
        try:
            return request(self._fd)
        except OSError as error:
            # A line discipline that takes no requests at all answers EINVAL.
            if error.errno in (errno.ENOTTY, errno.EOPNOTSUPP) or (
                error.errno == errno.EINVAL
                and (error.filename in UP_TO_THE_DRIVER or get_discipline(self._fd))
            ):
                raise NotSupported(f"the driver or line discipline does not offer {what}") from None
            raise


class TerminalAccess:
    """Opens no VT that is not allocated, and no port that is held."""

    def __init__(self, context: Context, reservations: Reservations, ports: HeldPorts) -> None:
        self._context = context
        self._reservations = reservations
        self._ports = ports
        self._calls: Counter[int] = Counter()

    @contextlib.asynccontextmanager
    async def opened(
        self, caller: Caller, tty: Tty, *, despite_exclusive: bool = False
    ) -> AsyncIterator[OpenTerminal]:
        """The terminal, for several requests."""
        if caller.uid != 0 and self._calls[caller.uid] >= MAX_CALLS_PER_USER:
            raise LimitsExceeded(f"a user may have {MAX_CALLS_PER_USER} calls open on terminals")
        self._calls[caller.uid] += 1
        try:
            if tty.vt:
                async with self._context.gettys.undisturbed([tty.vt]):
                    require_allocated(tty.vt)
                    with FileIO(open_vt(tty.vt), "r+") as file:
                        yield OpenTerminal(tty.name, file.fileno())
            else:
                file = await self._ports.open(caller, tty, despite_exclusive)
                try:
                    yield OpenTerminal(tty.name, file.fileno())
                finally:
                    await uninterrupted(close_port(file))
        finally:
            self._calls[caller.uid] -= 1

    async def run(
        self,
        caller: Caller,
        tty: Tty,
        request: Callable[[int], T],
        what: str,
        timeout_ms: int = DEFAULT_TIMEOUT_MS,
    ) -> T:
        """Open the terminal for one request."""
        async with self.opened(caller, tty) as terminal:
            return await terminal.run(request, what, timeout_ms)

    async def require_kept_open(self, tty: Tty, what: str) -> None:
        """Refuse a change that the kernel would forget the moment we close the terminal."""
        if self._reservations.ledger.on(tty.name) or self._ports.ledger.on(tty.name):
            return
        if tty.vt:
            require_allocated(tty.vt)
        if 0 < tty.vt <= HIGHEST_IN_STATE:
            is_open = tty.vt in on_console(open_vts)
        else:
            is_open = bool((await in_thread(Census)).openers(tty.device))
        if not is_open:
            remedy = "reserve it, or start a program on it," if tty.vt else "hold it"
            raise NotInControl(
                f"nothing has {tty.name} open, so {what} would not last; {remedy} first"
            )
