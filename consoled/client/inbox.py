"""Signals waiting for a reader."""

import asyncio
import contextlib
from collections import deque
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

from consoled.bus.codec import Message
from consoled.client.link import Link
from consoled.model.errors import ConsoleError, LimitsExceeded, Unavailable

MAX_UNREAD_EVENTS = 100_000

T = TypeVar("T")


class Inbox(Generic[T]):
    """An async iterator. What came before its end is still read before that."""

    def __init__(self) -> None:
        self._items: deque[T] = deque()
        self._news = asyncio.Event()
        self._end: ConsoleError | StopAsyncIteration | None = None

    def put(self, item: T) -> None:
        """Add an item, unless the inbox has ended."""
        if len(self._items) >= MAX_UNREAD_EVENTS:
            self.end(LimitsExceeded(f"{MAX_UNREAD_EVENTS} events were left unread"))
        if self._end is None:
            self._items.append(item)
            self._news.set()

    def end(self, error: ConsoleError | None = None) -> None:
        """End the iteration, quietly or with an error."""
        self._end = self._end or error or StopAsyncIteration()
        self._news.set()

    @contextlib.contextmanager
    def fed_by(self, link: Link, receive: Callable[[Message], None]) -> Iterator[None]:
        """Let `receive` see the daemon's signals. Losing the bus ends the inbox."""

        def lost() -> None:
            self.end(Unavailable("lost the connection to the bus"))

        link.on_signal.append(receive)
        link.connection.on_close.append(lost)
        try:
            yield
        finally:
            link.on_signal.remove(receive)
            link.connection.on_close.remove(lost)
            self.end()

    def __aiter__(self) -> "Inbox[T]":
        return self

    async def __anext__(self) -> T:
        while not self._items:
            if self._end:
                raise self._end
            self._news.clear()
            await self._news.wait()
        return self._items.popleft()
