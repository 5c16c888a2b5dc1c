"""Giving the keyboard back while a controller is stopped.

With its keyboard off, a VT leaves Alt+Fn to its controller, so a stopped one would trap the person
in front of it. The kernel tells only a parent that a process has stopped, so we have to look.
The same look finds a VT that the secure attention key has reset.
"""

import asyncio
import logging
from collections.abc import Callable
from dataclasses import dataclass

from consoled.daemon.context import Context
from consoled.daemon.leases import Ledger
from consoled.daemon.vt.controlled import ControlLease
from consoled.daemon.vt.loans import Loans
from consoled.daemon.vt.muting import Unmuted, mute, unmute
from consoled.host.processes import HANGING_SECONDS, is_hanging, is_stopped
from consoled.host.tasks import in_thread
from consoled.host.vts import TYPING_MODES, on_vt
from consoled.kernel import keyboard, vt
from consoled.model.modes import DisplayMode

LOOK_INTERVAL = 2.0

log = logging.getLogger(__name__)


@dataclass(eq=False)
class StallWatch:
    """Looks only while a controlled VT is active."""

    _context: Context
    _ledger: Ledger[ControlLease]
    _loans: Loans
    _end_if_lost: Callable[[int], None]
    _task: asyncio.Task[object] | None = None

    def arm(self) -> None:
        """Start looking, unless we already are."""
        if self._task is None or self._task.done():
            self._task = self._context.background.start(self._watch())

    async def _watch(self) -> None:
        while watched := self._watched():
            for lease in watched:
                self._end_if_lost(lease.vt)
            for lease in self._watched():
                if is_stopped(lease.holder.pid):
                    on_vt(lease.vt, self._lend, lease)
                elif lease.lent_keyboard_mode:
                    on_vt(lease.vt, self._take_back, lease)
            for lease in self._watched():
                await self._ungrab_if_frozen(lease)
            await asyncio.sleep(LOOK_INTERVAL)

    async def _ungrab_if_frozen(self, lease: ControlLease) -> None:
        """A grab keeps every key from the kernel and from the escape chord."""
        if not (loan := self._loans.on(lease.vt)):
            return
        pid = lease.holder.pid
        if is_stopped(pid) or (
            loan.has_unread_input() and await in_thread(is_hanging, pid, HANGING_SECONDS)
        ):
            loan.ungrab()

    def _watched(self) -> list[ControlLease]:
        active = self._context.active_vt.look()
        return [lease for lease in self._ledger if lease.vt == active or lease.lent_keyboard_mode]

    def _lend(self, fd: int, lease: ControlLease) -> None:
        mode = keyboard.keyboard_mode(fd)
        is_hidden = vt.display_mode(fd) is DisplayMode.GRAPHICS
        if not lease.lent_keyboard_mode and (is_hidden or mode not in TYPING_MODES):
            log.warning("%s is stopped, so %s gets its keyboard back", lease.holder, lease.terminal)
            lease.lent_keyboard_mode = mode
            lease.unmuted = Unmuted.of(fd) if is_hidden else None
            self._ledger.save(lease)
        if lease.unmuted:  # A shell may be reading behind the frozen picture.
            mute(fd)
        if mode not in TYPING_MODES:
            keyboard.set_keyboard_mode(fd, keyboard.default_keyboard_mode())
            self._context.modes_changed(lease.vt)

    def _take_back(self, fd: int, lease: ControlLease) -> None:
        if lease.lent_keyboard_mode:
            keyboard.set_keyboard_mode(fd, lease.lent_keyboard_mode)
        if lease.unmuted:
            unmute(fd, lease.unmuted)
        lease.lent_keyboard_mode = lease.unmuted = None
        self._ledger.save(lease)
        self._context.modes_changed(lease.vt)
