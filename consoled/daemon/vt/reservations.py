"""Finding free VTs, handing them out to one holder each, and freeing them."""

import asyncio
import contextlib
import errno
import socket
from collections.abc import Awaitable, Callable
from io import FileIO

from consoled.daemon.auth.ownership import Reservation, VtLease, logging_vts, user_on
from consoled.daemon.context import Context
from consoled.daemon.objects import Tty
from consoled.daemon.serving import ANYONE, HOLDER, Action, Caller, serves
from consoled.host.passing import ready_to_pass
from consoled.host.tasks import FairLock, in_thread
from consoled.host.vts import make_usable, on_console, on_vt, open_vt, try_deallocate, wipe
from consoled.kernel import vt as kernel
from consoled.kernel.families import require_known_architecture
from consoled.kernel.terminal import hang_up
from consoled.model.errors import Busy, ConsoleError, LimitsExceeded, NotInControl
from consoled.model.modes import MAX_VT, DisplayMode, SwitchMode
from consoled.protocol import manager as manager_api
from consoled.protocol.options import ReserveOptions

MAX_RESERVATIONS_PER_USER = 16
_CLOSING_SECONDS = 0.02


class Reservations:
    """Each reserved VT is kept open, which tells every other program that it is taken."""

    def __init__(self, context: Context) -> None:
        self.on_end: list[Callable[[Reservation], None]] = []
        self.on_vacant: list[Callable[[int], Awaitable[None]]] = []
        """Told of a VT that was given back and could not be freed."""
        self.ledger = context.leases.ledger(Reservation, resume=self._hold, undo=self._undo)
        self._context = context
        self._placeholders: dict[int, socket.socket] = {}
        self._choosing = FairLock()

    @serves(manager_api.reserve_vt, Action.CONTROL)
    async def reserve_vt(self, caller: Caller, lowest: int) -> int:
        """Set aside the first free VT from `lowest` on, above those that logind keeps for gettys.

        It starts blank, and is the caller's own until UnreserveVT, until the caller leaves the
        bus, or until its login session closes. It is then hung up and cleared. If another user
        takes it, as with a getty, the reservation just ends. A user other than root may hold 16.
        """
        return await self._reserve(caller, lowest, MAX_VT)

    @serves(manager_api.reserve_vt_with_options, Action.CONTROL)
    async def reserve_vt_with_options(
        self, caller: Caller, options: ReserveOptions
    ) -> tuple[int, str, FileIO]:
        """ReserveVT, which also gives the VT's object and what Terminal.Open would.

        Options: `lowest` and `highest` (u) bound the VT's number.
        """
        vt = await self._reserve(caller, options.lowest, options.highest)
        try:
            return vt, Tty.of_vt(vt).path, await ready_to_pass(FileIO(open_vt(vt), "r+"))
        except (OSError, ConsoleError):
            self.unreserve_vt(caller, vt)
            raise

    @serves(manager_api.unreserve_vt, HOLDER)
    def unreserve_vt(self, caller: Caller, vt: int) -> None:
        """Give back a VT, and with it any control of it."""
        lease = self.ledger.on(f"tty{vt}")
        if not lease or not lease.is_held_by(caller):
            raise NotInControl(f"this connection has not reserved tty{vt}")
        self.ledger.end(lease)

    async def _reserve(self, caller: Caller, lowest: int, highest: int) -> int:
        require_known_architecture()  # Or we could not hang the VT up afterwards.
        async with self._choosing.take(caller.uid):
            held = sum(lease.holder.uid == caller.uid for lease in self.ledger)
            if caller.uid != 0 and held >= MAX_RESERVATIONS_PER_USER:
                raise LimitsExceeded(f"a user may reserve {MAX_RESERVATIONS_PER_USER} VTs")
            first = max(lowest, await self._context.gettys.highest() + 1, 2)
            taken = await in_thread(logging_vts) | self._placeholders.keys()
            for vt in range(first, highest + 1):
                if vt not in taken and user_on(vt) in (0, caller.uid) and await _is_free(vt):
                    lease = Reservation(holder=caller, terminal=f"tty{vt}", vt=vt)
                    self.ledger.begin(lease, self._hand_out)
                    return vt
        raise Busy(f"every VT from {first} to {highest} is in use")

    def _hand_out(self, lease: Reservation) -> None:
        self._hold(lease)
        on_vt(lease.vt, wipe)
        self._context.back_in_text_mode(lease.vt)

    def _hold(self, lease: Reservation) -> None:
        # The secure attention key kills whoever has the VT among its descriptors. One that waits
        # in a socket's queue is in no process, and keeps the VT open all the same.
        sender, self._placeholders[lease.vt] = socket.socketpair()
        with sender, FileIO(open_vt(lease.vt), "r+") as file:
            socket.send_fds(sender, [b"\0"], [file.fileno()])

    def _undo(self, lease: Reservation) -> None:
        with self._placeholders.pop(lease.vt, None) or contextlib.nullcontext():
            for listener in self.on_end:
                listener(lease)
            if lease.has_passed():
                return
            # The holder may have passed its descriptor on. Only a hang-up takes every copy away.
            on_vt(lease.vt, hang_up)
            on_vt(lease.vt, make_usable)
            on_vt(lease.vt, wipe)
        self._context.back_in_text_mode(lease.vt)
        self._context.background.start(self._free(lease.vt))

    async def _free(self, vt: int) -> None:
        async with self._choosing.take():
            if vt in self._placeholders:
                return
            if vt == self._context.active_vt.look() or not await try_deallocate(vt):
                for listener in self.on_vacant:
                    await listener(vt)


async def _is_free(vt: int) -> bool:
    if not kernel.is_allocated(vt):
        return True
    if vt in on_console(kernel.open_vts):
        await asyncio.sleep(_CLOSING_SECONDS)  # The kernel finds it busy just after a close.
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


class Allocation:
    """The kernel allocates a VT when it is first opened or shown, and frees it only on request."""

    def __init__(self, context: Context) -> None:
        self._context = context

    @serves(manager_api.find_free_vt, ANYONE)
    def find_free_vt(self) -> int:
        """The first VT that no process has open. Only ReserveVT keeps others from taking it."""
        if vt := on_console(kernel.first_unopened_vt):
            return vt
        raise Busy("every VT is in use")

    @serves(manager_api.deallocate, Action.CONFIGURE)
    async def deallocate(self, vt: int) -> None:
        """Free the memory of a VT that is not in use, or for 0, of every such VT."""
        leased = {
            each.terminal: each.info() for each in self._context.leases if isinstance(each, VtLease)
        }
        if vt == 0:
            for each in kernel.allocated_vts():
                if f"tty{each}" not in leased:
                    _deallocate_if_idle(each)
        elif lease := leased.get(f"tty{vt}"):
            raise Busy(f"{lease.command} (pid {lease.pid}) holds the {lease.kind} of tty{vt}")
        elif vt == 1:
            raise Busy("the kernel never frees tty1")
        elif vt == self._context.active_vt.look():
            raise Busy(f"tty{vt} is active; switch away first")
        elif not await try_deallocate(vt):
            raise Busy(f"tty{vt} is open in some process, or holds the selection")


def _deallocate_if_idle(vt: int) -> None:
    try:
        on_console(kernel.deallocate, vt)
    except OSError as error:
        if error.errno != errno.EBUSY:
            raise
