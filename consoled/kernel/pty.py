"""Requests on the master side of a pseudoterminal, as opening /dev/ptmx gives it."""

import enum
import os

from consoled.kernel.tty_ioctl import tty_fetch_int, tty_ioctl, tty_request, tty_store_int

TIOCPKT = tty_request("TIOCPKT")
TIOCSPTLCK = tty_request("TIOCSPTLCK")
TIOCGPKT = tty_request("TIOCGPKT")
TIOCGPTLCK = tty_request("TIOCGPTLCK")
TIOCGPTPEER = tty_request("TIOCGPTPEER")


class PacketStatus(enum.IntFlag):
    """The first byte of each read in packet mode. Data follows only if no flag is set."""

    FLUSHREAD = 1
    FLUSHWRITE = 2
    STOP = 4
    START = 8
    NOSTOP = 16
    DOSTOP = 32
    IOCTL = 64


def get_packet_mode(master: int) -> bool:
    """Whether reads start with a PacketStatus."""
    return bool(tty_fetch_int(master, TIOCGPKT))


def set_packet_mode(master: int, on: bool) -> None:
    """Have reads report flushes and flow control on the other side, in a PacketStatus."""
    tty_store_int(master, TIOCPKT, on)


def get_peer_locked(master: int) -> bool:
    """Whether opening the other side is refused, as it is at first."""
    return bool(tty_fetch_int(master, TIOCGPTLCK))


def set_peer_locked(master: int, locked: bool) -> None:
    """Refuse or allow opening the other side."""
    tty_store_int(master, TIOCSPTLCK, locked)


def open_peer(master: int, flags: int = os.O_RDWR | os.O_NOCTTY | os.O_CLOEXEC) -> int:
    """A new descriptor for the other side, found without trusting a path."""
    return tty_ioctl(master, TIOCGPTPEER, flags)
