"""One compositor: its connection, its VT and its devices."""

import asyncio
import contextlib
import errno
import logging
import os
import socket
from typing import NamedTuple

from consoled.client import AsyncConsole
from consoled.client.embedding import control_for
from consoled.host import fd_store
from consoled.host.lending import MAX_DEVICES, Marks, Verb
from consoled.host.sessions import Session, session_on
from consoled.kernel.active_vt import ActiveVt
from consoled.model.modes import MAX_VT
from consoled.seat.devices import Devices, Loan
from consoled.seat.libseat import Dialect, dialect_of
from consoled.seat.peer import Peer
from consoled.seat.protocol import ONLY_SINCE_0_9, Decoder, Reply, Request, Violation, encode

OPENING_SECONDS = 30
RETRY_SECONDS = 0.5
PACE_SECONDS = 0.1
"""The wait before each open, for a client that has opened MAX_DEVICES since it was enabled."""

log = logging.getLogger(__name__)


class Seat(NamedTuple):
    """What all clients share."""

    console: AsyncConsole
    active_vt: ActiveVt
    marks: Marks
    libseat: str
    """0.7 or 0.9, or empty to find out for each client."""


class Client:
    """It is enabled only during a loan, which the daemon grants only while its VT is active."""

    def __init__(self, seat: Seat, connection: socket.socket, token: str = "", vt: int = 0) -> None:
        """`token` and `vt` are those of a client that an earlier process has served."""
        connection.setblocking(False)
        self.peer = Peer(connection)
        self._token = token or os.urandom(6).hex()
        self.devices = Devices(self._token)
        self._seat = seat
        self._connection = connection
        self.vt = vt
        self._loan: Loan | None = None
        self._login: Session | None = None
        self._opens = 0
        self._wants_seat, self._is_open = asyncio.Event(), asyncio.Event()
        self._may_be_due, self._ended = asyncio.Event(), asyncio.Event()
        self._dialect = Dialect(seat.libseat, "as --libseat says")
        self._awaits_device = False
        self._owes_acknowledgement = self._has_acknowledged = False
        # After a restart we cannot know, and to be disabled twice does no harm.
        self._is_enabled = bool(vt)

    async def serve(self) -> None:
        """Until the client leaves, breaks the protocol or loses its VT."""
        loop = asyncio.get_running_loop()
        loop.add_reader(self.peer.pidfd, self.end)
        jobs = self._answer_requests(), self._hold_vt(), self._enable_when_due()
        tasks = [asyncio.create_task(job) for job in jobs]
        for task in tasks:
            task.add_done_callback(lambda _: self.end())
        await self._ended.wait()
        loop.remove_reader(self.peer.pidfd)
        for task in tasks:
            task.cancel()
        for error in await asyncio.gather(*tasks, return_exceptions=True):
            if isinstance(error, Exception):
                log.warning("dropping %s: %s", self.peer, str(error) or type(error).__name__)
                self._send(Reply.ERROR, errno.EPERM)
        fd_store.discard(self._name)
        os.close(self.peer.pidfd)
        self._connection.close()

    def end(self) -> None:
        """Take all from it now, and then drop it."""
        self._is_enabled = False
        self._is_open.clear()
        self._ended.set()
        self.disable()
        self.devices.close_all()

    def disable(self) -> None:
        """Take the devices first, and then say so. Nothing waits for the client."""
        self.devices.disable()
        if self._loan:
            self._loan.end()
            self._loan = None
            self._seat.marks.note_revoked(self.vt)
        if self._awaits_device:  # We may be about to exit.
            self._awaits_device = False
            self._send(Reply.ERROR, errno.EPERM)
        if self._is_enabled:
            self._is_enabled, self._owes_acknowledgement = False, True
            self._send(Reply.DISABLE)

    def review(self) -> None:
        """After a switch, a login or a logout. The daemon may be in no state to notice it."""
        if self._seat.active_vt.last_seen != self.vt or session_on(self.vt) != self._login:
            self.disable()
        self._may_be_due.set()

    @property
    def _is_0_9(self) -> bool:
        return self._dialect.version == "0.9"

    @property
    def _name(self) -> str:
        return f"client.{self._token}.{self.vt}"

    async def _hold_vt(self) -> None:
        """The daemon authorises the client, and ends the control when its right to the VT ends."""
        peer, is_resumed = self.peer, bool(self.vt)
        if not is_resumed:
            await asyncio.wait_for(self._wants_seat.wait(), OPENING_SECONDS)
        vt = self.vt or peer.vt(self._seat.active_vt.look())
        async with contextlib.AsyncExitStack() as stack:
            taking = control_for(self._seat.console, vt, peer.pid, peer.uid)
            taken = asyncio.ensure_future(stack.enter_async_context(taking))
            # If the client leaves meanwhile, the daemon still gives the VT, and must get it back.
            try:
                control = await asyncio.shield(taken)
            finally:
                await asyncio.wait([taken])
            peer.require_alive()
            self.vt = vt
            if not is_resumed:
                log.info("%s has tty%d, and %s", peer, vt, self._dialect)
                fd_store.keep(self._name, self._connection.fileno())
                self._send(Reply.SEAT_OPENED, "seat0")
            self._is_open.set()
            async for _ in control:
                self._may_be_due.set()

    async def _enable_when_due(self) -> None:
        while await self._is_open.wait():
            is_active = self._seat.active_vt.look() == self.vt
            self._may_be_due.clear()
            is_due = is_active and not (self._is_enabled or self._owes_acknowledgement)
            if is_due:
                try:
                    await self._enable()
                except OSError:  # The daemon is not there, or has seen another switch.
                    self.disable()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(RETRY_SECONDS if is_due else None):
                    await self._may_be_due.wait()

    async def _enable(self) -> None:
        self._login = session_on(self.vt)
        self._loan = loan = Loan(self._seat.marks.socket, self.disable)
        await loan.ask(Verb.BEGIN, self.vt, self.peer.pid)
        for id_, fd in self.devices.enable():
            await loan.ask(Verb.KEEP, id_, fd=fd)
        self._is_enabled, self._opens = True, 0
        self._send(Reply.ENABLE)

    async def _answer_requests(self) -> None:
        loop, decoder = asyncio.get_running_loop(), Decoder()
        is_resumed = bool(self.vt)
        if not self._seat.libseat:
            self._dialect = await asyncio.to_thread(dialect_of, self.peer.pid)
        if is_resumed:
            self._wants_seat.set()
            await self._is_open.wait()
        with contextlib.suppress(ConnectionResetError):
            while data := await loop.sock_recv(self._connection, 4096):
                for request in decoder.feed(data):
                    await self._answer(*request)
                    await asyncio.sleep(0)  # Each client has one request a turn.

    async def _answer(self, request: Request, number: int, path: bytes) -> None:
        if request is Request.PING:
            self._send(Reply.PONG)
        elif request is Request.OPEN_SEAT and not self._wants_seat.is_set():
            self._wants_seat.set()
        elif self._ended.is_set():
            pass
        elif request is Request.OPEN_SEAT or not self._is_open.is_set():
            raise Violation(f"request {request.value} is out of turn")
        elif request is Request.CLOSE_SEAT:
            self._send(Reply.SEAT_CLOSED)
            self.end()
        elif request is Request.OPEN_DEVICE:
            await self._open_device(path)
        elif request is Request.CLOSE_DEVICE:
            if self.devices.close(number) and self._loan:
                self._loan.tell(Verb.FORGET, number)
            self._send(Reply.DEVICE_CLOSED)
        elif request is Request.DISABLED:
            self._owes_acknowledgement, self._has_acknowledged = False, True
            self._send(Reply.SEAT_DISABLED)
            self._may_be_due.set()
        else:
            self._switch_to(number)

    async def _open_device(self, path: bytes) -> None:
        self._opens += 1
        if self._is_enabled and self._opens > MAX_DEVICES:
            await asyncio.sleep(PACE_SECONDS)
        if not (self._is_enabled and self._loan):
            self._refuse_device()
            return
        try:
            id_, fd = self.devices.open(path)
        except OSError as error:
            self._send(Reply.ERROR, error.errno or errno.EIO)
            return
        self._awaits_device = True
        try:
            await self._loan.ask(Verb.KEEP, id_, fd=fd)
        except OSError:
            self.disable()
            self.devices.close(id_)
        else:
            self._awaits_device = False
            self._send(Reply.DEVICE_OPENED, id_, fd)

    def _refuse_device(self) -> None:
        self._send(Reply.ERROR, errno.EPERM)
        if self._has_acknowledged and not self._owes_acknowledgement:
            # It takes itself for enabled, as wlroots can after quick switches. Unless it is
            # disabled again, the next enable is no news to it, and it opens no keyboard.
            self._is_enabled = True
            self.disable()

    def _switch_to(self, vt: int) -> None:
        if self._is_enabled and self._loan and 1 <= vt <= MAX_VT:
            self._loan.tell(Verb.SWITCH, vt)
            self._send(Reply.SESSION_SWITCHED)
        elif self._is_0_9:
            self._send(Reply.ERROR, errno.EINVAL if self._is_enabled else errno.EPERM)

    def _send(self, reply: Reply, value: int | str | None = None, *fds: int) -> None:
        """A client that lets its socket fill up is dropped, so that it holds up no other."""
        if reply in ONLY_SINCE_0_9 and not self._is_0_9:
            return
        data = encode(reply, value)
        with contextlib.suppress(OSError):
            line = self._connection
            if (socket.send_fds(line, [data], fds) if fds else line.send(data)) == len(data):
                return
        self.end()
