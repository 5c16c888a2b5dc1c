"""The daemon's copies of the devices that the seat has lent. See host/lending.py."""

import asyncio
import logging
import os
import select
import socket

from consoled.daemon.context import Context
from consoled.host import fd_store
from consoled.host.lending import Marks, is_card, take_back
from consoled.host.vts import on_vt
from consoled.kernel import seat_devices
from consoled.kernel import vt as kernel
from consoled.model.modes import DisplayMode, SwitchMode

REMEDY = "systemctl restart consoled-seat consoled, or else reboot"

log = logging.getLogger(__name__)


class Loan:
    """What one client has. systemd keeps a copy too, for the next daemon if we crash."""

    def __init__(self, vt: int, connection: socket.socket) -> None:
        self.connection = connection
        self.devices: dict[int, int] = {}
        self._name = f"lent.{vt}.{os.urandom(4).hex()}"

    def keep(self, id_: int, fd: int) -> None:
        """Take on a copy."""
        self.devices[id_] = fd
        fd_store.keep(f"{self._name}.{id_}", fd)

    def revoke(self, *ids: int) -> None:
        """Take these devices from the client, and let go of them."""
        known = self.devices.keys() & ids
        take_back({f"{self._name}.{id_}": self.devices.pop(id_) for id_ in known})

    def has_unread_input(self) -> bool:
        """Our copy shares the client's queue, so it is polled and never read."""
        poll = select.poll()
        for fd in self._inputs():
            poll.register(fd, select.POLLIN)
        return any(events & select.POLLIN for _, events in poll.poll(0))

    def ungrab(self) -> None:
        """Let the kernel and the escape chord hear the keys too."""
        for fd in self._inputs():
            seat_devices.ungrab(fd)

    def _inputs(self) -> list[int]:
        return [fd for fd in self.devices.values() if not is_card(fd)]


class Loans:
    """Whatever would show something else on a VT calls `revoke` first, and heeds the answer."""

    def __init__(self, context: Context) -> None:
        self.marks = Marks(context.runtime_directory / "seat")
        self._active_vt = context.active_vt
        self._loans: dict[int, Loan] = {}
        context.active_vt.on_switch.append(lambda old, new: self._end(old))

    def on(self, vt: int) -> Loan | None:
        """The loan to this VT's client."""
        return self._loans.get(vt)

    def begin(self, vt: int, connection: socket.socket) -> Loan:
        """The caller has revoked any earlier one."""
        self.marks.lent(vt).touch()
        self._loans[vt] = Loan(vt, connection)
        return self._loans[vt]

    def revoke(self, vt: int) -> bool:
        """End any loan on this VT. Returns whether its client surely has no device now."""
        self._end(vt)
        if obstacle := self.obstacle(vt):
            log.error("%s; %s", obstacle, REMEDY)
        return not obstacle

    def obstacle(self, vt: int) -> str:
        """Why the VT must stay as it is, if a loan's copies were lost with an earlier daemon."""
        if vt in self._loans or not self.marks.lent(vt).exists():
            return ""
        return f"the keyboard that was lent on tty{vt} cannot be revoked, so the VT stays as it is"

    def stop(self) -> None:
        """With us gone, the kernel would let any switch through."""
        for vt in tuple(self._loans):
            self._end(vt)
        if self._active_vt.exists and not self.revoke(active := self._active_vt.look()):
            on_vt(active, _drop_every_switch)

    def _end(self, vt: int) -> None:
        if loan := self._loans.pop(vt, None):
            loan.revoke(*loan.devices)
            self.marks.note_revoked(vt)
            asyncio.get_running_loop().remove_reader(loan.connection)
            loan.connection.close()


def _drop_every_switch(fd: int) -> None:
    kernel.set_display_mode(fd, DisplayMode.GRAPHICS)
    kernel.set_switching(fd, kernel.Switching(SwitchMode.AUTO))
