"""Switching, modes, lock keys, lights and sound."""

import errno
import os
import struct
from fcntl import ioctl
from pathlib import Path

from ..waiting import wait_until

KDSETLED, KDSETMODE, KDGETMODE, KDGKBMODE, KDSKBMODE = 0x4B32, 0x4B3A, 0x4B3B, 0x4B44, 0x4B45
KDGKBMETA, KDSKBMETA, KDGKBLED, KDSKBLED = 0x4B62, 0x4B63, 0x4B64, 0x4B65
VT_GETMODE, VT_SETMODE, VT_ACTIVATE, VT_UNLOCKSWITCH = 0x5601, 0x5602, 0x5606, 0x560C
KD_TEXT, K_UNICODE, K_ESCPREFIX, LEDS_FOLLOW_KEYS = 0, 3, 4, 0xFF
LOCKS = {"scroll": 1, "num": 2, "caps": 4}


def request(vt, number, argument):
    """One ioctl on a VT."""
    for attempts_left in reversed(range(5)):
        try:
            fd = os.open(f"/dev/tty{vt}", os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
            try:
                return ioctl(fd, number, argument)
            finally:
                os.close(fd)
        except OSError as error:  # a getty that starts or ends hangs up every descriptor
            if error.errno != errno.EIO or not attempts_left:
                raise
    return None


def active_vt():
    return int(Path("/sys/class/tty/tty0/active").read_text().removeprefix("tty"))


def allocated_vts():
    return sorted(int(path.name[3:]) for path in Path("/sys/class/vc").glob("vcs[0-9]*"))


def switch_to(vt):
    if active_vt() != vt:
        request(1, VT_ACTIVATE, vt)
        wait_until(lambda: active_vt() == vt)


def mode(vt):
    return ["text", "graphics"][_read(vt, KDGETMODE, "i")]


def keyboard_mode(vt):
    return ["raw", "xlate", "mediumraw", "unicode", "off"][_read(vt, KDGKBMODE, "i")]


def meta_mode(vt):
    return {3: "bit", 4: "escape"}[_read(vt, KDGKBMETA, "i")]


def switch_mode(vt):
    return ["auto", "process"][_read(vt, VT_GETMODE, "B7x")]


def lock_keys(vt):
    return _locks(_read(vt, KDGKBLED, "B"))


def default_lock_keys(vt):
    return _locks(_read(vt, KDGKBLED, "B") >> 4)


def leds():
    """The lights that are lit on any keyboard. They follow a change with a delay."""
    lights = Path("/sys/class/leds")
    return {
        name
        for name in LOCKS
        if any(int(path.read_text()) for path in lights.glob(f"*::{name}lock/brightness"))
    }


def speaker_sounds():
    """Is the timer connected to the PC speaker? Those are the low two bits of port 0x61."""
    with Path("/dev/port").open("rb", buffering=0) as ports:
        return os.pread(ports.fileno(), 1, 0x61)[0] & 3 == 3


def reset_vts():
    """Undo whatever stops switching or typing, and activate VT 1."""
    request(1, VT_UNLOCKSWITCH, 0)
    for vt in allocated_vts():
        request(vt, VT_SETMODE, bytes(8))
        request(vt, KDSETMODE, KD_TEXT)
        request(vt, KDSKBMETA, K_ESCPREFIX)
        request(vt, KDSKBLED, 0)
        request(vt, KDSETLED, LEDS_FOLLOW_KEYS)
        if keyboard_mode(vt) != "unicode":  # setting it would drop pending input
            request(vt, KDSKBMODE, K_UNICODE)
    switch_to(1)


def _read(vt, number, layout):
    return struct.unpack(layout, request(vt, number, bytes(struct.calcsize(layout))))[0]


def _locks(bits):
    return {name for name, bit in LOCKS.items() if bits & bit}
