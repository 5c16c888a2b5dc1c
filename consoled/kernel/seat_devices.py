"""The screen and the input devices: handing them over, taking them back, and watching for keys."""

import contextlib
import struct
import time
from collections.abc import Collection, Iterator

from consoled.kernel.ioctl import address_of
from consoled.kernel.tty_ioctl import tty_ioctl, tty_request, tty_store_int

DRM_IOCTL_SET_MASTER = tty_request("DRM_IOCTL_SET_MASTER")
DRM_IOCTL_DROP_MASTER = tty_request("DRM_IOCTL_DROP_MASTER")
EVIOCGRAB = tty_request("EVIOCGRAB")
EVIOCREVOKE = tty_request("EVIOCREVOKE")
EVIOCSMASK = tty_request("EVIOCSMASK")
EVIOCSCLOCKID = tty_request("EVIOCSCLOCKID")

DRM_MAJOR, INPUT_MAJOR = 226, 13
EVENT = struct.Struct("llHHi")

_EV_SYN, _EV_KEY, _SYN_DROPPED = 0, 1, 3
_MASK_BITS = 0x300
_LONG_BITS = 8 * struct.calcsize("L")


def set_master(fd: int) -> None:
    """Let this descriptor of a DRM card, and each copy of it, drive the screen."""
    tty_ioctl(fd, DRM_IOCTL_SET_MASTER)


def drop_master(fd: int) -> None:
    """Take that away. EINVAL if it did not have it."""
    tty_ioctl(fd, DRM_IOCTL_DROP_MASTER)


def revoke(fd: int) -> None:
    """Make this descriptor of an input device, and each copy of it, useless for good."""
    tty_ioctl(fd, EVIOCREVOKE)


def ungrab(fd: int) -> None:
    """End this descriptor's grab of an input device, if it has one."""
    with contextlib.suppress(OSError):
        tty_ioctl(fd, EVIOCGRAB, 0)


def hear_only(fd: int, keycodes: Collection[int]) -> None:
    """Have the kernel keep every other event from this descriptor."""
    # The mask of type 0 is one of types. Without it, EV_MSC would still give each scancode.
    for kind, codes in ((_EV_SYN, [_EV_KEY]), (_EV_KEY, keycodes)):
        words = [0] * (_MASK_BITS // _LONG_BITS)
        for code in codes:
            words[code // _LONG_BITS] |= 1 << code % _LONG_BITS
        mask = bytearray(struct.pack(f"{len(words)}L", *words))
        tty_ioctl(fd, EVIOCSMASK, struct.pack("IIQ", kind, len(mask), address_of(mask)))


def drop_unread(fd: int) -> None:
    """Empty the queue without reading it, which is a side effect of choosing another clock."""
    tty_store_int(fd, EVIOCSCLOCKID, time.CLOCK_MONOTONIC)


def key_events(data: bytes) -> Iterator[tuple[int, int]]:
    """Each keycode, with 0 for up, 1 for down and 2 for a repeat. Keycode 0: some were lost."""
    for *_, kind, code, value in EVENT.iter_unpack(data):
        if kind == _EV_KEY:
            yield code, value
        elif (kind, code) == (_EV_SYN, _SYN_DROPPED):
            yield 0, 0
