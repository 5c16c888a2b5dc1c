"""What consoled-seat needs beyond the public library."""

from contextlib import AbstractAsyncContextManager

from consoled.client.console import AsyncConsole
from consoled.client.control import AsyncControl, take_control
from consoled.dbus.wire import UINT

SOCKET = "/run/consoled-seat.socket"


def control_for(
    console: AsyncConsole, vt: int, pid: int, uid: int
) -> AbstractAsyncContextManager[AsyncControl]:
    """Control of a VT on behalf of a process. Raises AccessDenied unless that process may have it.

    No switch waits for an answer, since the daemon takes the devices back itself.
    """
    return take_control(console.vt(vt)._vt, True, 0, for_pid=UINT(pid), for_uid=UINT(uid))
