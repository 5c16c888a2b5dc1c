"""Accepting clients, and finding those of an earlier process again."""

import asyncio
import contextlib
import logging
import os
import signal
import socket
from collections.abc import Mapping

from consoled.client import AsyncConsole
from consoled.client.embedding import on_losing_the_bus
from consoled.host import fd_store
from consoled.host.lending import Marks
from consoled.host.sessions import Sessions
from consoled.kernel.active_vt import ActiveVt
from consoled.kernel.file_watch import FileWatch
from consoled.model.errors import NotSupported
from consoled.seat.client import Client, Seat

MAX_CLIENTS, MAX_CLIENTS_PER_USER = 256, 24
IDLE_SECONDS = 60

log = logging.getLogger(__name__)


class Server:
    """It exits when it has had no client for a while. The socket starts it again."""

    def __init__(self, seat: Seat) -> None:
        self._seat = seat
        self._clients: dict[Client, asyncio.Task[None]] = {}
        self._idle: asyncio.TimerHandle | None = None
        seat.active_vt.on_switch.append(lambda old, new: self.review())
        self._sessions = Sessions()
        self._sessions.on_change.append(self.review)
        self._sessions.watch()
        self._watch = FileWatch([seat.marks.getty("*")], self._make_way_for_gettys)

    def resume(self, inherited: Mapping[str, list[int]]) -> None:
        """Serve the stored clients again. What belongs to none of them is closed."""
        by_token: dict[str, Client] = {}
        for name, (fd, *_) in sorted(inherited.items()):
            kind, token, number = name.split(".")
            if kind == "device" and token in by_token:
                by_token[token].devices.adopt(int(number), fd)
            elif kind == "client" and (client := self._add(fd, token, int(number))):
                by_token[token] = client
            else:
                fd_store.discard(name)
                if kind == "device":
                    os.close(fd)
        for client in by_token.values():
            client.disable()
        self._make_way_for_gettys()

    def listen(self, listener: socket.socket) -> None:
        """Start accepting."""

        def accept() -> None:
            with contextlib.suppress(OSError):
                self._add(listener.accept()[0].detach())

        listener.setblocking(False)
        asyncio.get_running_loop().add_reader(listener, accept)
        self._watch_idling()

    def review(self) -> None:
        """End each loan whose VT is no longer active, or has another login."""
        for client in self._clients:
            client.review()

    def exit(self, status: int) -> None:
        """Leave no device usable. The sockets and the VTs stay for the next process, if any."""
        for client in self._clients:
            client.disable()
        os._exit(status)

    def _add(self, fd: int, token: str = "", vt: int = 0) -> Client | None:
        connection = socket.socket(fileno=fd)
        try:
            client = Client(self._seat, connection, token, vt)
        except OSError:  # It has exited already.
            connection.close()
            return None
        own = sum(other.peer.uid == client.peer.uid for other in self._clients)
        if own >= MAX_CLIENTS_PER_USER or len(self._clients) >= MAX_CLIENTS:
            os.close(client.peer.pidfd)
            connection.close()
            return None
        self._clients[client] = task = asyncio.create_task(client.serve())
        task.add_done_callback(lambda _: self._remove(client))
        self._watch_idling()
        return client

    def _remove(self, client: Client) -> None:
        del self._clients[client]
        self._watch_idling()

    def _watch_idling(self) -> None:
        if self._idle:
            self._idle.cancel()
        if not self._clients:
            self._idle = asyncio.get_running_loop().call_later(IDLE_SECONDS, self.exit, 0)

    def _make_way_for_gettys(self) -> None:
        for client in self._clients:
            if self._seat.marks.getty(client.vt).exists():
                log.info("dropping %s: a getty starts on tty%d", client.peer, client.vt)
                client.end()


async def serve(inherited: dict[str, list[int]], libseat: str) -> None:
    """Never returns."""
    listeners = [
        fd for name in tuple(inherited) if name.endswith(".socket") for fd in inherited.pop(name)
    ]
    if not listeners:
        raise NotSupported("there is no socket to serve; start consoled-seat.socket")
    async with AsyncConsole() as console:
        server = Server(Seat(console, ActiveVt(), Marks(), libseat))
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, server.exit, 0)
        on_losing_the_bus(console, lambda: server.exit(1))
        server.resume(inherited)
        for fd in listeners:
            server.listen(socket.socket(fileno=fd))
        await asyncio.Event().wait()
