"""One compositor: its connection, its VT and its devices."""

import asyncio
import contextlib
import errno
import logging
import os
import socket
from typing import NamedTuple

from consoled.client import AsyncConsole, AsyncControl, ReleaseRequested
from consoled.client.seat_manager import authorize, control_for
from consoled.kernel.active_vt import ActiveVt
from consoled.model.errors import ConsoleError, Unavailable
from consoled.model.modes import MAX_VT
from consoled.seat import store
from consoled.seat.devices import Devices
from consoled.seat.peer import Peer
from consoled.seat.protocol import ONLY_SINCE_0_9, Decoder, Reply, Request, Violation, encode

OPENING_SECONDS = 30
RELEASE_SECONDS = 30
"""We answer at once. This is the time to come back in and revoke, if we have crashed."""

log = logging.getLogger(__name__)


class Seat(NamedTuple):
    """What all clients share."""

    console: AsyncConsole
    active_vt: ActiveVt
    libseat: str
    """0.7 or 0.9, or empty to find out for each client."""


class Client:
    """It has the devices only while its VT is active, and no switch away has been allowed."""

    def __init__(self, seat: Seat, connection: socket.socket, token: str = "", vt: int = 0) -> None:
        """`token` and `vt` are those of a client that an earlier process has served."""
        connection.setblocking(False)
        self.peer = Peer(connection)
        self._token = token or os.urandom(6).hex()
        self.devices = Devices(self._token)
        self._seat = seat
        self._connection = connection
        self.vt = vt
        self._decoder = Decoder()
        self._wants_seat, self._ended = asyncio.Event(), asyncio.Event()
        self._is_0_9 = self._is_open = self._is_releasing = self._owes_acknowledgement = False
        self._has_acknowledged = False
        # After a restart we cannot know, and to be disabled twice does no harm.
        self._is_enabled = bool(vt)
        self._switch: asyncio.Task[None] | None = None

    async def serve(self) -> None:
        """Until the client leaves, breaks the protocol or loses its VT."""
        loop = asyncio.get_running_loop()
        loop.add_reader(self.peer.pidfd, self._ended.set)
        work = asyncio.create_task(self._hold_seat())
        work.add_done_callback(lambda _: self._ended.set())
        await self._ended.wait()
        for fd in (self.peer.pidfd, self._connection.fileno()):
            loop.remove_reader(fd)
        self._is_open = False
        self.devices.close_all()  # Before the VT returns to text mode.
        work.cancel()
        (error,) = await asyncio.gather(work, return_exceptions=True)
        if isinstance(error, Exception):
            log.warning("dropping %s: %s", self.peer, error or type(error).__name__)
            self._send(Reply.ERROR, errno.EPERM)
        store.discard(self._name)
        os.close(self.peer.pidfd)
        self._connection.close()

    def disable(self) -> None:
        """Take the devices first, and then say so. Nothing waits for the client."""
        self.devices.disable()
        if self._is_enabled:
            self._is_enabled, self._owes_acknowledgement = False, True
            self._send(Reply.DISABLE)

    def follow_active_vt(self) -> None:
        """The kernel switches unasked while the daemon is dead, so we look for ourselves."""
        if self._seat.active_vt.last_seen != self.vt:
            self._is_releasing = False
            self.disable()
        elif self._is_open and not (
            self._is_enabled or self._is_releasing or self._owes_acknowledgement
        ):
            self._is_enabled = True
            self.devices.enable()
            self._send(Reply.ENABLE)

    @property
    def _name(self) -> str:
        return f"client.{self._token}.{self.vt}"

    async def _hold_seat(self) -> None:
        console, peer, is_resumed = self._seat.console, self.peer, bool(self.vt)
        chosen = self._seat.libseat
        self._is_0_9 = chosen == "0.9" if chosen else await asyncio.to_thread(peer.has_libseat_0_9)
        if not is_resumed:
            self._listen()
            await asyncio.wait_for(self._wants_seat.wait(), OPENING_SECONDS)
            vt = peer.vt(self._seat.active_vt.look())
            if peer.uid != 0:
                await authorize(console, vt, peer.pid, peer.uid, peer.start_time())
            self.vt = vt
        async with contextlib.AsyncExitStack() as stack:
            taking = control_for(console, self.vt, peer.pid, peer.uid, RELEASE_SECONDS)
            taken = asyncio.ensure_future(stack.enter_async_context(taking))
            # If the client leaves meanwhile, the daemon still gives the VT, and must get it back.
            try:
                control = await asyncio.shield(taken)
            finally:
                await asyncio.wait([taken])
            peer.require_alive()
            self._is_open = True
            if is_resumed:
                self._wants_seat.set()
                self._listen()
            else:
                log.info("%s has tty%d", peer, self.vt)
                store.keep(self._name, self._connection.fileno())
                self._send(Reply.SEAT_OPENED, "seat0")
            try:
                await self._relay(control)
            finally:
                self._is_open = False
                self.devices.close_all()

    async def _relay(self, control: AsyncControl) -> None:
        self._look()
        async for event in control:
            self._is_releasing = isinstance(event, ReleaseRequested)
            if isinstance(event, ReleaseRequested):
                self.disable()
                # A daemon that has died asks again once it is back.
                with contextlib.suppress(Unavailable):
                    await control.answer(event, allow=True)
            else:
                self._look()

    def _look(self) -> None:
        self._seat.active_vt.look()
        self.follow_active_vt()

    def _listen(self) -> None:
        asyncio.get_running_loop().add_reader(self._connection, self._read)

    def _read(self) -> None:
        try:
            if not (data := self._connection.recv(4096)):
                self._ended.set()
            for request in self._decoder.feed(data):
                if not self._ended.is_set():
                    self._answer(*request)
        except BlockingIOError:
            pass
        except (OSError, Violation) as error:
            log.warning("dropping %s: %s", self.peer, error)
            self._ended.set()

    def _answer(self, request: Request, number: int, path: bytes) -> None:
        if request is Request.PING:
            self._send(Reply.PONG)
        elif request is Request.OPEN_SEAT and not self._wants_seat.is_set():
            self._wants_seat.set()
        elif request is Request.OPEN_SEAT or not self._is_open:
            raise Violation(f"request {request.value} is out of turn")
        elif request is Request.CLOSE_SEAT:
            self._send(Reply.SEAT_CLOSED)
            self._ended.set()
        elif request is Request.OPEN_DEVICE:
            self._open_device(path)
        elif request is Request.CLOSE_DEVICE:
            self.devices.close(number)
            self._send(Reply.DEVICE_CLOSED)
        elif request is Request.DISABLED:
            self._owes_acknowledgement, self._has_acknowledged = False, True
            self._send(Reply.SEAT_DISABLED)
            self._look()
        else:
            self._switch_to(number)

    def _open_device(self, path: bytes) -> None:
        self._look()
        try:
            if not self._is_enabled:
                raise OSError(errno.EPERM, "its VT is not active")
            id_, fd = self.devices.open(path)
        except OSError as error:
            self._send(Reply.ERROR, error.errno or errno.EIO)
            if self._has_acknowledged and not (self._is_enabled or self._owes_acknowledgement):
                # It takes itself for enabled, as wlroots can after quick switches. Unless it is
                # disabled again, the next enable is no news to it, and it opens no keyboard.
                self._owes_acknowledgement = True
                self._send(Reply.DISABLE)
        else:
            self._send(Reply.DEVICE_OPENED, id_, fd)

    def _switch_to(self, vt: int) -> None:
        async def switch() -> None:
            try:
                await self._seat.console.switch_to(vt)
            except ConsoleError as error:
                log.info("%s stays on its VT: %s", self.peer, error)

        if not self._is_enabled or not 1 <= vt <= MAX_VT:
            if self._is_0_9:
                self._send(Reply.ERROR, errno.EINVAL if self._is_enabled else errno.EPERM)
            return
        self._send(Reply.SESSION_SWITCHED)
        # Not awaited: the switch needs this very client's release.
        if not self._switch or self._switch.done():
            self._switch = asyncio.create_task(switch())

    def _send(self, reply: Reply, value: int | str | None = None, *fds: int) -> None:
        """A client that lets its socket fill up is dropped, so that it holds up no other."""
        if reply in ONLY_SINCE_0_9 and not self._is_0_9:
            return
        data = encode(reply, value)
        with contextlib.suppress(OSError):
            line = self._connection
            if (socket.send_fds(line, [data], fds) if fds else line.send(data)) == len(data):
                return
        self._ended.set()
