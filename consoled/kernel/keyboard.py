"""The keyboard's modes, lock flags, LEDs, repeat rate and scancodes."""

import struct
import time
from collections.abc import Iterable
from pathlib import Path

from consoled.kernel.ioctl import Request, fetch, fetch_int, ioctl
from consoled.model.modes import KeyboardMode, LockKey, MetaMode

KDGETLED = Request("KDGETLED", 0x4B31)
KDSETLED = Request("KDSETLED", 0x4B32)
KDGKBTYPE = Request("KDGKBTYPE", 0x4B33)
KDGKBMODE = Request("KDGKBMODE", 0x4B44)
KDSKBMODE = Request("KDSKBMODE", 0x4B45)
KDGETKEYCODE = Request("KDGETKEYCODE", 0x4B4C)
KDSETKEYCODE = Request("KDSETKEYCODE", 0x4B4D)
KDSIGACCEPT = Request("KDSIGACCEPT", 0x4B4E)
KDKBDREP = Request("KDKBDREP", 0x4B52)
KDGKBMETA = Request("KDGKBMETA", 0x4B62)
KDSKBMETA = Request("KDSKBMETA", 0x4B63)
KDGKBLED = Request("KDGKBLED", 0x4B64)
KDSKBLED = Request("KDSKBLED", 0x4B65)

_MODES = (
    KeyboardMode.RAW,
    KeyboardMode.XLATE,
    KeyboardMode.MEDIUMRAW,
    KeyboardMode.UNICODE,
    KeyboardMode.OFF,
)
_META_BIT, _ESCAPE_PREFIX = 3, 4
_LOCK_BITS = {LockKey.SCROLL: 1, LockKey.NUM: 2, LockKey.CAPS: 4}
_DEFAULTS_SHIFT = 4
_LEDS_FOLLOW_FLAGS = 0xFF


def keyboard_mode(fd: int) -> KeyboardMode:
    """What this VT's reader gets for a key."""
    return _MODES[fetch_int(fd, KDGKBMODE)]


def set_keyboard_mode(fd: int, mode: KeyboardMode) -> None:
    """Change the mode if it differs. A change throws away unread input."""
    if keyboard_mode(fd) is not mode:
        ioctl(fd, KDSKBMODE, _MODES.index(mode))


def recount_modifiers(fd: int) -> None:
    """Take the held modifiers anew from the keys that are down. This throws away unread input.

    The kernel does that whenever it is told a mode in which keys make text, so the VT needs one.
    """
    ioctl(fd, KDSKBMODE, fetch_int(fd, KDGKBMODE))


def default_keyboard_mode() -> KeyboardMode:
    """The mode that the kernel gives a new VT."""
    is_utf8 = Path("/sys/module/vt/parameters/default_utf8").read_text().strip() != "0"
    return KeyboardMode.UNICODE if is_utf8 else KeyboardMode.XLATE


def meta_mode(fd: int) -> MetaMode:
    """What Alt does to a character on this VT."""
    return MetaMode.BIT if fetch_int(fd, KDGKBMETA) == _META_BIT else MetaMode.ESCAPE


def set_meta_mode(fd: int, mode: MetaMode) -> None:
    """Choose what Alt does to a character on this VT."""
    ioctl(fd, KDSKBMETA, _META_BIT if mode is MetaMode.BIT else _ESCAPE_PREFIX)


def lock_keys(fd: int) -> frozenset[LockKey]:
    """The lock flags that are on for this VT."""
    return _keys(fetch(fd, KDGKBLED, 1)[0])


def default_lock_keys(fd: int) -> frozenset[LockKey]:
    """The flags that this VT returns to when it is reset."""
    return _keys(fetch(fd, KDGKBLED, 1)[0] >> _DEFAULTS_SHIFT)


def set_lock_keys(fd: int, keys: Iterable[LockKey]) -> None:
    """Set the flags, and keep the defaults."""
    ioctl(fd, KDSKBLED, _bits(keys) | _bits(default_lock_keys(fd)) << _DEFAULTS_SHIFT)
    _let_leds_follow()


def set_default_lock_keys(fd: int, keys: Iterable[LockKey]) -> None:
    """Set the defaults, and keep the flags."""
    ioctl(fd, KDSKBLED, _bits(lock_keys(fd)) | _bits(keys) << _DEFAULTS_SHIFT)


def leds(fd: int) -> frozenset[LockKey]:
    """The LEDs that are lit. They follow a key or a switch with a short delay."""
    return _keys(fetch(fd, KDGETLED, 1)[0])


def set_leds(fd: int, lit: Iterable[LockKey] | None) -> None:
    """Show these LEDs while this VT is active; for None, show its lock flags again."""
    ioctl(fd, KDSETLED, _LEDS_FOLLOW_FLAGS if lit is None else _bits(lit))
    _let_leds_follow()


def _let_leds_follow() -> None:
    """The kernel leaves that to a tasklet on this CPU, which runs once we sleep."""
    time.sleep(0.0005)


def repeat_rate(fd: int) -> tuple[int, int]:
    """The delay and the period, in milliseconds. Both are 0 if no keyboard repeats."""
    delay, period = struct.unpack("2i", fetch(fd, KDKBDREP, 8))
    return delay, period


def set_repeat_rate(fd: int, delay: int, period: int) -> None:
    """Set it on every keyboard now present. 0 keeps a value."""
    ioctl(fd, KDKBDREP, bytearray(struct.pack("2i", delay, period)))


def keycode(fd: int, scancode: int) -> int:
    """The keycode of a scancode, on the first keyboard that knows it."""
    pair = bytearray(struct.pack("2I", scancode, 0))
    ioctl(fd, KDGETKEYCODE, pair)
    return memoryview(pair).cast("I")[1]


def set_keycode(fd: int, scancode: int, code: int) -> None:
    """Give a scancode a keycode, on the first keyboard that accepts it."""
    ioctl(fd, KDSETKEYCODE, struct.pack("2I", scancode, code))


def keyboard_type(fd: int) -> str:
    """One of 84, 101 and other. Linux says 101, whatever is plugged in."""
    return {1: "84", 2: "101"}.get(fetch(fd, KDGKBTYPE, 1)[0], "other")


def accept_keyboard_signal(fd: int, number: int) -> None:
    """Have the KeyboardSignal key send this process a signal. Its last taker loses it for good."""
    ioctl(fd, KDSIGACCEPT, number)


def _keys(bits: int) -> frozenset[LockKey]:
    return frozenset(key for key, bit in _LOCK_BITS.items() if bits & bit)


def _bits(keys: Iterable[LockKey]) -> int:
    return sum(_LOCK_BITS[key] for key in set(keys))
