"""Giving the keyboard back while a controller is stopped.

With its keyboard off, a VT leaves Alt+Fn to its controller, so a stopped one would trap the person
in front of it. The kernel tells only a parent that a process has stopped, so we have to look.
"""

import asyncio
import logging

from consoled.daemon.console import on_vt
from consoled.daemon.controlled import OURS, ControlLease
from consoled.daemon.core import Core
from consoled.daemon.leases import Ledger
from consoled.daemon.plain_state import TYPING_MODES
from consoled.daemon.processes import is_stopped
from consoled.kernel import keyboard, vt

LOOK_INTERVAL = 2.0

log = logging.getLogger(__name__)


class StallWatch:
    """Looks only while a controlled VT is in front."""

    def __init__(self, core: Core, ledger: Ledger[ControlLease]) -> None:
        self._core = core
        self._ledger = ledger
        self._task: asyncio.Task[object] | None = None

    def arm(self) -> None:
        """Start looking, unless we already are."""
        if self._task is None or self._task.done():
            self._task = self._core.background.start(self._watch())

    async def _watch(self) -> None:
        while watched := self._watched():
            for lease in watched:
                if is_stopped(lease.holder.pid) != bool(lease.lent_keyboard_mode):
                    on_vt(
                        lease.vt, self._take_back if lease.lent_keyboard_mode else self._lend, lease
                    )
            await asyncio.sleep(LOOK_INTERVAL)

    def _watched(self) -> list[ControlLease]:
        front = self._core.front.look()
        return [lease for lease in self._ledger if lease.vt == front or lease.lent_keyboard_mode]

    def _lend(self, fd: int, lease: ControlLease) -> None:
        mode = keyboard.keyboard_mode(fd)
        if mode not in TYPING_MODES and vt.switching(fd) == OURS:
            log.warning("%s is stopped, so %s gets its keyboard back", lease.holder, lease.terminal)
            lease.lent_keyboard_mode = mode
            self._ledger.save(lease)
            keyboard.set_keyboard_mode(fd, keyboard.default_keyboard_mode())

    def _take_back(self, fd: int, lease: ControlLease) -> None:
        if lease.lent_keyboard_mode and vt.switching(fd) == OURS:
            keyboard.set_keyboard_mode(fd, lease.lent_keyboard_mode)
        lease.lent_keyboard_mode = None
        self._ledger.save(lease)
