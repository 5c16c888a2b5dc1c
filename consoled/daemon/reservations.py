"""Handing out free VTs, one holder each."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import ClassVar

from consoled.bus.callers import Caller
from consoled.daemon.actions import HOLDER, Action
from consoled.daemon.arguments import VtNumber, VtOrZero
from consoled.daemon.console import on_console, on_vt, open_vt, try_deallocate
from consoled.daemon.core import Core
from consoled.daemon.interfaces import MANAGER
from consoled.daemon.leases import Lease
from consoled.daemon.plain_state import make_usable, wipe
from consoled.daemon.worker import Turns
from consoled.kernel import vt as kernel
from consoled.kernel.architecture import require_known_architecture
from consoled.kernel.terminal import hang_up
from consoled.model.errors import Busy, LimitsExceeded, NotInControl
from consoled.model.modes import MAX_VT, DisplayMode, SwitchMode

MAX_RESERVATIONS_PER_USER = 16


class Reservation(Lease):
    """A VT set aside for its holder."""

    kind: ClassVar[str] = "reservation"
    vt: int


class Reservations:
    """Each reserved VT is kept open, which tells every other program that it is taken."""

    def __init__(self, core: Core) -> None:
        self.on_end: list[Callable[[str], None]] = []
        self.ledger = core.leases.ledger(Reservation, resume=self._hold, undo=self._undo)
        self._core = core
        self._placeholders: dict[int, int] = {}
        self._choosing = Turns()

    def owns(self, caller: Caller, terminal: str) -> bool:
        """Whether a terminal is the caller's own. A serial port never is."""
        if lease := self.ledger.on(terminal):
            return lease.is_held_by(caller)
        try:
            is_vt = terminal.removeprefix("tty").isdigit()
            return is_vt and Path("/dev", terminal).stat().st_uid == caller.uid
        except OSError:
            return False

    @MANAGER.method(Action.CONTROL, returns="vt")
    async def reserve_vt(self, caller: Caller, lowest: VtOrZero) -> int:
        """Set aside the first free VT from `lowest` on, above those that logind keeps for gettys.

        It is the caller's own until UnreserveVT, or until the caller leaves the bus. It is then
        hung up and cleared. A user other than root may hold 16.
        """
        require_known_architecture()  # Or we could not hang the VT up afterwards.
        async with self._choosing.take(caller.uid):
            held = sum(lease.holder.uid == caller.uid for lease in self.ledger)
            if caller.uid != 0 and held >= MAX_RESERVATIONS_PER_USER:
                raise LimitsExceeded(f"a user may reserve {MAX_RESERVATIONS_PER_USER} VTs")
            first = max(lowest, await self._core.gettys.highest() + 1, 2)
            for vt in range(first, MAX_VT + 1):
                if vt not in self._placeholders and await _is_free(vt):
                    lease = Reservation(holder=caller, terminal=f"tty{vt}", vt=vt)
                    self.ledger.begin(lease, self._hold)
                    return vt
        raise Busy(f"every VT from {first} to {MAX_VT} is in use")

    @MANAGER.method(HOLDER)
    def unreserve_vt(self, caller: Caller, vt: VtNumber) -> None:
        """Give back a VT, and with it any control of it."""
        lease = self.ledger.on(f"tty{vt}")
        if not lease or not lease.is_held_by(caller):
            raise NotInControl(f"this connection has not reserved tty{vt}")
        self.ledger.end(lease)

    def _hold(self, lease: Reservation) -> None:
        self._placeholders[lease.vt] = open_vt(lease.vt)

    def _undo(self, lease: Reservation) -> None:
        try:
            for listener in self.on_end:
                listener(lease.terminal)
            # The holder may have passed its descriptor on. Only a hang-up takes every copy away.
            on_vt(lease.vt, hang_up)
            on_vt(lease.vt, make_usable)
            on_vt(lease.vt, wipe)
        finally:
            if lease.vt in self._placeholders:
                os.close(self._placeholders.pop(lease.vt))
        self._core.back_in_text_mode(lease.vt)
        self._core.background.start(self._free(lease.vt))

    async def _free(self, vt: int) -> None:
        async with self._choosing.take():
            if vt not in self._placeholders and vt != self._core.front.look():
                await try_deallocate(vt)


async def _is_free(vt: int) -> bool:
    if not kernel.is_allocated(vt):
        return True
    if vt in on_console(kernel.open_vts) or on_vt(vt, _is_in_use_unopened):
        return False
    # Only the first fifteen can be asked whether they are open. The others, by freeing them.
    return vt <= kernel.HIGHEST_IN_STATE or await try_deallocate(vt)


def _is_in_use_unopened(fd: int) -> bool:
    """seatd, for one, holds a VT without keeping it open."""
    return (
        kernel.switching(fd).mode is SwitchMode.PROCESS
        or kernel.display_mode(fd) is DisplayMode.GRAPHICS
    )
