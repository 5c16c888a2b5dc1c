"""Settings that have no ioctl, and are escape sequences to be written to a VT."""

import contextlib
import errno
import os
import time

from consoled.model.palette import Palette

USUAL_BELL_HZ = 750
_USUAL_BELL_MS = 125
_PAUSES = (0.001, 0.01, 0.05, 0.2, 0)


def send(fd: int, sequence: str) -> None:
    """Raises BlockingIOError if the VT's output is stopped."""
    unsent = sequence.encode()
    for pause in _PAUSES:  # Another writer, such as a new getty, may have the VT for a moment.
        with contextlib.suppress(BlockingIOError):
            unsent = unsent[os.write(fd, unsent) :]
        if not unsent:
            return
        time.sleep(pause)
    raise BlockingIOError(errno.EAGAIN, os.strerror(errno.EAGAIN))


def set_bell(fd: int, hz: int) -> None:
    """Set the pitch of this VT's bell, or with 0 mute it. A terminal reset undoes that."""
    send(fd, f"\x1b[10;{hz}]\x1b[11;{_USUAL_BELL_MS}]" if hz else "\x1b[11;0]")


def take_default_cursor(fd: int) -> None:
    """Give this VT the cursor that a new one would have."""
    send(fd, "\x1b[?0c")


def reset_modes(fd: int, foreground: int, background: int, shows_cursor: bool) -> None:
    """Undo what sequences have set, with these as the default colours. Unlike ESC c, keep the text.

    That is the character set, insertion, wrapping, reverse video, the cursor, the arrow keys'
    mode and mouse reporting.
    """
    bright, cursor = ";1" if foreground > 7 else "", "h" if shows_cursor else "l"
    colors = f"\x1b[0;3{foreground % 8};4{background % 8}{bright}m\x1b[8]\x1b[0m"
    send(fd, f"\x18\x0f\x1b(B\x1b[4l\x1b[?1;5;9;1000l\x1b[?7h\x1b[?0c\x1b[?25{cursor}{colors}")


def erase_from_cursor(fd: int) -> None:
    """Blank the rest of the screen, in the present colours."""
    send(fd, "\x1b[J")


def post_notice(fd: int, text: str) -> None:
    """Show printable text in reverse video on the top row, and leave the cursor as it is."""
    send(fd, f"\x1b7\x1b[H\x1b[0;7m{text}\x1b[0m\x1b[K\x1b8")


def set_own_palette(fd: int, colors: Palette | None) -> None:
    """Set this VT's colours, or with None go back to the default ones."""
    entries = (f"\x1b]P{number:x}{bytes(color).hex()}" for number, color in enumerate(colors or ()))
    send(fd, "".join(entries) or "\x1b]R")
