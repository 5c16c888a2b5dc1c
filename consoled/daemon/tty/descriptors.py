"""Handing a terminal's descriptor to a caller."""

import os
from io import FileIO

from consoled.daemon.auth.actions import OWNER
from consoled.daemon.objects import Tty
from consoled.daemon.tty.held_ports import HeldPorts
from consoled.dbus.server.callers import Caller
from consoled.dbus.server.declare import serves
from consoled.host.vts import open_vt
from consoled.protocol import terminal as terminal_api


class Opening:
    """Only a hang-up takes a descriptor back, as at the end of a reservation or a login."""

    def __init__(self, ports: HeldPorts) -> None:
        self._ports = ports

    @serves(terminal_api.open, OWNER)
    async def open(self, caller: Caller, tty: Tty) -> FileIO:
        """A blocking descriptor for reading and writing. Opening a VT allocates it."""
        file = FileIO(open_vt(tty.vt), "r+") if tty.vt else await self._ports.open(caller, tty)
        os.set_blocking(file.fileno(), True)
        return file
