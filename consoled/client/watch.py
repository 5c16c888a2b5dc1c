"""Watching a VT."""

import contextlib
from collections.abc import AsyncIterator, Iterator
from typing import Self

from consoled.client.link import Link
from consoled.client.proxy import Proxy, milliseconds
from consoled.client.sync import Blocking, blocking
from consoled.dbus.message import Message
from consoled.model.errors import InvalidArgs, NotInControl, Timeout, Unavailable
from consoled.model.reports import EndReason
from consoled.model.screen import MAX_CELLS, Cell, Frame, Screen
from consoled.protocol import manager as manager_api
from consoled.protocol import watch as watch_api
from consoled.protocol.names import ROOT_PATH, tty_path
from consoled.protocol.screen_values import CELLS
from consoled.protocol.values import MAX_TIMEOUT_MS, VT_NUMBER

_CAUSES: dict[str, str] = {
    EndReason.LOGGED_OUT: "your login session has closed",
    EndReason.PASSED: "the VT is no longer yours",
    EndReason.STOPPING: "consoled has stopped",
}


class AsyncWatch:
    """Iterate over it for frames: the VT as it is, and then as it is after each change.

    Whoever reads slowly gets the newest frame. Once the watch has ended, its methods raise
    NotInControl.
    """

    def __init__(self, link: Link, vt: int) -> None:
        self._terminal = f"tty{VT_NUMBER.decode(vt)}" if vt else ""
        self._object = Proxy(link, tty_path(self._terminal) if vt else ROOT_PATH)
        self._number = 0
        self._cells: list[Cell] = []
        self._end_cause = ""

    async def _frames(self) -> AsyncIterator[Frame]:
        while frame := await self.next_frame():
            yield frame

    def __aiter__(self) -> AsyncIterator[Frame]:
        return self._frames()

    async def next_frame(self, timeout: float | None = None) -> Frame | None:
        """The next frame, or None if `timeout` seconds pass without a change."""
        while True:
            try:
                with self._while_it_lasts():
                    update = await self._ask(MAX_TIMEOUT_MS / 1000 if timeout is None else timeout)
                return self._apply(update)
            except Timeout:
                if timeout is not None:
                    return None

    async def allow_typing(self) -> None:
        """Get the right to `send_keys`, for as long as the watch lasts. It needs inject-input."""
        with self._while_it_lasts():
            await self._object.call(watch_api.allow_typing())

    async def send_keys(self, data: bytes) -> None:
        """Make up to 4095 bytes arrive as if they were typed. Raises Busy in graphics mode.

        It also raises NotInControl if nothing has the VT open.
        """
        with self._while_it_lasts():
            await self._object.call(watch_api.send_keys(data))

    async def _ask(self, timeout: float) -> watch_api.Update:
        request = watch_api.next_frame(self._number, milliseconds(timeout))
        try:
            return await self._object.call(request, wait=timeout)
        except Unavailable:
            if self._end_cause:  # Another call would start a daemon that was stopped.
                raise
        whole = watch_api.next_frame(0, milliseconds(timeout))
        return await self._object.call(whole, wait=timeout, repeatable=True)

    def _apply(self, update: watch_api.Update) -> Frame:
        rows, columns, cells = update.rows, update.columns, CELLS.decode(update.cells)
        fits = len(update.changed) == len(update.lengths) <= rows
        if not fits or sum(update.lengths) != len(cells) or rows * columns > MAX_CELLS:
            raise InvalidArgs("the daemon has sent a frame whose cells do not fit its size")
        start = 0
        for row, length in zip(update.changed, update.lengths, strict=True):
            sent = cells[start : (start := start + length)]
            self._cells[row * columns : (row + 1) * columns] = sent + sent[-1:] * (columns - length)
        del self._cells[rows * columns :]
        self._number = update.number
        cursor = update.cursor if update.has_cursor else None
        return Frame(update.vt, Screen(rows, columns, tuple(self._cells)), cursor, update.mode)

    @contextlib.contextmanager
    def _while_it_lasts(self) -> Iterator[None]:
        try:
            if not self._end_cause:
                yield
                return
        except (NotInControl, Unavailable):
            if not self._end_cause:
                raise
        raise NotInControl(f"the watch has ended: {self._end_cause}")

    def _receive(self, signal: Message) -> None:
        if signal.member == manager_api.lease_ended.name:
            kind, terminal, reason = signal.body()
            if (kind, terminal) == (watch_api.LEASE_KIND, self._terminal):
                self._end_cause = _CAUSES.get(reason, "consoled's journal says why")

    @classmethod
    @contextlib.asynccontextmanager
    async def _begun(cls, link: Link, vt: int) -> AsyncIterator[Self]:
        """Watch for the block."""
        watch = cls(link, vt)
        await link.watch()
        await watch._object.call(watch_api.begin())
        link.on_signal.append(watch._receive)
        try:
            yield watch
        finally:
            link.on_signal.remove(watch._receive)
            if not watch._end_cause:
                watch._end_cause = "its block is over"
                await watch._object.give_back(watch_api.end())


class Watch(Blocking[AsyncWatch]):
    """The blocking AsyncWatch."""

    next_frame = blocking(AsyncWatch.next_frame)
    allow_typing = blocking(AsyncWatch.allow_typing)
    send_keys = blocking(AsyncWatch.send_keys)

    def __iter__(self) -> Iterator[Frame]:
        return self._runner.iterate(aiter(self._core))
