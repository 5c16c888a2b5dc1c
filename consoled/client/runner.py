"""Running the calls of a blocking console, each in the thread that makes it."""

import contextlib
import os
import select
import threading
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from contextlib import AbstractAsyncContextManager
from typing import Any, TypeVar

from consoled.dbus.scheduler import BlockingScheduler, Flag
from consoled.model.errors import Unavailable

T = TypeVar("T")


class Runner(BlockingScheduler):
    """A thread reads the socket, so that signals flow while the callers are busy.

    Whoever runs holds one lock, and lets go of it only to wait, just as coroutines take turns.
    """

    def __init__(self) -> None:
        super().__init__()
        self._turn = threading.RLock()
        self._news: int | None = None
        """Tells the reader that there is something else to watch."""

    @contextlib.contextmanager
    def reading(self) -> Iterator[None]:
        """Calls can be run in here."""
        news = self._news = os.eventfd(0, os.EFD_CLOEXEC)
        reader = threading.Thread(target=self._read, args=[news], daemon=True)
        reader.start()
        try:
            yield
        finally:
            with self._turn:
                self._news = None
                os.eventfd_write(news, 1)
            reader.join()
            os.close(news)

    def run(self, work: Coroutine[Any, Any, T]) -> T:
        with self._turn:
            if self._news is None:
                work.close()
                raise Unavailable("not connected: use the console in a with statement")
            return super().run(work)

    def start(self, work: Coroutine[Any, Any, None]) -> Callable[[], object]:
        def run() -> None:
            with contextlib.suppress(Unavailable):
                self.run(work)

        threading.Thread(target=run, daemon=True).start()
        return lambda: None  # A thread cannot be stopped. Its call ends with the connection.

    @contextlib.contextmanager
    def entered(self, manager: AbstractAsyncContextManager[T]) -> Iterator[T]:
        """An async context manager as a blocking one."""
        value = self.run(manager.__aenter__())
        try:
            yield value
        except BaseException as error:
            self.run(manager.__aexit__(type(error), error, error.__traceback__))
            raise
        self.run(manager.__aexit__(None, None, None))

    def iterate(self, source: AsyncIterator[T]) -> Iterator[T]:
        """An async iterator as a blocking one."""

        async def step() -> T:
            return await anext(source)

        with contextlib.suppress(StopAsyncIteration):
            while True:
                yield self.run(step())

    def _watch(self, fd: int, event: int, callback: Callable[[], None] | None) -> None:
        super()._watch(fd, event, callback)
        if self._news is not None:
            os.eventfd_write(self._news, 1)

    def _pause(self, flag: Flag, seconds: float) -> None:
        woken = threading.Condition(self._turn)
        flag.wakers.append(woken.notify)
        try:
            woken.wait(seconds)
        finally:
            flag.wakers.remove(woken.notify)

    def _read(self, news: int) -> None:
        ready: list[tuple[int, int]] = []
        while True:
            with self._turn:
                if self._news != news:
                    return
                if (news, select.POLLIN) in ready:
                    os.eventfd_read(news)  # What was ready may be another file by now.
                else:
                    self._call_back(ready)
                poller = self._poller()
            poller.register(news, select.POLLIN)
            ready = poller.poll()
