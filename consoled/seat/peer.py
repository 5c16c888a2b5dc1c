"""The process at the other end of a connection."""

import os
import select
import socket
import struct

from consoled.host.processes import controlling_vt, has_terminal, users_of
from consoled.host.sessions import session_of, vt_of
from consoled.model.errors import AccessDenied

_SO_PEERPIDFD = 77


class Peer:
    """`pidfd` is readable once it has exited. Until then, what /proc tells of `pid` is its own."""

    def __init__(self, connection: socket.socket) -> None:
        credentials = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
        self.pid, self.uid, _ = struct.unpack("iII", credentials)
        try:
            self.pidfd = connection.getsockopt(socket.SOL_SOCKET, _SO_PEERPIDFD)
        except OSError:  # Before Linux 6.5. `vt` then checks that the number is not another's.
            self.pidfd = os.pidfd_open(self.pid)

    def __str__(self) -> str:
        return f"pid {self.pid} (uid {self.uid})"

    def require_alive(self) -> None:
        """Raise AccessDenied if it has exited."""
        poll = select.poll()
        poll.register(self.pidfd, select.POLLIN)
        if poll.poll(0):
            raise AccessDenied("the process that connected has exited")

    def vt(self, active: int) -> int:
        """The VT that it was started on. The protocol names none.

        One with no terminal, as under systemd, means the active VT. One on ssh's terminal or in
        a remote session means none, unless it is root's.
        """
        if self.uid not in users_of(self.pid):
            raise AccessDenied("the process that connected has gone")
        if vt := controlling_vt(self.pid) or vt_of(self.pid):
            return vt
        if self.uid == 0 or not (has_terminal(self.pid) or session_of(self.pid)):
            return active
        raise AccessDenied("it was not started on a VT; use consolectl vt run --seat")
