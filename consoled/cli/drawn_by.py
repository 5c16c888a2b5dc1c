"""Saying so when a VT's screen and keyboard are not the kernel's, but a program's."""

from __future__ import annotations

import contextlib
from collections.abc import Collection

from consoled import client
from consoled.cli.invocation import Invocation
from consoled.client import AsyncConsole
from consoled.model.errors import Busy, ConsoleError, NotSupported
from consoled.model.modes import DisplayMode, KeyboardMode
from consoled.model.settings import Setting
from consoled.model.text import printable

_OF_THE_KEYBOARD = {Setting.KEYMAP, Setting.LOCK_KEYS, Setting.REPEAT}
_UNDER_ANY_PROGRAM = {Setting.SCANCODES, Setting.BELL}


async def drawn_by(console: AsyncConsole, vt: client.VtState) -> str:
    """The program that draws the VT, or empty if the kernel does."""
    if vt.mode is DisplayMode.TEXT:
        return ""
    with contextlib.suppress(NotSupported):  # Another machine may have an older daemon.
        for each in await console.describe_vts():
            if each.vt == vt.number and each.holder:
                return printable(each.holder)
    return "a graphical program"


async def warn_if_hidden(run: Invocation, vt: int) -> None:
    """For a command that reads or writes a VT's cells."""
    console = await run.console()
    if (state := await _in_graphics(console, vt)) and (who := await drawn_by(console, state)):
        run.warn(f"warning: {who} draws tty{vt}, so this is the kernel's screen, hidden behind it")


async def require_typing(run: Invocation, vt: int) -> None:
    """The text would be thrown away, or wait unseen for a shell."""
    console = await run.console()
    if (state := await _in_graphics(console, vt)) and state.keyboard_mode is KeyboardMode.OFF:
        who = await drawn_by(console, state)
        raise Busy(f"{who} draws tty{vt} and reads the keyboard itself, so it would not get this")


async def unseen(console: AsyncConsole, changed: Collection[Setting], vt: int = 0) -> str:
    """Why someone at this VT, or else the active one, will not notice these. Empty if they will."""
    if not (state := await _in_graphics(console, vt or await console.active_vt())):
        return ""
    passing = _UNDER_ANY_PROGRAM.copy()
    if state.keyboard_mode in (KeyboardMode.UNICODE, KeyboardMode.XLATE):
        passing |= _OF_THE_KEYBOARD
    if not (lost := [each for each in changed if each not in passing]):
        return ""
    from consoled.formats.distro import kmscon  # Slow to import.

    who = await drawn_by(console, state)
    fact = f"{who} draws tty{state.number}, so this has no effect there"
    if who == kmscon.NAME and any(each in kmscon.SETTINGS for each in lost):
        return f"{fact}; save it, run consolectl settings export, and restart {who}"
    return f"{fact}; it holds on the kernel's text VTs"


async def warn_if_unseen(run: Invocation, changed: Collection[Setting], vt: int = 0) -> None:
    """For a command that has changed settings."""
    if text := await unseen(await run.console(), changed, vt):
        run.warn(f"warning: {text}")


async def _in_graphics(console: AsyncConsole, vt: int) -> client.VtState | None:
    """A text VT costs one property. If there is no such VT, the command itself will say so."""
    with contextlib.suppress(ConsoleError):
        if await console.vt(vt).mode() is DisplayMode.GRAPHICS:
            return await console.vt(vt).state()
    return None
