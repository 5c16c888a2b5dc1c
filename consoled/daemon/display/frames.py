"""One watcher's frames. Each is made only when it is asked for, so none ever waits in a queue."""

import asyncio
import contextlib
import functools
import math
import time
from array import array
from collections.abc import Awaitable, Callable
from typing import NamedTuple

from consoled.daemon.display.screens import RawScreen, coding_of, read_raw
from consoled.kernel import screen as kernel
from consoled.kernel.screen_updates import ScreenUpdates
from consoled.kernel.vt import display_mode
from consoled.model.errors import Busy, ConsoleError, Timeout
from consoled.model.modes import DisplayMode
from consoled.model.screen import Position
from consoled.protocol.screen_values import CELLS
from consoled.protocol.watch import Update

MAX_FRAMES_PER_SECOND = 50


class Sight(NamedTuple):
    """All that a frame tells, as the kernel has it."""

    vt: int
    mode: DisplayMode
    cursor: Position | None
    screen: RawScreen


def look(fd: int, vt: int, before: Sight | None) -> tuple[Sight, Update]:
    """The VT now, and how to get there from `before`. For a worker thread."""
    now = read_raw(fd, vt)
    sight = Sight(vt, display_mode(fd), kernel.cursor(fd, vt), now)
    old = before.screen if before else None
    if old and (old.rows, old.columns, old.font) != (now.rows, now.columns, now.font):
        old = None
    changed = tuple(row for row in range(now.rows) if not old or old.row(row) != now.row(row))
    decode = coding_of(now.font).decode
    pack = functools.cache(lambda *cell: CELLS.encode((decode(*cell),)))
    lengths, cells = [], list[bytes]()
    for layers in map(now.row, changed):
        lengths.append(length := max(map(_length, layers)))
        cells += map(pack, *(layer[:length] for layer in layers))
    cursor = sight.cursor is not None, sight.cursor or Position(0, 0)
    heading = 0, vt, sight.mode, now.rows, now.columns, *cursor
    return sight, Update(*heading, changed, tuple(lengths), b"".join(cells))


def _length(row: "array[int]") -> int:
    """Up to the first cell that only repeats from there on. Most rows end in many blanks."""
    differences = int.from_bytes(row, "little") ^ int.from_bytes(row[-1:] * len(row), "little")
    return math.ceil(differences.bit_length() / (8 * row.itemsize)) + 1


Look = Callable[[Sight | None], Awaitable[tuple[Sight, Update] | None]]
"""`look`, if the watcher may. None if there is nothing to see until the next change."""


class Frames:
    """While nobody waits for a frame, the VT's output does not even wake us."""

    def __init__(self, vt: int) -> None:
        self._updates = ScreenUpdates(vt)
        self._sent: Sight | None = None
        self._number = 0
        self._is_stale = True
        self._looked_at = 0.0
        self._stirred = asyncio.Event()
        self._lock = asyncio.Lock()
        self._turn = object()
        self._end: ConsoleError | None = None

    def refresh(self) -> None:
        """Look again, for a change that the kernel does not tell of."""
        self._is_stale = True
        self._stirred.set()

    def end(self, why: ConsoleError) -> None:
        """A call that waits fails with `why`."""
        self._end, self._sent = why, None
        asyncio.get_running_loop().remove_reader(self._updates)
        self._stirred.set()

    def close(self) -> None:
        """After `end`, in a worker thread: the kernel takes many milliseconds over this."""
        self._updates.close()

    async def next(self, since: int, timeout_ms: int, look: Look) -> Update:
        """The first frame that differs from number `since`. It is whole if we do not have that."""
        self._turn = turn = object()
        self._stirred.set()
        deadline = time.monotonic() + timeout_ms / 1000
        async with self._lock:
            if since != self._number:
                self._sent, self._is_stale = None, True
            while True:
                self._check(turn)
                self._stirred.clear()
                if self._updates.take() or self._is_stale:
                    if update := await self._changes(turn, look):
                        return update
                elif time.monotonic() < deadline:
                    await self._wait(deadline - time.monotonic())
                    continue
                if time.monotonic() >= deadline:
                    raise Timeout(f"the screen did not change in {timeout_ms} ms")

    async def _changes(self, turn: object, look: Look) -> Update | None:
        self._is_stale = True  # If this is cut short, the next call looks.
        if (pause := self._looked_at + 1 / MAX_FRAMES_PER_SECOND - time.monotonic()) > 0:
            await asyncio.sleep(pause)
            self._check(turn)
            self._updates.take()
        self._is_stale, self._looked_at = False, time.monotonic()
        try:
            seen = await look(self._sent)
            self._check(turn)
        except BaseException:
            self._is_stale = True
            raise
        if not seen or seen[0] == self._sent:
            return None
        self._sent, self._number = seen[0], self._number % 0xFFFF_FFFF + 1
        return seen[1]._replace(number=self._number)

    async def _wait(self, seconds: float) -> None:
        loop = asyncio.get_running_loop()
        loop.add_reader(self._updates, self._stirred.set)
        try:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await self._stirred.wait()
        finally:
            if not self._end:
                loop.remove_reader(self._updates)

    def _check(self, turn: object) -> None:
        if self._end:
            raise self._end
        if turn is not self._turn:
            raise Busy("a later call waits for this watch's next frame")
