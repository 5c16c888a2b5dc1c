"""Answering consoled-seat, on a socket that only root can reach and that needs no bus."""

import asyncio
import contextlib
import logging
import os
import socket

from consoled.daemon.context import Context
from consoled.daemon.vt.control import Control
from consoled.daemon.vt.controlled import ControlLease
from consoled.daemon.vt.loans import Loans
from consoled.daemon.vt.switching import Switching
from consoled.host.lending import MAX_DEVICES, MESSAGE, YES, Verb
from consoled.kernel.file_watch import FileWatch
from consoled.model.errors import ConsoleError, in_words
from consoled.model.modes import MAX_VT
from consoled.protocol.manager import MANAGER
from consoled.protocol.values import DEFAULT_TIMEOUT_MS

log = logging.getLogger(__name__)


class SeatLink:
    """It grants a loan, and each device in it, only while the client has the active VT."""

    def __init__(
        self, context: Context, control: Control, switching: Switching, loans: Loans
    ) -> None:
        self._context = context
        self._control = control
        self._switching = switching
        self._loans = loans
        self._switch: asyncio.Task[object] | None = None
        context.on_start.append(self._listen)

    def serve(self, connection: socket.socket) -> None:
        """Answer on this connection until its loan ends."""
        connection.setblocking(False)
        asyncio.get_running_loop().add_reader(connection, self._begin, connection)

    async def _listen(self) -> None:
        def accept() -> None:
            with contextlib.suppress(OSError):
                self.serve(listener.accept()[0])

        marks = self._loans.marks
        marks.folder.mkdir(mode=0o700, exist_ok=True)
        marks.socket.unlink(missing_ok=True)
        listener = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET | socket.SOCK_NONBLOCK)
        listener.bind(str(marks.socket))
        listener.listen()
        asyncio.get_running_loop().add_reader(listener, accept)
        try:
            self._watch = FileWatch([marks.getty("*"), marks.lent("*")], self._control.settle)
        except OSError as error:
            log.error("only the seat will hear of a getty: %s", in_words(error))
        self._control.settle()

    def _begin(self, connection: socket.socket) -> None:
        loop = asyncio.get_running_loop()
        loop.remove_reader(connection)
        verb, vt, pid, _ = _receive(connection)
        with contextlib.suppress(OSError):
            lease = self._control.ledger.on(f"tty{vt}")
            is_its_own = lease and lease.is_delegated and lease.holder.pid == pid
            if verb == Verb.BEGIN and lease and is_its_own and self._loans.revoke(vt):
                # The mark comes before the look, so a getty sees it or else we see the getty's.
                self._loans.begin(vt, connection)
                loop.add_reader(connection, self._read, connection, lease)
                self._agree(connection, lease)
                return
        connection.close()

    def _read(self, connection: socket.socket, lease: ControlLease) -> None:
        loan = self._loans.on(lease.vt)
        assert loan, "its reader ends with it"
        verb, number, _, fds = _receive(connection)
        is_new = number not in loan.devices and len(loan.devices) < MAX_DEVICES
        if verb == Verb.KEEP and fds and is_new:
            loan.keep(number, fds.pop())
            self._agree(connection, lease)
        elif verb == Verb.FORGET:
            loan.revoke(number)
        elif verb == Verb.SWITCH and 1 <= number <= MAX_VT:
            if not self._switch or self._switch.done():
                self._switch = self._context.background.start(self._switch_to(lease, number))
        else:
            self._loans.revoke(lease.vt)
        for fd in fds:
            os.close(fd)

    def _agree(self, connection: socket.socket, lease: ControlLease) -> None:
        with contextlib.suppress(OSError):
            if self._control.is_in_force(lease):
                connection.send(YES)
                return
        self._loans.revoke(lease.vt)

    async def _switch_to(self, lease: ControlLease, vt: int) -> None:
        arguments = {"vt": vt, "timeout_ms": DEFAULT_TIMEOUT_MS}
        member = MANAGER, MANAGER.methods["SwitchTo"]
        with contextlib.suppress(ConsoleError):  # The audit line has it.
            async with self._context.on_behalf_of(lease.holder, *member, None, arguments):
                await self._switching.switch_to(lease.holder, vt, DEFAULT_TIMEOUT_MS)


def _receive(connection: socket.socket) -> tuple[int, int, int, list[int]]:
    """The verb is 0 once the seat has ended the loan, or died."""
    with contextlib.suppress(OSError):
        data, fds, _, _ = socket.recv_fds(connection, MESSAGE.size, 1, socket.MSG_CMSG_CLOEXEC)
        if len(data) == MESSAGE.size:
            verb, first, second = MESSAGE.unpack(data)
            return verb, first, second, fds
    return 0, 0, 0, []
