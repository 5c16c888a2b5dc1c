"""Capturing what programs write to /dev/console."""

import contextlib
import errno
import os
from io import FileIO
from typing import ClassVar

from consoled.daemon.context import Context
from consoled.daemon.leases import Lease
from consoled.daemon.serving import HOLDER, Action, Caller, serves
from consoled.kernel import pty, terminal
from consoled.kernel.ioctl import opened
from consoled.kernel.line_settings import get_line_settings, set_line_settings
from consoled.model.errors import Busy, NotInControl, NotSupported
from consoled.model.stty import parse_change
from consoled.protocol import display as display_api


class ConsoleCapture(Lease):
    """The console's output, redirected to a pty whose master the holder has."""

    kind: ClassVar[str] = "capture"
    redirected: bool = True
    """False if the kernel refused, so that there is nothing of ours to undo."""


class Capture:
    """The redirection outlives our descriptors, and a reader that stalls blocks the writers."""

    def __init__(self, context: Context) -> None:
        self._ledger = context.leases.ledger(ConsoleCapture, resume=lambda _: None, undo=self._undo)
        self._context = context
        self._peer: FileIO | None = None

    @serves(display_api.capture_console, Action.CONFIGURE)
    def capture_console(self, caller: Caller) -> FileIO:
        """Redirect what programs write to /dev/console and /dev/tty0 to a new pty's master.

        It lasts until ReleaseConsole, or until the caller leaves the bus. Keep reading, or those
        programs block. The kernel's own messages are not included.
        """
        for lease in self._ledger:
            raise Busy(f"the console is captured by {lease.holder}")
        master = FileIO(os.open("/dev/ptmx", os.O_RDWR | os.O_NOCTTY | os.O_CLOEXEC), "r+")
        try:
            self._ledger.begin(
                ConsoleCapture(holder=caller), lambda lease: self._redirect(lease, master.fileno())
            )
        except BaseException:
            master.close()
            raise
        return master

    @serves(display_api.release_console, HOLDER)
    def release_console(self, caller: Caller) -> None:
        """End the capture."""
        lease = next((lease for lease in self._ledger if lease.is_held_by(caller)), None)
        if not lease:
            raise NotInControl("this connection has not captured the console")
        self._ledger.end(lease)

    def _redirect(self, lease: ConsoleCapture, master: int) -> None:
        try:
            pty.set_peer_locked(master, False)
            self._peer = FileIO(pty.open_peer(master), "r+")
            fd = self._peer.fileno()
            set_line_settings(fd, parse_change(["raw", "-echo"]).applied_to(get_line_settings(fd)))
            terminal.redirect_console(fd)
        except (OSError, NotSupported) as error:
            lease.redirected = False
            if isinstance(error, OSError) and error.errno == errno.EBUSY:
                raise Busy("another program has captured the console") from None
            raise

    def _undo(self, lease: ConsoleCapture) -> None:
        peer, self._peer = self._peer, None
        if peer:
            # This ends our redirection and no other. If the holder closed the master, it is over.
            with peer, contextlib.suppress(OSError):
                terminal.hang_up(peer.fileno())
        elif lease.redirected:
            # An earlier daemon made it, and by now the pty's name may be someone else's.
            with opened("/dev/tty0" if self._context.active_vt.exists else "/dev/console") as fd:
                terminal.redirect_console(fd)
