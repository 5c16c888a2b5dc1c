"""The caller's own terminal, for as long as it is attached."""

import asyncio
import contextlib
import errno
import os
import select
import signal
import termios
import tty
from collections.abc import AsyncIterator, Coroutine, Iterator
from typing import Any, NamedTuple

ESCAPE = b"\x1d"
LEAVING = "Ctrl+] q leaves"
MAX_UNSENT = 1 << 20

_INPUT, _OUTPUT = 0, 1
_CHUNK = 1024
_ENDING_SIGNALS = (signal.SIGHUP, signal.SIGINT, signal.SIGQUIT, signal.SIGTERM)


class Command(NamedTuple):
    """The key that has followed the escape key. It is empty while that is still awaited."""

    key: str


async def run_raw(*jobs: Coroutine[Any, Any, None], farewell: bytes) -> int:
    """Run the jobs until one ends or a signal comes. Returns the exit status."""
    loop = asyncio.get_running_loop()
    signals = asyncio.Queue[int]()
    for number in _ENDING_SIGNALS:
        loop.add_signal_handler(number, signals.put_nowait, 128 + number)
    with _raw(farewell):
        tasks = [asyncio.create_task(job) for job in (*jobs, signals.get())]
        try:
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            return next(task for task in tasks if task.done()).result() or 0
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            for number in _ENDING_SIGNALS:
                loop.remove_signal_handler(number)


@contextlib.contextmanager
def _raw(farewell: bytes) -> Iterator[None]:
    before = termios.tcgetattr(_INPUT)
    tty.setraw(_INPUT, termios.TCSADRAIN)
    try:
        yield
    finally:
        with contextlib.suppress(OSError):  # It may have been hung up.
            show(farewell)
        with contextlib.suppress(termios.error):
            termios.tcsetattr(_INPUT, termios.TCSAFLUSH, before)


def show(data: bytes) -> None:
    """Write all of it. A slow terminal holds us up, and so gets fewer frames."""
    while data:
        try:
            data = data[os.write(_OUTPUT, data) :]
        except BlockingIOError:  # Another program has left it so.
            select.select([], [_OUTPUT], [])


async def ready(fd: int, *, to_write: bool = False) -> None:
    """Wait until the descriptor can be read, or written."""
    loop, is_ready = asyncio.get_running_loop(), asyncio.Event()
    (loop.add_writer if to_write else loop.add_reader)(fd, is_ready.set)
    try:
        await is_ready.wait()
    finally:
        (loop.remove_writer if to_write else loop.remove_reader)(fd)


async def chunks(fd: int) -> AsyncIterator[bytes]:
    """What arrives on a terminal, until it is hung up."""
    while True:
        await ready(fd)
        try:
            if not (data := os.read(fd, _CHUNK)):
                return
            yield data
        except BlockingIOError:
            continue
        except OSError as error:
            if error.errno != errno.EIO:
                raise
            return


async def typed() -> AsyncIterator[bytes | Command]:
    """The keys and the commands, until the one that leaves."""
    is_escaped = False
    async for data in chunks(_INPUT):
        while data:
            if is_escaped:
                # A key such as an arrow is several bytes, of which none may be passed on.
                size = len(data) if data[0] == 0x1B or data[0] > 0x7F else 1
                key, data = data[:size], data[size:]
                if key.lower() == b"q":
                    return
                yield key if key == ESCAPE else Command(key.decode("latin-1").lower())
                is_escaped = False
            else:
                keys, escape, data = data.partition(ESCAPE)
                if keys:
                    yield keys
                if (is_escaped := bool(escape)) and not data:
                    yield Command("")


class Outbox:
    """Keys wait here for a slow receiver, so that the escape key is still heard."""

    def __init__(self) -> None:
        self._unsent = bytearray()
        self._is_filled = asyncio.Event()

    def __len__(self) -> int:
        return len(self._unsent)

    def put(self, keys: bytes) -> bool:
        """False if there is no room for them."""
        if len(self._unsent) + len(keys) > MAX_UNSENT:
            return False
        self._unsent += keys
        self._is_filled.set()
        return True

    async def peek(self) -> bytes:
        """Wait for the oldest keys. They stay until they are dropped."""
        await self._is_filled.wait()
        return bytes(self._unsent[:_CHUNK])

    def drop(self, count: int) -> None:
        """Forget the oldest."""
        del self._unsent[:count]
        if not self._unsent:
            self._is_filled.clear()

    async def linger(self) -> None:
        """Give the last keys up to two seconds to go out."""
        for _ in range(100):
            if self._unsent:
                await asyncio.sleep(0.02)
