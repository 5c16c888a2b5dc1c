"""Bringing a VT back to where a person can see it and type on it."""

import contextlib
import os
import time

from consoled.kernel import keyboard, terminal, vt
from consoled.model.modes import DisplayMode, KeyboardMode, SwitchMode
from consoled.model.terminal import Flow, Queue

TYPING_MODES = (KeyboardMode.UNICODE, KeyboardMode.XLATE)
"""The keyboard modes in which keys make text and Alt+Fn works."""

# CAN ends a sequence that was left open. ESC c resets neither the palette nor the default colours.
_USUAL_COLORS = b"\x18\x1b]R\x1b[0;37;40m\x1b[8]"
_RESET_AND_CLEAR = b"\x1bc\x1b[3J"
_WRITE_PAUSES = (0.001, 0.01, 0.05, 0.2)


def make_usable(fd: int) -> list[str]:
    """Text mode, a working keyboard and no owner. Returns what had to change, in words."""
    changes = []
    if vt.display_mode(fd) is DisplayMode.GRAPHICS:
        vt.set_display_mode(fd, DisplayMode.TEXT)
        changes.append("went from graphics to text mode")
    if (mode := keyboard.keyboard_mode(fd)) not in TYPING_MODES:
        keyboard.set_keyboard_mode(fd, usual := keyboard.default_keyboard_mode())
        changes.append(f"keyboard went from {mode} to {usual}")
    if vt.switching(fd).mode is SwitchMode.PROCESS:
        vt.set_switching(fd, vt.Switching(SwitchMode.AUTO))
        changes.append("taken from the program that held it in VT_PROCESS")
    return changes


def restart_output(fd: int) -> None:
    """Undo Ctrl+S and Scroll Lock, which TCOON does only after a TCOOFF."""
    terminal.control_flow(fd, Flow.STOP_OUTPUT)
    terminal.control_flow(fd, Flow.START_OUTPUT)


def reset_terminal(fd: int) -> None:
    """This clears the screen, but nothing else releases a modifier that a keymap has locked."""
    _write(fd, _USUAL_COLORS + _RESET_AND_CLEAR)


def reset_colors(fd: int) -> None:
    """Undo the escape sequences that change a VT's palette and default colours."""
    _write(fd, _USUAL_COLORS)


def wipe(fd: int) -> None:
    """Leave nothing of the last user: no text, no colours, no unread keys."""
    reset_terminal(fd)
    terminal.flush(fd, Queue.INPUT)
    terminal.set_exclusive(fd, False)
    keyboard.set_leds(fd, None)
    keyboard.set_keyboard_mode(fd, keyboard.default_keyboard_mode())


def _write(fd: int, data: bytes) -> None:
    restart_output(fd)
    for pause in _WRITE_PAUSES:  # Another writer may have the terminal for a moment.
        with contextlib.suppress(BlockingIOError):
            os.write(fd, data)
            return
        time.sleep(pause)
    os.write(fd, data)
