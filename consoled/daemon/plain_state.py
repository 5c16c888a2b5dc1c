"""Bringing a VT back to where a person can see it and type on it."""

import os

from consoled.kernel import keyboard, terminal, vt
from consoled.model.modes import DisplayMode, KeyboardMode, SwitchMode
from consoled.model.terminal import Flow, Queue

TYPING_MODES = (KeyboardMode.UNICODE, KeyboardMode.XLATE)
"""The keyboard modes in which keys make text and Alt+Fn works."""

_CANCEL_RESET_AND_CLEAR = b"\x18\x1bc\x1b[3J"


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
    restart_output(fd)
    os.write(fd, _CANCEL_RESET_AND_CLEAR)


def wipe(fd: int) -> None:
    """Leave nothing of the last user: no text, no colours, no unread keys."""
    reset_terminal(fd)
    terminal.flush(fd, Queue.INPUT)
    terminal.set_exclusive(fd, False)
    keyboard.set_leds(fd, None)
    keyboard.set_keyboard_mode(fd, keyboard.default_keyboard_mode())
