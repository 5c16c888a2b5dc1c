"""Requests for serial ports. A driver that lacks one fails with ENOTTY or EINVAL."""

import struct
from collections.abc import Iterable

from consoled.kernel.architecture import tty_fetch, tty_fetch_int, tty_ioctl, tty_store_int
from consoled.kernel.ioctl import Request
from consoled.kernel.terminal import TCSBRK
from consoled.model.errors import InvalidArgs
from consoled.model.terminal import INPUT_LINES, OUTPUT_LINES, ModemLine, SerialCounters

TIOCMGET = Request("TIOCMGET", 0x5415)
TIOCMBIS = Request("TIOCMBIS", 0x5416)
TIOCMBIC = Request("TIOCMBIC", 0x5417)
TIOCMSET = Request("TIOCMSET", 0x5418)
TIOCGSOFTCAR = Request("TIOCGSOFTCAR", 0x5419)
TIOCSSOFTCAR = Request("TIOCSSOFTCAR", 0x541A)
TCSBRKP = Request("TCSBRKP", 0x5425)
TIOCSBRK = Request("TIOCSBRK", 0x5427)
TIOCCBRK = Request("TIOCCBRK", 0x5428)
TIOCSERGETLSR = Request("TIOCSERGETLSR", 0x5459)
TIOCMIWAIT = Request("TIOCMIWAIT", 0x545C)
TIOCGICOUNT = Request("TIOCGICOUNT", 0x545D)

_LINE_BITS = {
    ModemLine.DTR: 0x002,
    ModemLine.RTS: 0x004,
    ModemLine.CTS: 0x020,
    ModemLine.DCD: 0x040,
    ModemLine.RI: 0x080,
    ModemLine.DSR: 0x100,
    ModemLine.OUT1: 0x2000,
    ModemLine.OUT2: 0x4000,
    ModemLine.LOOP: 0x8000,
}
_COUNTERS = struct.Struct("11I36x")
_TRANSMITTER_EMPTY = 1
_MAX_BREAK_TENTHS = 36000


def get_modem_lines(fd: int) -> frozenset[ModemLine]:
    """The lines that are on."""
    bits = tty_fetch_int(fd, TIOCMGET)
    return frozenset(line for line, bit in _LINE_BITS.items() if bits & bit)


def set_modem_lines(fd: int, lines: Iterable[ModemLine]) -> None:
    """Turn these outputs on and all the others off, in one step."""
    tty_store_int(fd, TIOCMSET, _bits(lines, OUTPUT_LINES))


def raise_modem_lines(fd: int, lines: Iterable[ModemLine]) -> None:
    """Turn these outputs on."""
    tty_store_int(fd, TIOCMBIS, _bits(lines, OUTPUT_LINES))


def lower_modem_lines(fd: int, lines: Iterable[ModemLine]) -> None:
    """Turn these outputs off."""
    tty_store_int(fd, TIOCMBIC, _bits(lines, OUTPUT_LINES))


def wait_modem_lines(fd: int, lines: Iterable[ModemLine]) -> None:
    """Block until one of these inputs changes. Only a signal ends the wait otherwise."""
    tty_ioctl(fd, TIOCMIWAIT, _bits(lines, INPUT_LINES))


def get_counters(fd: int) -> SerialCounters:
    """What the driver has counted since it found the port."""
    return SerialCounters(*tty_fetch(fd, TIOCGICOUNT, _COUNTERS))


def is_transmitter_empty(fd: int) -> bool:
    """Whether the last bit has left the UART."""
    return bool(tty_fetch_int(fd, TIOCSERGETLSR) & _TRANSMITTER_EMPTY)


def send_break(fd: int, tenths: int = 0) -> None:
    """Block until output is sent, then through a break of `tenths` of a second (0: 250 ms)."""
    if not 0 <= tenths <= _MAX_BREAK_TENTHS:
        raise InvalidArgs(f"a break lasts 0 to {_MAX_BREAK_TENTHS} tenths of a second")
    tty_ioctl(fd, TCSBRKP if tenths else TCSBRK, tenths)


def set_break(fd: int, on: bool) -> None:
    """Start a break, which blocks until output is sent, or end one."""
    tty_ioctl(fd, TIOCSBRK if on else TIOCCBRK)


def get_soft_carrier(fd: int) -> bool:
    """Whether the port acts as if DCD were always on. This is the line setting clocal."""
    return bool(tty_fetch_int(fd, TIOCGSOFTCAR))


def set_soft_carrier(fd: int, on: bool) -> None:
    """Ignore or heed DCD."""
    tty_store_int(fd, TIOCSSOFTCAR, on)


def _bits(lines: Iterable[ModemLine], allowed: frozenset[ModemLine]) -> int:
    # The kernel would drop the others without a word.
    chosen = frozenset(lines)
    if wrong := chosen - allowed:
        raise InvalidArgs(f"{min(wrong)} is not one of {', '.join(sorted(allowed))}")
    return sum(_LINE_BITS[line] for line in chosen)
