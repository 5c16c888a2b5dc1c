"""Being in control of a VT."""

import contextlib
from collections.abc import AsyncIterator, Callable, Iterator
from dataclasses import dataclass
from typing import Self

from consoled import protocol
from consoled.client.events import Inbox
from consoled.client.proxy import Proxy
from consoled.client.sync import Blocking, blocking
from consoled.dbus.message import Message
from consoled.model.errors import ConsoleError, NotInControl, Timeout
from consoled.protocol import manager as manager_api
from consoled.protocol import vt as vt_api
from consoled.protocol.names import tty_path


@dataclass(frozen=True)
class ReleaseRequested:
    """Someone wants to switch away. With no answer in `timeout` seconds, the switch is made."""

    request: int
    timeout: float


@dataclass(frozen=True)
class Released:
    """The VT is no longer active."""


@dataclass(frozen=True)
class Acquired:
    """The VT has become active, or the switch that we allowed was withdrawn."""


ControlEvent = ReleaseRequested | Released | Acquired


class AsyncControl:
    """Iterate over it for events. If the control is taken away, that raises NotInControl."""

    def __init__(self, vt: Proxy) -> None:
        self._vt = vt
        self._end_reason = ""
        self._inbox = Inbox[ControlEvent](vt.link)
        self._last_request = 0
        self._released_since_request = False
        self._has_ended = False
        self._drop_check: Callable[[], object] | None = None

    def __aiter__(self) -> AsyncIterator[ControlEvent]:
        return self._inbox

    def fileno(self) -> int:
        """To poll, never to read: it is ready while `next_event(0)` has an event or an error."""
        return self._inbox.fileno()

    async def end_reason(self) -> str:
        """Why the control was taken away, as one of EndReason's words. Empty if it is unknown."""
        return self._end_reason

    async def next_event(self, timeout: float | None = None) -> ControlEvent | None:
        """The next event, or None if `timeout` seconds pass without one."""
        with contextlib.suppress(StopAsyncIteration):
            if await self._inbox.wait(timeout):
                return await anext(self._inbox)
        return None

    async def answer(self, request: ReleaseRequested, *, allow: bool) -> bool:
        """Allow or refuse a switch. Returns False if the request was already over."""
        try:
            await self._vt.call(vt_api.answer_release(request.request, allow))
        except Timeout:
            # Whoever allowed it has stopped drawing, and must hear that it is still active.
            if allow and request.request == self._last_request and not self._released_since_request:
                self._inbox.put(Acquired())
            return False
        return True

    def _receive(self, signal: Message) -> None:
        if signal.member == manager_api.lease_ended.name:
            kind, terminal, reason = signal.body()
            if kind == "control" and tty_path(terminal) == self._vt.path:
                self._end_reason = reason
        if signal.path != self._vt.path:
            return
        if signal.member == vt_api.release_requested.name:
            request, timeout_ms = signal.body()
            if request != self._last_request:  # A restarted daemon asks again.
                self._last_request, self._released_since_request = request, False
                self._inbox.put(ReleaseRequested(request, timeout_ms / 1000))
        elif signal.member == vt_api.released.name:
            self._released_since_request = True
            self._inbox.put(Released())
        elif signal.member == vt_api.acquired.name:
            self._inbox.put(Acquired())
        elif signal.member == vt_api.control_ended.name:
            self._lose()

    def _lose(self) -> None:
        self._has_ended = True
        why = self._end_reason or "consoled's journal says why"
        self._inbox.end(NotInControl(f"control of the VT has ended: {why}"))

    def _notice_new_daemon(self) -> None:
        async def check() -> None:
            with contextlib.suppress(ConsoleError):
                controller = await self._vt.get(vt_api.controller)
                if controller != self._vt.link.connection.unique_name:
                    self._lose()

        self._drop_check = self._vt.link.connection.scheduler.start(check())

    @classmethod
    @contextlib.asynccontextmanager
    async def _taken(
        cls, vt: Proxy, options: protocol.options.ControlOptions
    ) -> AsyncIterator[Self]:
        """Hold control for the block."""
        control, link = cls(vt), vt.link
        await link.watch()
        with control._inbox.fed_by(control._receive):
            await vt.call(vt_api.take_control(options))
            link.on_new_daemon.append(control._notice_new_daemon)
            try:
                yield control
            finally:
                link.on_new_daemon.remove(control._notice_new_daemon)
                control._inbox.end()
                if control._drop_check:
                    control._drop_check()
                if not control._has_ended:  # The call would start a daemon that was stopped.
                    await vt.give_back(vt_api.release_control())


class Control(Blocking[AsyncControl]):
    """The blocking AsyncControl."""

    next_event = blocking(AsyncControl.next_event)
    answer = blocking(AsyncControl.answer)
    end_reason = blocking(AsyncControl.end_reason)

    def fileno(self) -> int:
        """See AsyncControl.fileno."""

        async def fileno() -> int:
            return self._core.fileno()

        return self._runner.run(fileno())

    def __iter__(self) -> Iterator[ControlEvent]:
        return self._runner.iterate(aiter(self._core))
