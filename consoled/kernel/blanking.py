"""Blanking the screen, and the monitor's power saving.

All of it is shared by every VT. The kernel tells the blanking timeout, but has no way to read the
power-down interval or the power-saving mode.
"""

from pathlib import Path

from consoled.kernel.sequences import send
from consoled.kernel.tty_ioctl import tty_ioctl, tty_request
from consoled.model.blanking import PowerSaving, whole_minutes

TIOCLINUX = tty_request("TIOCLINUX")

_UNBLANK, _SET_POWER_SAVING, _BLANK, _BLANKED_VT = 4, 10, 14, 15
_BLANK_TIMEOUT, _POWER_DOWN_INTERVAL = 9, 14
_POWER_SAVING = (PowerSaving.OFF, PowerSaving.VSYNC, PowerSaving.HSYNC, PowerSaving.POWERDOWN)


def blank(fd: int) -> None:
    """Darken the screen until `unblank`. Keys do not unblank it."""
    tty_ioctl(fd, TIOCLINUX, bytes([_BLANK]))


def unblank(fd: int) -> None:
    """Unblank the screen, however it was blanked."""
    tty_ioctl(fd, TIOCLINUX, bytes([_UNBLANK]))


def is_blanked(fd: int) -> bool:
    """Whether the kernel has stopped drawing. Graphics mode on the active VT counts."""
    return tty_ioctl(fd, TIOCLINUX, bytes([_BLANKED_VT])) != 0


def blank_timeout_ms() -> int:
    """The idle time before the screen blanks. 0 means never."""
    return int(Path("/sys/module/kernel/parameters/consoleblank").read_text()) * 1000


def set_blank_timeout_ms(fd: int, timeout_ms: int) -> None:
    """Set it, in whole minutes up to an hour. BlockingIOError if this VT's output is stopped."""
    _command(fd, _BLANK_TIMEOUT, whole_minutes(timeout_ms))


def set_power_down_ms(fd: int, interval_ms: int) -> None:
    """Set the time from blanking to powering down. Its limits are those of the timeout."""
    _command(fd, _POWER_DOWN_INTERVAL, whole_minutes(interval_ms))


def set_power_saving(fd: int, mode: PowerSaving) -> None:
    """Choose what blanking does to the monitor."""
    tty_ioctl(fd, TIOCLINUX, bytes([_SET_POWER_SAVING, _POWER_SAVING.index(mode)]))


def _command(fd: int, number: int, minutes: int) -> None:
    """These have no ioctl: they are escape sequences, which any VT takes for all."""
    send(fd, f"\x1b[{number};{minutes}]")
