"""Blanking the screen."""

from consoled.kernel.ioctl import Request, ioctl

TIOCLINUX = Request("TIOCLINUX", 0x541C)

_UNBLANK, _BLANKED_VT = 4, 15


def unblank(fd: int) -> None:
    """Light the screen, however it was blanked."""
    ioctl(fd, TIOCLINUX, bytes([_UNBLANK]))


def is_blanked(fd: int) -> bool:
    """Whether the kernel has stopped drawing. Graphics mode on the front VT counts."""
    return ioctl(fd, TIOCLINUX, bytes([_BLANKED_VT])) != 0
