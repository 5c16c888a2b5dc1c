"""Settings that have no ioctl, and are escape sequences to be written to a VT."""

import errno
import os

from consoled.model.palette import Palette

USUAL_BELL_HZ = 750
_USUAL_BELL_MS = 125


def send(fd: int, sequence: str) -> None:
    """Raises BlockingIOError if the VT's output is stopped."""
    if os.write(fd, sequence.encode()) < len(sequence):
        raise BlockingIOError(errno.EAGAIN, os.strerror(errno.EAGAIN))


def set_bell(fd: int, hz: int) -> None:
    """Set the pitch of this VT's bell, or with 0 mute it. A terminal reset undoes that."""
    send(fd, f"\x1b[10;{hz}]\x1b[11;{_USUAL_BELL_MS}]" if hz else "\x1b[11;0]")


def take_default_cursor(fd: int) -> None:
    """Give this VT the cursor that a new one would have."""
    send(fd, "\x1b[?0c")


def set_own_palette(fd: int, colors: Palette | None) -> None:
    """Set this VT's colours, or with None go back to the default ones."""
    entries = (f"\x1b]P{number:x}{bytes(color).hex()}" for number, color in enumerate(colors or ()))
    send(fd, "".join(entries) or "\x1b]R")
