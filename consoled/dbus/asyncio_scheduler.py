"""Waiting in asyncio's running loop."""

import asyncio
from collections.abc import Callable, Coroutine
from typing import Any

from consoled.dbus.scheduler import Flag, Scheduler


class AsyncioScheduler(Scheduler):
    """Make it in the loop that is to use it."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()

    def on_readable(self, fd: int, callback: Callable[[], None] | None) -> None:
        if callback:
            self._loop.add_reader(fd, callback)
        else:
            self._loop.remove_reader(fd)

    def on_writable(self, fd: int, callback: Callable[[], None] | None) -> None:
        if callback:
            self._loop.add_writer(fd, callback)
        else:
            self._loop.remove_writer(fd)

    async def wait(self, flag: Flag, timeout: float | None = None) -> bool:
        has_expired = False

        def wake(is_late: bool = False) -> None:
            nonlocal has_expired
            has_expired |= is_late
            if not woken.done():
                woken.set_result(None)

        timer = None if timeout is None else self._loop.call_later(timeout, wake, True)
        flag.wakers.append(wake)
        try:
            while not (flag.is_set or has_expired):
                woken: asyncio.Future[None] = self._loop.create_future()
                await woken
        finally:
            flag.wakers.remove(wake)
            if timer:
                timer.cancel()
        return flag.is_set

    def start(self, work: Coroutine[Any, Any, None]) -> Callable[[], object]:
        return self._loop.create_task(work).cancel

    def report(self, error: Exception) -> None:
        context = {"message": "a signal listener failed", "exception": error}
        self._loop.call_exception_handler(context)
