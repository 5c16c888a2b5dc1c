"""Letting the keys switch VTs, and type nothing.

The kernel has no such keyboard mode. But a terminal in canonical mode on which no key can end a
line gives its readers nothing, and the settings lock keeps them from changing that.
"""

from typing import NamedTuple

from consoled.host.vts import restart_output
from consoled.kernel import keyboard, line_settings, terminal
from consoled.kernel.termios_layout import Termios
from consoled.model.line_settings import SETTING_NAMES
from consoled.model.modes import LockKey
from consoled.model.stty import parse_change
from consoled.model.terminal import Queue

_NO_LINE_ENDS = "icanon igncr inlcr eof undef eol undef eol2 undef -extproc"
_NO_EFFECTS = "-isig -iexten -ixon -echo -echonl"


class Unmuted(NamedTuple):
    """How the terminal was before."""

    termios: list[int]
    locked: list[str]
    lock_keys: list[LockKey]

    @classmethod
    def of(cls, fd: int) -> "Unmuted":
        """Read it from the VT."""
        locked, keys = line_settings.get_locked_settings(fd), keyboard.lock_keys(fd)
        return cls(line_settings.get_termios(fd).fields(), sorted(locked), sorted(keys))


def mute(fd: int) -> None:
    """Start dropping what is typed, or start again after a hang-up has reset the terminal."""
    present = line_settings.get_line_settings(fd)
    muted = parse_change(f"{_NO_LINE_ENDS} {_NO_EFFECTS}".split()).applied_to(present)
    if muted != present:
        line_settings.set_locked_settings(fd, ())
        line_settings.set_line_settings(fd, muted)
        line_settings.set_locked_settings(fd, SETTING_NAMES)
    terminal.flush(fd, Queue.INPUT)


def unmute(fd: int, before: Unmuted) -> None:
    """Undo `mute`, and whatever the lock keys have done."""
    terminal.flush(fd, Queue.INPUT)
    line_settings.set_locked_settings(fd, ())
    line_settings.set_termios(fd, Termios.from_fields(tuple(before.termios)))
    line_settings.set_locked_settings(fd, before.locked)
    restart_output(fd)
    keyboard.set_lock_keys(fd, before.lock_keys)
