"""Signals waiting for a reader."""

import contextlib
import os
from collections import deque
from collections.abc import Callable, Iterator
from io import FileIO
from typing import Generic, TypeVar

from consoled.client.link import Link
from consoled.dbus.message import Message
from consoled.dbus.scheduler import Flag
from consoled.model.errors import ConsoleError, LimitsExceeded, Unavailable

MAX_UNREAD_EVENTS = 100_000

T = TypeVar("T")


class Inbox(Generic[T]):
    """An async iterator. What came before its end is still read before that."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._items: deque[T] = deque()
        self._ready = Flag()
        self._end: ConsoleError | StopAsyncIteration | None = None
        self._file: FileIO | None = None

    def fileno(self) -> int:
        """A descriptor that is readable while reading would not wait."""
        if self._file is None:
            self._file = FileIO(os.eventfd(0, os.EFD_CLOEXEC | os.EFD_NONBLOCK), "r+")
            self._show()
        return self._file.fileno()

    def put(self, item: T) -> None:
        """Add an item, unless the inbox has ended."""
        if len(self._items) >= MAX_UNREAD_EVENTS:
            self.end(LimitsExceeded(f"{MAX_UNREAD_EVENTS} events were left unread"))
        if self._end is None:
            self._items.append(item)
            self._show()

    def end(self, error: ConsoleError | None = None) -> None:
        """End the iteration, quietly or with an error."""
        self._end = self._end or error or StopAsyncIteration()
        self._show()

    @contextlib.contextmanager
    def fed_by(self, receive: Callable[[Message], None]) -> Iterator[None]:
        """Let `receive` see the daemon's signals. Losing the bus ends the inbox."""

        def lost() -> None:
            self.end(Unavailable("lost the connection to the bus"))

        link = self._link
        link.on_signal.append(receive)
        link.connection.on_close.append(lost)
        try:
            yield
        finally:
            link.on_signal.remove(receive)
            link.connection.on_close.remove(lost)
            self.end()
            if self._file:
                self._file.close()

    def __aiter__(self) -> "Inbox[T]":
        return self

    async def wait(self, timeout: float | None = None) -> bool:
        """Returns False if `timeout` seconds pass with neither an item nor the end."""
        return await self._link.connection.scheduler.wait(self._ready, timeout)

    async def __anext__(self) -> T:
        await self.wait()
        if self._end and not self._items:
            raise self._end
        item = self._items.popleft()
        self._show()
        return item

    def _show(self) -> None:
        if self._items or self._end:
            self._ready.set()
        else:
            self._ready.clear()
        if self._file and not self._file.closed:
            self._file.read(8)
            if self._ready.is_set:
                os.eventfd_write(self._file.fileno(), 1)
