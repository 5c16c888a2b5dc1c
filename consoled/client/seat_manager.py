"""What consoled-seat needs beyond the public library."""

from contextlib import AbstractAsyncContextManager

from consoled.bus.codec import Variant
from consoled.bus.connection import Remote
from consoled.bus.names import DBUS, BusError
from consoled.bus.wire import STRING, UINT
from consoled.client.console import AsyncConsole
from consoled.client.control import AsyncControl, take_control
from consoled.model.errors import AccessDenied

SOCKET = "/run/consoled-seat.socket"

_ACTION = "org.consoled.console1.control"
_AUTHORITY = Remote(
    "org.freedesktop.PolicyKit1",
    "/org/freedesktop/PolicyKit1/Authority",
    "org.freedesktop.PolicyKit1.Authority",
)


def control_for(
    console: AsyncConsole, vt: int, pid: int, uid: int, release_timeout: float
) -> AbstractAsyncContextManager[AsyncControl]:
    """Control of a VT on behalf of a process. Raises AccessDenied unless it is that user's VT."""
    return take_control(
        console.vt(vt)._vt, True, release_timeout, for_pid=UINT(pid), for_uid=UINT(uid)
    )


async def authorize(console: AsyncConsole, vt: int, pid: int, uid: int, start_time: int) -> None:
    """Raise AccessDenied unless polkit lets the process control a VT of its own.

    Without polkit, it takes a reservation, which the daemon has allowed by its own groups.
    """
    process = {"pid": UINT(pid), "uid": Variant("i", uid), "start-time": Variant("t", start_time)}
    # It gets the devices only while its VT is active.
    details = {"member": "OpenSeat", "presence": "active", "terminal": f"tty{vt}"}
    subject = Variant("(sa{sv})", ["unix-process", process])
    arguments = subject, STRING(_ACTION), Variant("a{ss}", details), UINT(0), STRING("")
    try:
        ((is_allowed, _, _),) = await console._link.connection.call(
            _AUTHORITY, "CheckAuthorization", *arguments
        )
    except BusError as error:
        own = "reservation", f"tty{vt}", uid
        is_allowed = error.name == f"{DBUS}.Error.ServiceUnknown" and any(
            (lease.kind, lease.terminal, lease.uid) == own for lease in await console.leases()
        )
    if not is_allowed:
        raise AccessDenied(f"not authorised for {_ACTION}")
