"""The blocking wrapper of the asyncio core, which runs on an event loop in a thread of its own."""

import asyncio
import contextlib
import functools
import threading
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Iterator
from contextlib import AbstractAsyncContextManager, AbstractContextManager
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar

from consoled.model.errors import Unavailable

A = TypeVar("A")
T = TypeVar("T")
P = ParamSpec("P")


class LoopThread:
    """Keeps signals flowing while the caller's thread is busy or blocked."""

    def __init__(self) -> None:
        self._loop: asyncio.AbstractEventLoop | None = None

    def start(self) -> None:
        """Start the thread."""
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """End the thread."""
        loop, self._loop = self._loop, None
        if loop:
            loop.call_soon_threadsafe(loop.stop)
            self._thread.join()
            loop.close()

    def run(self, begin: Callable[[], Awaitable[T]]) -> T:
        """Wait for the work that `begin` starts. KeyboardInterrupt cancels it."""

        async def work() -> T:
            return await begin()

        if self._loop is None:
            raise Unavailable("not connected: use the console in a with statement")
        future = asyncio.run_coroutine_threadsafe(work(), self._loop)
        try:
            return future.result()
        finally:
            future.cancel()

    @contextlib.contextmanager
    def entered(self, manager: AbstractAsyncContextManager[T]) -> Iterator[T]:
        """An async context manager as a blocking one."""
        value = self.run(manager.__aenter__)
        try:
            yield value
        except BaseException as error:
            # A stand-in, since KeyboardInterrupt or SystemExit would stop the loop itself.
            failure = RuntimeError(f"the block ended with {error!r}")
            self.run(lambda: manager.__aexit__(RuntimeError, failure, None))
            raise
        self.run(lambda: manager.__aexit__(None, None, None))

    def iterate(self, source: AsyncIterator[T]) -> Iterator[T]:
        """An async iterator as a blocking one."""
        with contextlib.suppress(StopAsyncIteration):
            while True:
                yield self.run(source.__anext__)


class Blocking(Generic[A]):
    """The base of every blocking class."""

    def __init__(self, core: A, thread: LoopThread) -> None:
        self._core = core
        self._thread = thread


def blocking(
    method: Callable[Concatenate[A, P], Coroutine[Any, Any, T]],
) -> Callable[Concatenate[Blocking[A], P], T]:
    """The blocking wrapper of an async method."""

    def call(wrapper: Blocking[A], /, *args: P.args, **kwargs: P.kwargs) -> T:
        return wrapper._thread.run(lambda: method(wrapper._core, *args, **kwargs))

    functools.update_wrapper(call, method)
    return call


def blocking_context(
    method: Callable[Concatenate[A, P], AbstractAsyncContextManager[T]],
) -> Callable[Concatenate[Blocking[A], P], AbstractContextManager[T]]:
    """The blocking wrapper of an async context manager that yields a plain value."""

    def call(
        wrapper: Blocking[A], /, *args: P.args, **kwargs: P.kwargs
    ) -> AbstractContextManager[T]:
        return wrapper._thread.entered(method(wrapper._core, *args, **kwargs))

    functools.update_wrapper(call, method)
    return call
