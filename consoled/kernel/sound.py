"""The PC speaker. There is one for all VTs, and each sound replaces the one before."""

import contextlib
from pathlib import Path

from consoled.kernel.ioctl import Request, ioctl
from consoled.model.errors import InvalidArgs
from consoled.model.sound import MAX_HZ, MAX_TONE_MS, MIN_HZ

KIOCSOUND = Request("KIOCSOUND", 0x4B2F)
KDMKTONE = Request("KDMKTONE", 0x4B30)

_TIMER_HZ = 1_193_182
_BELL_OR_TONE = 0b110


def has_speaker() -> bool:
    """Whether any device would sound. Without one, the requests succeed in silence."""
    for path in Path("/sys/class/input").glob("input*/capabilities/snd"):
        with contextlib.suppress(OSError):  # It may be unplugged as we look.
            if int(path.read_text(), 16) & _BELL_OR_TONE:
                return True
    return False


def beep(fd: int, hz: int, duration_ms: int) -> None:
    """Start a tone that the kernel ends by itself. This returns at once."""
    if not 1 <= duration_ms <= MAX_TONE_MS:
        raise InvalidArgs(f"a tone lasts 1 to {MAX_TONE_MS} ms, not {duration_ms}")
    ioctl(fd, KDMKTONE, duration_ms << 16 | _period(hz))


def set_tone(fd: int, hz: int) -> None:
    """Start a tone that outlives its caller, or for 0 end any sound."""
    ioctl(fd, KIOCSOUND, hz and _period(hz))


def _period(hz: int) -> int:
    if not MIN_HZ <= hz <= MAX_HZ:
        raise InvalidArgs(f"a tone has {MIN_HZ} to {MAX_HZ} Hz, not {hz}")
    return _TIMER_HZ // hz
