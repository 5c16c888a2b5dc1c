"""Finding a free VT, and freeing those that are no longer used."""

import errno

from consoled.daemon.auth.actions import ANYONE
from consoled.daemon.context import Context
from consoled.dbus.server.declare import serves
from consoled.host.vts import on_console, try_deallocate
from consoled.kernel import vt as kernel
from consoled.model.errors import Busy
from consoled.protocol import manager as manager_api
from consoled.protocol.actions import Action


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
        leased = {lease.terminal: lease for lease in self._context.leases.list()}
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
