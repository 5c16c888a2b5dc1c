"""Work beside the calls: background tasks, worker threads, and a fair lock."""

import asyncio
import contextlib
import logging
import threading
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from queue import SimpleQueue
from typing import ParamSpec, TypeVar
from weakref import WeakKeyDictionary, WeakValueDictionary

from consoled.model.errors import ConsoleError

log = logging.getLogger(__name__)


class Background:
    """Keeps each task alive, logs its failure, and ends it when the daemon stops."""

    def __init__(self) -> None:
        self._tasks: set[asyncio.Task[object]] = set()

    def start(self, work: Coroutine[object, None, object]) -> asyncio.Task[object]:
        """Run `work` beside the calls."""
        task = asyncio.create_task(work, name=getattr(work, "__qualname__", "a task"))
        self._tasks.add(task)
        task.add_done_callback(self._finished)
        return task

    async def stop(self) -> None:
        """Cancel every task, and wait for it."""
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def _finished(self, task: asyncio.Task[object]) -> None:
        self._tasks.discard(task)
        if not task.cancelled() and (error := task.exception()):
            is_ours = not isinstance(error, ConsoleError | OSError)
            log.error("%s failed: %s", task.get_name(), error, exc_info=error if is_ours else None)


P = ParamSpec("P")
T = TypeVar("T")

MAX_THREADS = 32
"""With the interruptible requests' own, this stays well below the unit's TasksMax."""

_slots: WeakKeyDictionary[asyncio.AbstractEventLoop, asyncio.Semaphore] = WeakKeyDictionary()

_Inbox = SimpleQueue[Callable[[], None] | None]
_spare: list[_Inbox] = []
"""That of one idle thread. Starting a thread takes four times as long as waking it."""


async def uninterrupted(work: Awaitable[T]) -> T:
    """See `work` to its end even if the caller leaves, and only then pass the cancellation on."""
    task = asyncio.ensure_future(work)
    cancelled = False
    while not task.done():
        try:
            await asyncio.wait([task])
        except asyncio.CancelledError:
            cancelled = True
    if cancelled:
        task.exception()  # Nobody is left to hear it.
        raise asyncio.CancelledError
    return task.result()


class _Outcome(asyncio.Future[T]):
    """A task that is cancelled while it awaits this is told so only once this is done."""

    def cancel(self, msg: object = None) -> bool:
        return False


async def in_thread(function: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
    """Run slow but bounded work in a thread. It too is never cut short."""
    outcome = _Outcome[T]()
    tell_loop = outcome.get_loop().call_soon_threadsafe

    def run() -> None:
        try:
            result = function(*args, **kwargs)
        except BaseException as error:
            tell_loop(outcome.set_exception, error)
        else:
            tell_loop(outcome.set_result, result)

    async with _slots.setdefault(outcome.get_loop(), asyncio.Semaphore(MAX_THREADS)):
        inbox = _spare.pop() if _spare else _new_thread()
        inbox.put(run)
        try:
            return await outcome
        finally:
            if _spare or not outcome.done():
                inbox.put(None)
            else:
                _spare.append(inbox)


def _new_thread() -> _Inbox:
    def work() -> None:
        while job := inbox.get():
            job()
            del job  # It holds its arguments and its result, which may be an open file.

    inbox = _Inbox()
    threading.Thread(target=work, daemon=True).start()
    return inbox


class FairLock:
    """A lock with one place in its queue for each user, so that no flood delays another user."""

    def __init__(self) -> None:
        self._lock = asyncio.Lock()
        self._places: WeakValueDictionary[int, asyncio.Lock] = WeakValueDictionary()

    @property
    def is_taken(self) -> bool:
        """Whether anyone has it now."""
        return self._lock.locked()

    @contextlib.asynccontextmanager
    async def take(self, uid: int = 0) -> AsyncIterator[None]:
        """Wait for this user's turn. The daemon's own work queues as root."""
        place = self._places.setdefault(uid, asyncio.Lock())
        async with place, self._lock:
            yield
