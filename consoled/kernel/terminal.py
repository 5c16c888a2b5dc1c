"""Requests that any terminal answers. Those that can block end with EINTR at a signal."""

import struct

from consoled.kernel.tty_ioctl import (
    pack,
    tty_fetch,
    tty_fetch_int,
    tty_ioctl,
    tty_request,
    tty_store_int,
)
from consoled.model.terminal import Flow, Queue, QueueLengths, WindowSize

TCSBRK = tty_request("TCSBRK")
TCXONC = tty_request("TCXONC")
TCFLSH = tty_request("TCFLSH")
TIOCEXCL = tty_request("TIOCEXCL")
TIOCNXCL = tty_request("TIOCNXCL")
TIOCOUTQ = tty_request("TIOCOUTQ")
TIOCSTI = tty_request("TIOCSTI")
TIOCGWINSZ = tty_request("TIOCGWINSZ")
TIOCSWINSZ = tty_request("TIOCSWINSZ")
TIOCINQ = tty_request("TIOCINQ")  # FIONREAD is another name for it.
TIOCCONS = tty_request("TIOCCONS")
TIOCSETD = tty_request("TIOCSETD")
TIOCGETD = tty_request("TIOCGETD")
TIOCVHANGUP = tty_request("TIOCVHANGUP")
TIOCGEXCL = tty_request("TIOCGEXCL")

_WINSIZE = struct.Struct("4H")
_QUEUES = {Queue.INPUT: 0, Queue.OUTPUT: 1, Queue.BOTH: 2}
_FLOWS = {Flow.STOP_OUTPUT: 0, Flow.START_OUTPUT: 1, Flow.STOP_INPUT: 2, Flow.START_INPUT: 3}


def get_window_size(fd: int) -> WindowSize:
    """The size that programs on the terminal are told."""
    return WindowSize(*tty_fetch(fd, TIOCGWINSZ, _WINSIZE))


def set_window_size(fd: int, size: WindowSize) -> None:
    """Set the size and send SIGWINCH to the foreground group. A VT is really resized."""
    fields = size.rows, size.columns, size.width, size.height
    tty_ioctl(fd, TIOCSWINSZ, pack(_WINSIZE, TIOCSWINSZ, *fields))


def get_discipline(fd: int) -> int:
    """The line discipline's number, an index into DISCIPLINES."""
    return tty_fetch_int(fd, TIOCGETD)


def set_discipline(fd: int, number: int) -> None:
    """Change the line discipline until the last close. Blocks until output is sent."""
    tty_store_int(fd, TIOCSETD, number)


def get_exclusive(fd: int) -> bool:
    """Whether opening the terminal again takes CAP_SYS_ADMIN."""
    return bool(tty_fetch_int(fd, TIOCGEXCL))


def set_exclusive(fd: int, exclusive: bool) -> None:
    """Refuse or allow further opens, until the last close."""
    tty_ioctl(fd, TIOCEXCL if exclusive else TIOCNXCL)


def get_queue_lengths(fd: int) -> QueueLengths:
    """How many bytes wait to be read and to be sent."""
    return QueueLengths(tty_fetch_int(fd, TIOCINQ), tty_fetch_int(fd, TIOCOUTQ))


def flush(fd: int, queue: Queue) -> None:
    """Throw away what waits in a queue."""
    tty_ioctl(fd, TCFLSH, _QUEUES[queue])


def drain(fd: int) -> None:
    """Block until all output is sent."""
    tty_ioctl(fd, TCSBRK, 1)  # Any argument but 0 leaves the break out.


def control_flow(fd: int, flow: Flow) -> None:
    """Stop or start output or input. Sending the character can block behind a writer."""
    tty_ioctl(fd, TCXONC, _FLOWS[flow])


def inject_input(fd: int, data: bytes) -> None:
    """Make `data` arrive as if typed. Takes CAP_SYS_ADMIN; what overflows the queue is lost."""
    for byte in data:
        tty_ioctl(fd, TIOCSTI, bytes([byte]))


def hang_up(fd: int) -> None:
    """End the terminal's session and every descriptor on it, `fd` too. Takes CAP_SYS_ADMIN."""
    tty_ioctl(fd, TIOCVHANGUP)


def redirect_console(fd: int) -> None:
    """Send what programs write to /dev/console and /dev/tty0 to this terminal instead.

    It lasts until the terminal is hung up, or until this is called on one of those two devices.
    Takes CAP_SYS_ADMIN, and fails with EBUSY if the output is redirected already.
    """
    tty_ioctl(fd, TIOCCONS)
