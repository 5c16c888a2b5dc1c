"""Whole messages, with their descriptors, over a non-blocking socket."""

from __future__ import annotations

import _socket
import os
from array import array
from collections import deque
from collections.abc import Callable
from io import FileIO

from consoled.dbus.marshal import Marshaller
from consoled.dbus.message import FIXED_HEADER_SIZE, Message, header_size
from consoled.dbus.scheduler import Flag, Scheduler

MAX_QUEUED_BYTES = 64 << 20

# Reading little at a time lets timers and running calls take their turn during a flood.
_SMALL_READ = 8 << 10
_LARGE_READ = 256 << 10
_ROOM_FOR_FDS = _socket.CMSG_SPACE(253 * 4)  # As many as the kernel passes at once.


class Transport:
    """Owns the socket. A body over `max_body` bytes is thrown away as it arrives."""

    def __init__(
        self,
        sock: _socket.socket,
        scheduler: Scheduler,
        max_body: int,
        marshaller: Marshaller,
        on_message: Callable[[Message], None],
        on_close: Callable[[str], None],
    ) -> None:
        self._socket = sock
        self._max_body = max_body
        self._marshaller = marshaller
        self._on_message = on_message
        self._on_close = on_close
        self._scheduler = scheduler
        self._received = bytearray()
        self._received_files: deque[FileIO] = deque()
        self._incomplete: Message | None = None
        self._bytes_to_skip = 0
        self._queue: deque[tuple[bytes | memoryview, list[FileIO]]] = deque()
        self._queued_bytes = 0
        self._flushed = Flag(is_set=True)
        self.closed = False
        scheduler.on_readable(sock.fileno(), self._read)

    def write(self, data: bytes, files: list[FileIO]) -> None:
        """Send now, or as soon as there is room. The files are closed once they have gone."""
        self._queue.append((data, files))
        self._queued_bytes += len(data)
        if self.closed or self._queued_bytes > MAX_QUEUED_BYTES:
            self.close("the bus has stopped reading")
        elif len(self._queue) == 1:
            self._write_queued()

    async def flush(self, timeout: float) -> None:
        """Wait until all that was written has been sent, or never can be."""
        await self._scheduler.wait(self._flushed, timeout)

    def close(self, reason: str) -> None:
        """Close the socket and every file that has not been delivered."""
        for file in (*self._received_files, *(file for _, files in self._queue for file in files)):
            file.close()
        self._queue.clear()
        self._flushed.set()
        if not self.closed:
            self.closed = True
            self._scheduler.on_readable(self._socket.fileno(), None)
            self._scheduler.on_writable(self._socket.fileno(), None)
            self._socket.close()
            self._on_close(reason)

    def _write_queued(self) -> None:
        try:
            while self._queue:
                self._write_first()
        except BlockingIOError:
            self._flushed.clear()
            self._scheduler.on_writable(self._socket.fileno(), self._write_queued)
        except OSError as error:
            self.close(error.strerror or "cannot write")
        else:
            if not self._flushed.is_set:
                self._flushed.set()
                self._scheduler.on_writable(self._socket.fileno(), None)

    def _write_first(self) -> None:
        data, files = self._queue[0]
        if files:
            rights = _socket.SOL_SOCKET, _socket.SCM_RIGHTS, array("i", map(FileIO.fileno, files))
            sent = self._socket.sendmsg([data], [rights], _socket.MSG_NOSIGNAL)
        else:
            sent = self._socket.send(data, _socket.MSG_NOSIGNAL)
        self._queued_bytes -= sent
        for file in files:
            file.close()
        if sent == len(data):
            self._queue.popleft()
        else:
            self._queue[0] = (memoryview(data)[sent:], [])

    def _read(self) -> None:
        size = (
            _LARGE_READ if len(self._received) + self._bytes_to_skip > _SMALL_READ else _SMALL_READ
        )
        try:
            data, rights, _, _ = self._socket.recvmsg(size, _ROOM_FOR_FDS, _socket.MSG_CMSG_CLOEXEC)
        except BlockingIOError:
            return
        except OSError as error:
            self.close(error.strerror or "cannot read")
            return
        for _, _, fds in rights:
            self._received_files.extend(map(_own, array("i", fds)))
        if not data:
            self.close("the bus closed the connection")
            return
        if skipped := self._bytes_to_skip:
            self._bytes_to_skip, data = max(skipped - len(data), 0), data[skipped:]
        self._received += data
        while self._received and not self.closed and (message := self._next_message()):
            while len(message.files) < message.fd_count and self._received_files:
                message.files.append(self._received_files.popleft())
            self._on_message(message)

    def _next_message(self) -> Message | None:
        message = self._incomplete or self._next_header()
        self._incomplete = None
        if message is None:
            return None
        if message.body_size > self._max_body:
            self._bytes_to_skip = message.body_size - len(self._take(message.body_size))
            message.raw_body = None
        elif message.body_size > len(self._received):
            self._incomplete = message
            return None
        else:
            message.raw_body = self._take(message.body_size)
        return message

    def _next_header(self) -> Message | None:
        if len(self._received) < FIXED_HEADER_SIZE:
            return None
        size = header_size(self._received)
        return Message(self._take(size), self._marshaller) if size <= len(self._received) else None

    def _take(self, size: int) -> bytes:
        data = bytes(self._received[:size])
        del self._received[:size]
        return data


def _own(fd: int) -> FileIO:
    """Wrap a received descriptor, so that it is closed even if nobody claims it."""
    try:
        return FileIO(fd, "r+")
    except OSError:
        # FileIO takes no directory, and no member of ours does. Keep its place in the order.
        os.close(fd)
        return FileIO(os.devnull, "r+")
