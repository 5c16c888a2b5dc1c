"""Witnesses for terminals and serial ports."""

import contextlib
import ctypes
import os
import struct
from pathlib import Path

from tests.guest.footprint import open_files

from .accounts import run

_SECOND_UART = 0x2F8
IS_POWERPC = os.uname().machine == "ppc64le"
_IOCTL = "54" if IS_POWERPC else "16"
_IN_OPEN, _IN_CLOSE = 0x20, 0x18


def stty(name, *words):
    """stty's answer as a list of words."""
    return run("stty", "-F", f"/dev/{name}", *words).stdout.replace(";", " ").split()


@contextlib.contextmanager
def opened(name):
    fd = os.open(f"/dev/{name}", os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
    try:
        yield fd
    finally:
        os.close(fd)


@contextlib.contextmanager
def counting_opens(name):
    """Yields a function that tells how often the device was opened since it was last asked."""
    libc = ctypes.CDLL(None)
    with os.fdopen(libc.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC), "rb", 0) as events:
        # Closes are watched only so that two opens in a row are not merged into one.
        watch = libc.inotify_add_watch(
            events.fileno(), f"/dev/{name}".encode(), _IN_OPEN | _IN_CLOSE
        )
        assert watch >= 0
        yield lambda: sum(
            bool(mask & _IN_OPEN)
            for _, mask, _, _ in struct.iter_unpack("4I", events.read(1 << 16) or b"")
        )


def uart_is_breaking():
    """From ttyS1's line control register."""
    return bool(_uart_register(3) & 0x40)


def uart_outputs():
    """Which of dtr, rts and loop are on in ttyS1's modem control register."""
    bits = _uart_register(4)
    return {name for name, bit in (("dtr", 1), ("rts", 2), ("loop", 16)) if bits & bit}


def _uart_register(offset):
    # Only a PC has it on the ISA bus. Elsewhere it is a PCI card.
    device = Path("/sys/class/tty/ttyS1").resolve()
    card = next(
        (each / "resource0" for each in device.parents if any(each.glob("resource0"))), None
    )
    path, start = (card, 0) if card else (Path("/dev/port"), _SECOND_UART)
    with path.open("rb", buffering=0) as ports:
        return os.pread(ports.fileno(), 1, start + offset)[0]


class DaemonProcess:
    """The running daemon, as /proc shows it."""

    def __init__(self):
        self.pid = int(run("systemctl", "show", "-P", "MainPID", "consoled").stdout)

    def threads(self):
        return len(list(Path(f"/proc/{self.pid}/task").iterdir()))

    def descriptors_on(self, name):
        return sum(file.split()[0] == f"/dev/{name}" for file in open_files(self.pid))

    def is_inside(self, request):
        """Whether one of its threads sleeps in the ioctl of this number."""
        for task in Path(f"/proc/{self.pid}/task").iterdir():
            with contextlib.suppress(OSError):
                call = (task / "syscall").read_text().split()
                if call[:1] == [_IOCTL] and call[2] == hex(request):
                    return True
        return False
