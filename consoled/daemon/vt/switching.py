"""Activating a VT, with an answer by the deadline that gives the true cause."""

import asyncio
import contextlib
import functools
import time
from collections.abc import Iterator
from typing import TypeVar

from consoled.daemon.context import Context
from consoled.daemon.objects import Tty
from consoled.daemon.serving import ANYONE, Action, Caller, reads, serves
from consoled.daemon.vt.control import Control
from consoled.daemon.vt.controlled import ControlLease, is_foreign
from consoled.daemon.vt.handshake import State
from consoled.daemon.vt.loans import REMEDY, Loans
from consoled.daemon.vt.switch_lock import Locks
from consoled.dbus.server.signals import encoded_change, encoded_signal
from consoled.host.tasks import FairLock
from consoled.host.vts import on_console
from consoled.kernel import vt as kernel
from consoled.model.errors import ConsoleError, SwitchLocked, SwitchRefused, SwitchStuck, Timeout
from consoled.model.modes import DisplayMode, SwitchMode
from consoled.protocol import manager as manager_api
from consoled.protocol import vt as vt_api
from consoled.protocol.names import ROOT_PATH

T = TypeVar("T")

# The kernel drops a switch without a word. We look for the cause only once it is late.
_FIRST_LOOK, _LATER_LOOKS = 0.05, 1.0
_SURELY_DROPPED = 1.0
_SETTLING_SECONDS = 0.05


