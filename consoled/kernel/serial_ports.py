"""Finding serial ports without opening them, and opening one without overriding its user."""

import contextlib
import ctypes
import os
import re
from collections.abc import Iterator
from pathlib import Path

from consoled.kernel.ioctl import OPEN_FLAGS

_CLASS = Path("/sys/class/tty")
_POSSIBLE_NAME = re.compile(r"(?!tty[0-9]+$)[A-Za-z][A-Za-z0-9_.-]{0,63}")
_OTHER_MAJORS = (2, 3, 5)
"""BSD's ptys, and tty, console, ptmx and ttyprintk."""
_CAPABILITY_VERSION = 0x20080522
_CAP_SYS_ADMIN = 1 << 21

_libc = ctypes.CDLL(None)


def serial_ports() -> list[str]:
    """The names of the ports that exist, ttyS2 before ttyS10."""
    names = [path.name for path in _CLASS.glob("*") if is_serial_port(path.name)]
    return sorted(names, key=lambda name: (name.rstrip("0123456789"), len(name), name))


def is_serial_port(name: str) -> bool:
    """Whether `name` is a terminal of its own: not a VT, a pty or a name for another one."""
    if not _POSSIBLE_NAME.fullmatch(name):
        return False
    try:
        if int((_CLASS / name / "dev").read_text().partition(":")[0]) in _OTHER_MAJORS:
            return False
        # The 8250 driver registers spare ports, of type 0, that have no UART.
        return (_CLASS / name / "type").read_text().strip() != "0"
    except OSError:
        return (_CLASS / name).exists()


def open_port(name: str) -> int:
    """Open a port, which raises DTR and RTS. EBUSY if it is in exclusive mode, even for root."""
    # That capability opens past exclusive mode, and the lines would move before we could ask.
    with without_sys_admin():
        return os.open(f"/dev/{name}", OPEN_FLAGS)


@contextlib.contextmanager
def without_sys_admin() -> Iterator[None]:
    """This thread does without CAP_SYS_ADMIN for the block."""
    header = (ctypes.c_uint32 * 2)(_CAPABILITY_VERSION, 0)  # 0 is this thread alone.
    sets = (ctypes.c_uint32 * 6)()
    _libc.capget(header, sets)
    effective = sets[0]
    sets[0] &= ~_CAP_SYS_ADMIN
    dropped = sets[0] != effective and _libc.capset(header, sets) == 0
    try:
        yield
    finally:
        if dropped:
            sets[0] = effective
            _libc.capset(header, sets)
