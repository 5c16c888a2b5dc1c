"""Requests for serial ports. A driver that lacks one fails with ENOTTY or EINVAL."""

import struct
from collections.abc import Iterable

from consoled.kernel.families import FAMILY
from consoled.kernel.serial_ports import without_sys_admin
from consoled.kernel.terminal import TCSBRK
from consoled.kernel.tty_ioctl import (
    pack,
    tty_fetch,
    tty_fetch_int,
    tty_ioctl,
    tty_request,
    tty_store_int,
)
from consoled.model.errors import InvalidArgs
from consoled.model.terminal import (
    INPUT_LINES,
    OUTPUT_LINES,
    ModemLine,
    Rs485,
    Rs485Flag,
    SerialCounters,
)

TIOCMGET = tty_request("TIOCMGET")
TIOCMBIS = tty_request("TIOCMBIS")
TIOCMBIC = tty_request("TIOCMBIC")
TIOCMSET = tty_request("TIOCMSET")
TIOCGSOFTCAR = tty_request("TIOCGSOFTCAR")
TIOCSSOFTCAR = tty_request("TIOCSSOFTCAR")
TCSBRKP = tty_request("TCSBRKP")
TIOCSBRK = tty_request("TIOCSBRK")
TIOCCBRK = tty_request("TIOCCBRK")
TIOCSERGETLSR = tty_request("TIOCSERGETLSR")
TIOCMIWAIT = tty_request("TIOCMIWAIT")
TIOCGICOUNT = tty_request("TIOCGICOUNT")
TIOCGSERIAL = tty_request("TIOCGSERIAL")
TIOCSSERIAL = tty_request("TIOCSSERIAL")
TIOCGRS485 = tty_request("TIOCGRS485")
TIOCSRS485 = tty_request("TIOCSRS485")

UP_TO_THE_DRIVER = {
    each.name
    for each in (TIOCMGET, TIOCMBIS, TIOCMBIC, TIOCMSET, TIOCMIWAIT, TIOCGICOUNT, TIOCGSERIAL)
}
"""For these, EINVAL means only that the driver lacks them."""

_LINE_BITS = {
    line: FAMILY.constant(f"TIOCM_{line.name}".replace("DCD", "CD")) for line in ModemLine
}
_RS485 = struct.Struct("3I20s")
_RS485_BITS = dict(zip(Rs485Flag, (0x1, 0x2, 0x4, 0x10, 0x20), strict=True))
_PORT_INFO = struct.Struct("8iHBBiHHPHIL")
_PORT_FLAGS_AT, _LOW_LATENCY = 4, 1 << 13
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


def get_low_latency(fd: int) -> bool:
    """Whether the driver is asked to hand input over at once."""
    return bool(tty_fetch(fd, TIOCGSERIAL, _PORT_INFO)[_PORT_FLAGS_AT] & _LOW_LATENCY)


def set_low_latency(fd: int, on: bool) -> None:
    """Ask for that, or stop asking. A driver may ignore it without an error."""
    info = list(tty_fetch(fd, TIOCGSERIAL, _PORT_INFO))
    info[_PORT_FLAGS_AT] = info[_PORT_FLAGS_AT] & ~_LOW_LATENCY | _LOW_LATENCY * on
    with without_sys_admin():  # With it, the same request can move the port to other hardware.
        tty_ioctl(fd, TIOCSSERIAL, _PORT_INFO.pack(*info))


def get_rs485(fd: int) -> Rs485:
    """How the driver works an RS-485 transceiver."""
    bits, before, after, _ = tty_fetch(fd, TIOCGRS485, _RS485)
    return Rs485(frozenset(flag for flag, bit in _RS485_BITS.items() if bits & bit), before, after)


def set_rs485(fd: int, wanted: Rs485) -> None:
    """Ask for this. The driver drops or corrects what it cannot do, without an error."""
    bits, _, _, addresses = tty_fetch(fd, TIOCGRS485, _RS485)
    bits = bits & ~sum(_RS485_BITS.values()) | sum(_RS485_BITS[flag] for flag in wanted.flags)
    delays = wanted.delay_before_ms, wanted.delay_after_ms
    tty_ioctl(fd, TIOCSRS485, bytearray(pack(_RS485, TIOCSRS485, bits, *delays, addresses)))


def _bits(lines: Iterable[ModemLine], allowed: frozenset[ModemLine]) -> int:
    # The kernel would drop the others without a word.
    chosen = frozenset(lines)
    if wrong := chosen - allowed:
        raise InvalidArgs(f"{min(wrong)} is not one of {', '.join(sorted(allowed))}")
    return sum(_LINE_BITS[line] for line in chosen)