class Switching:
    """The kernel keeps one wanted VT, so our switches go one at a time."""

    def __init__(self, context: Context, control: Control, locks: Locks, loans: Loans) -> None:
        self.last_failure: ConsoleError | None = None
        """Why the kernel made no switch, if it has made none since. It keeps no such record."""
        self._context = context
        self._control = control
        self._locks = locks
        self._loans = loans
        self._lock = FairLock()
        self._is_settling = False
        context.active_vt.on_switch.append(self._announce)

    @reads(manager_api.active_vt, ANYONE)
    def active_vt(self) -> int:
        """The active VT."""
        return self._context.active_vt.look()

    @reads(vt_api.active, ANYONE)
    def active(self, tty: Tty) -> bool:
        """Whether this VT is active."""
        return self._context.active_vt.look() == tty.vt

    @serves(manager_api.switch_to, Action.SWITCH)
    async def switch_to(self, caller: Caller, vt: int, timeout_ms: int) -> None:
        """Activate a VT. Returns once it is there.

        Fails by the deadline with SwitchRefused, SwitchLocked, SwitchStuck or Timeout, and the
        switch is then withdrawn. If the caller controls the active VT, it is not asked.
        """
        deadline = time.monotonic() + timeout_ms / 1000
        async with contextlib.AsyncExitStack() as turn:
            try:
                async with asyncio.timeout(timeout_ms / 1000):
                    await turn.enter_async_context(self._lock.take(caller.uid))
            except TimeoutError:
                raise await self._why_late(vt, 0) from None
            try:
                is_there = self._context.active_vt.look() == vt
                with contextlib.nullcontext() if is_there else self._control.leaving(caller):
                    await self._switch(vt, deadline)
            except ConsoleError:
                if self._context.active_vt.look() != vt:
                    self._control.withdraw_switch()
                    raise

    @serves(manager_api.wait_active, ANYONE, needs_caller=True)
    async def wait_active(self, vt: int, timeout_ms: int) -> None:
        """Return once the VT is active, without asking for a switch."""
        arrived = asyncio.Event()

        def notice(old: int, new: int) -> None:
            if new == vt:
                arrived.set()

        if self._context.active_vt.look() != vt:
            with _listening(self._context.active_vt.on_switch, notice):
                if not await _is_set_within(arrived, timeout_ms / 1000):
                    raise Timeout(f"tty{vt} did not become active within {timeout_ms} ms")

    async def _switch(self, vt: int, deadline: float) -> None:
        news = asyncio.Event()
        refusals: list[ControlLease] = []
        visited: list[int] = []

        def notice_switch(old: int, new: int) -> None:
            visited.append(new)
            news.set()

        def notice_refusal(lease: ControlLease) -> None:
            refusals.append(lease)
            news.set()

        active = self._context.active_vt
        asked_from, asked_at, pause = 0, 0.0, _FIRST_LOOK
        with (
            _listening(active.on_switch, notice_switch),
            _listening(self._control.on_refusal, notice_refusal),
        ):
            while (now_active := active.look()) != vt and vt not in visited:
                self._locks.require_unlocked()
                if refusals:
                    who = refusals[0]
                    raise SwitchRefused(f"{who.holder}, which controls {who.terminal}, refused")
                if now_active != asked_from:  # The first time, or another switch has won.
                    asked_from, asked_at = now_active, time.monotonic()
                    on_console(kernel.activate, vt)
                else:
                    await self._require_hope(vt, time.monotonic() - asked_at, deadline)
                    if pause == _LATER_LOOKS and active.look() == asked_from:
                        # The obstacle may be gone, and the kernel has forgotten our request.
                        on_console(kernel.activate, vt)
                    pause = _LATER_LOOKS
                await _is_set_within(news, min(pause, deadline - time.monotonic()))
                news.clear()

    async def _require_hope(self, vt: int, waited: float, deadline: float) -> None:
        cause = await self._why_late(vt, waited)
        if isinstance(cause, SwitchStuck) or time.monotonic() >= deadline:
            self.last_failure = cause if waited >= _SURELY_DROPPED else self.last_failure
            raise cause

    async def _why_late(self, vt: int, waited: float) -> ConsoleError:
        active = self._context.active_vt.look()
        if obstacle := self._loans.obstacle(active):
            return SwitchStuck(f"{obstacle}; {REMEDY}")
        lease = self._control.ledger.on(f"tty{active}")
        if lease and lease.state is State.ASKING:
            return Timeout(f"{lease.holder}, which controls tty{active}, has not answered yet")
        switching, mode = await self._context.console.visit(active, _modes)
        if is_foreign(switching):
            return Timeout(
                f"the program that holds tty{active} in VT_PROCESS has not let go, though it still "
                "may; see consolectl doctor"
            )
        if switching.mode is SwitchMode.AUTO and mode is DisplayMode.GRAPHICS:
            return SwitchStuck(
                f"tty{active} is in graphics mode with no controller, so the kernel drops every "
                "switch; run consolectl rescue"
            )
        if waited >= _SURELY_DROPPED:
            return SwitchLocked(
                "the kernel dropped the switch, so a program outside consoled (such as physlock) "
                "has locked switching; consolectl rescue --force lifts the lock"
            )
        return Timeout(f"tty{vt} did not become active in time")

    def _announce(self, old: int, new: int) -> None:
        self.last_failure = None
        self._context.emitter.send(*_announcement(old, new))
        if not self._is_settling:
            self._is_settling = True
            self._context.background.start(self._announce_effects())

    async def _announce_effects(self) -> None:
        """The kernel sets the LEDs a moment after a switch, whose caller need not wait for this."""
        seen = None
        while seen != (seen := self._context.active_vt.switch_count):
            await asyncio.sleep(_SETTLING_SECONDS)
        self._is_settling = False
        self._context.active_vt_changed()


@functools.lru_cache(maxsize=64)
def _announcement(old: int, new: int) -> tuple[bytes, ...]:
    """Encoding these anew would take longer than the call that asked for the switch."""
    return (
        encoded_signal(manager_api.switched(old, new), ROOT_PATH),
        encoded_change(manager_api.active_vt, new, ROOT_PATH),
        encoded_change(vt_api.active, False, Tty.of_vt(old).path),
        encoded_change(vt_api.active, True, Tty.of_vt(new).path),
    )


@contextlib.contextmanager
def _listening(listeners: list[T], listener: T) -> Iterator[None]:
    listeners.append(listener)
    try:
        yield
    finally:
        listeners.remove(listener)


async def _is_set_within(event: asyncio.Event, seconds: float) -> bool:
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()
    return event.is_set()


def _modes(fd: int) -> tuple[kernel.Switching, DisplayMode]:
    return kernel.switching(fd), kernel.display_mode(fd)
