"""How a connection waits: in asyncio's loop, or in a plain system call.

The calls are written once, as coroutines that wait only through a Scheduler. Under a
BlockingScheduler none is ever suspended, so it runs like a function, and asyncio is not loaded.
"""

from __future__ import annotations

import select
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Coroutine, Iterable
from typing import Any, TypeVar

T = TypeVar("T")

_LONGEST_PAUSE = 86_400.0  # poll counts milliseconds in 31 bits.


class Flag:
    """Something to wait for."""

    def __init__(self, *, is_set: bool = False) -> None:
        self.is_set = is_set
        self.wakers: list[Callable[[], None]] = []

    def set(self) -> None:
        """Wake whoever waits."""
        self.is_set = True
        for wake in self.wakers:
            wake()

    def clear(self) -> None:
        """Let them wait again."""
        self.is_set = False


class Scheduler(ABC):
    """What a connection needs in order to wait."""

    @abstractmethod
    def on_readable(self, fd: int, callback: Callable[[], None] | None) -> None:
        """Call back whenever there is something to read, or for None no longer."""

    @abstractmethod
    def on_writable(self, fd: int, callback: Callable[[], None] | None) -> None:
        """Call back whenever there is room to write, or for None no longer."""

    @abstractmethod
    async def wait(self, flag: Flag, timeout: float | None = None) -> bool:
        """Returns False if `timeout` seconds pass before the flag is set."""

    @abstractmethod
    def start(self, work: Coroutine[Any, Any, None]) -> Callable[[], object]:
        """Begin work that nobody waits for. Returns what to call once it is no longer wanted."""

    def report(self, error: Exception) -> None:
        """Tell of a listener's failure, which has no caller to go to."""
        sys.excepthook(type(error), error, error.__traceback__)

    async def readable(self, fd: int, timeout: float) -> bool:
        """Returns False if `timeout` seconds pass with nothing to read."""
        ready = Flag()

        def notice() -> None:
            self.on_readable(fd, None)
            ready.set()

        self.on_readable(fd, notice)
        try:
            return await self.wait(ready, timeout)
        finally:
            self.on_readable(fd, None)


class BlockingScheduler(Scheduler):
    """For one thread. Messages are read only while it waits for something."""

    def __init__(self) -> None:
        self._callbacks: dict[tuple[int, int], Callable[[], None]] = {}

    def run(self, work: Coroutine[Any, Any, T]) -> T:
        """Run a coroutine to its end."""
        try:
            work.send(None)
        except StopIteration as end:
            result: T = end.value
            return result
        work.close()
        raise RuntimeError("this work needs an event loop")

    def on_readable(self, fd: int, callback: Callable[[], None] | None) -> None:
        self._watch(fd, select.POLLIN, callback)

    def on_writable(self, fd: int, callback: Callable[[], None] | None) -> None:
        self._watch(fd, select.POLLOUT, callback)

    async def wait(self, flag: Flag, timeout: float | None = None) -> bool:
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        while not flag.is_set:
            self._pause(flag, max(0, min(deadline - time.monotonic(), _LONGEST_PAUSE)))
            if time.monotonic() >= deadline:
                break
        return flag.is_set

    def start(self, work: Coroutine[Any, Any, None]) -> Callable[[], object]:
        self.run(work)
        return work.close

    def _watch(self, fd: int, event: int, callback: Callable[[], None] | None) -> None:
        if callback:
            self._callbacks[fd, event] = callback
        else:
            self._callbacks.pop((fd, event), None)

    def _pause(self, flag: Flag, seconds: float) -> None:
        self._call_back(self._poller().poll(seconds * 1000))

    def _poller(self) -> select.poll:
        wanted: dict[int, int] = {}
        poller = select.poll()
        for fd, event in self._callbacks:
            wanted[fd] = wanted.get(fd, 0) | event
            poller.register(fd, wanted[fd])
        return poller

    def _call_back(self, ready: Iterable[tuple[int, int]]) -> None:
        for fd, events in ready:
            for event in (select.POLLIN, select.POLLOUT):
                is_due = events & (event | select.POLLHUP | select.POLLERR)
                if is_due and (callback := self._callbacks.get((fd, event))):
                    callback()
