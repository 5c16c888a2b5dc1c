"""Running a request that can block, so that it really ends at its deadline or its caller's exit.

Neither closing the descriptor nor cancelling a future wakes a thread inside an ioctl. A signal
does, if its handler was installed without SA_RESTART, which rules out the event loop's own.
"""

import asyncio
import signal
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from consoled.model.errors import LimitsExceeded, Timeout

T = TypeVar("T")

INTERRUPT_SIGNAL = signal.SIGRTMIN + 13
MAX_THREADS = 96
_FIRST_PAUSE, _LONGEST_PAUSE = 0.005, 0.25

_running: set[object] = set()


async def interruptible(
    function: Callable[[], T],
    timeout_seconds: float,
    what: str = "the request",
    discard: Callable[[T], object] | None = None,
) -> T:
    """Run `function` in a thread of its own, which is gone by the time this returns or raises.

    `function` must give up at EINTR, as consoled.kernel's do. If it completes just as the deadline
    passes, its result stands; if just as the call is cancelled, the result goes to `discard`.
    `what` names it in the Timeout. The event loop must be the main thread's.
    """
    if len(_running) >= MAX_THREADS:
        raise LimitsExceeded(f"{MAX_THREADS} requests are waiting for the kernel already")
    if signal.getsignal(INTERRUPT_SIGNAL) is not _do_nothing:
        signal.signal(INTERRUPT_SIGNAL, _do_nothing)
    worker = _Worker(function)
    _running.add(worker)
    try:
        try:
            await asyncio.wait([worker.finished], timeout=timeout_seconds)
        finally:
            await worker.stop()
    except asyncio.CancelledError:
        if discard and worker.results:
            discard(worker.results[0])
        raise
    finally:
        _running.discard(worker)
    if isinstance(worker.error, InterruptedError):
        raise Timeout(f"{what} did not finish within {round(timeout_seconds * 1000)} ms")
    if worker.error:
        raise worker.error
    return worker.results[0]


def _do_nothing(number: int, frame: object) -> None:
    """The signal's whole job is to make the system call return."""


class _Worker(Generic[T]):
    def __init__(self, function: Callable[[], T]) -> None:
        self.results: list[T] = []
        self.error: BaseException | None = None
        self._loop = asyncio.get_running_loop()
        self.finished: asyncio.Future[None] = self._loop.create_future()
        # Signalling a thread that has exited is undefined, so it cannot exit while this is held.
        self._exit = threading.Lock()
        self._returned = False
        self._thread = threading.Thread(target=self._run, args=(function,), daemon=True)
        try:
            self._thread.start()
        except RuntimeError:
            raise LimitsExceeded("the system allows the daemon no more threads") from None

    async def stop(self) -> None:
        """Interrupt the function until it returns. A cancellation meanwhile is raised after."""
        cancelled = None
        pause = _FIRST_PAUSE
        while not self.finished.done():
            # One signal is not enough: it may come just before the thread enters the kernel.
            with self._exit:
                if not self._returned and self._thread.ident:
                    signal.pthread_kill(self._thread.ident, INTERRUPT_SIGNAL)
            try:
                await asyncio.wait([self.finished], timeout=pause)
            except asyncio.CancelledError as error:
                cancelled = error
            pause = min(2 * pause, _LONGEST_PAUSE)
        self._thread.join()
        if cancelled:
            raise cancelled

    def _run(self, function: Callable[[], T]) -> None:
        try:
            self.results.append(function())
        except BaseException as error:
            self.error = error
        with self._exit:
            self._returned = True
        self._loop.call_soon_threadsafe(self.finished.set_result, None)
