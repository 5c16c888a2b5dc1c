"""Opening VTs without leaving a trace, and bringing one back to where a person can use it."""

import asyncio
import contextlib
import errno
import os
from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeVar

from consoled.host.logind import Gettys
from consoled.kernel import blanking, framebuffer, keyboard, terminal
from consoled.kernel import vt as kernel
from consoled.kernel.active_vt import NO_VTS
from consoled.kernel.ioctl import OPEN_FLAGS
from consoled.kernel.sequences import send
from consoled.model.errors import Busy, NotAllocated, NotSupported
from consoled.model.modes import DisplayMode, KeyboardMode, SwitchMode
from consoled.model.terminal import Flow, Queue

P = ParamSpec("P")
T = TypeVar("T")

_ATTEMPTS = 3
_DEALLOCATION_PAUSES = (0.0, 0.005, 0.02, 0.05, 0.1, 0.3)


def open_vt(vt: int) -> int:
    """A descriptor for the VT, which this allocates and makes busy."""
    try:
        return os.open(f"/dev/tty{vt}", OPEN_FLAGS)
    except OSError as error:
        if error.errno in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
            raise NotSupported(NO_VTS) from None
        raise


def on_vt(
    vt: int, request: Callable[Concatenate[int, P], T], /, *args: P.args, **kwargs: P.kwargs
) -> T:
    """Make a request on a fresh descriptor. Any thread may; a handler uses `Console.visit`."""
    attempts_left = _ATTEMPTS
    while True:
        try:
            fd = open_vt(vt)
            try:
                return request(fd, *args, **kwargs)
            finally:
                os.close(fd)
        except OSError as error:
            attempts_left -= 1
            # A hang-up, as at each logout, kills even a descriptor that was opened just now.
            if error.errno != errno.EIO or not attempts_left:
                raise


def on_console(
    request: Callable[Concatenate[int, P], T], /, *args: P.args, **kwargs: P.kwargs
) -> T:
    """Make a request that concerns no one VT."""
    # VT 1 always exists. /dev/tty0 would make the active VT busy, and so cost it its getty.
    return on_vt(1, request, *args, **kwargs)


def on_any_vt(active: int, request: Callable[[int, T], None], value: T) -> None:
    """Set a blanking time. All VTs share it, but it is an escape sequence to be written to one."""
    # It could land amid a program's own sequence, which is likeliest on the active one.
    for vt in sorted(kernel.allocated_vts(), key=lambda vt: (vt == active, -vt)):
        with contextlib.suppress(BlockingIOError):
            return on_vt(vt, request, value)
    raise Busy("blanking cannot be set while the output of every VT is stopped; Ctrl+Q restarts it")


def redraw() -> None:
    """Show a new palette. A framebuffer keeps what it has drawn in the old one."""
    with contextlib.suppress(OSError):  # The colours are set all the same.
        if not on_console(blanking.is_blanked):  # Else the kernel draws when it next shows text.
            framebuffer.redraw()


def require_allocated(vt: int) -> None:
    """Raise NotAllocated unless the VT exists."""
    if not kernel.is_allocated(vt):
        raise NotAllocated(f"tty{vt} is not in use yet; switch to it or reserve it first")


async def try_deallocate(vt: int) -> bool:
    """Free the VT unless it is in use. The kernel finds it busy for a moment after a close."""
    for pause in _DEALLOCATION_PAUSES:
        await asyncio.sleep(pause)
        with contextlib.suppress(OSError):
            on_console(kernel.deallocate, vt)
        if not kernel.is_allocated(vt):
            return True
    return False


class Console:
    """Requests on VTs that are not ours."""

    def __init__(self, gettys: Gettys) -> None:
        self._gettys = gettys

    async def visit(
        self,
        vt: int,
        request: Callable[Concatenate[int, P], T],
        /,
        *args: P.args,
        **kwargs: P.kwargs,
    ) -> T:
        """Make a quick request on a VT that exists, without getting in logind's way."""
        async with self._gettys.undisturbed([vt]):
            require_allocated(vt)
            return on_vt(vt, request, *args, **kwargs)


TYPING_MODES = (KeyboardMode.UNICODE, KeyboardMode.XLATE)
"""The keyboard modes in which keys make text and Alt+Fn works."""

# CAN ends a sequence that was left open. ESC c resets neither the palette nor the default colours.
_USUAL_COLORS = "\x18\x1b]R\x1b[0;37;40m\x1b[8]"
_RESET_AND_CLEAR = "\x1bc\x1b[3J"


def make_usable(fd: int) -> list[str]:
    """Text mode, a working keyboard and no owner. Returns what had to change, in words."""
    changes = []
    if kernel.display_mode(fd) is DisplayMode.GRAPHICS:
        kernel.set_display_mode(fd, DisplayMode.TEXT)
        changes.append("went from graphics to text mode")
    if (mode := keyboard.keyboard_mode(fd)) not in TYPING_MODES:
        keyboard.set_keyboard_mode(fd, usual := keyboard.default_keyboard_mode())
        changes.append(f"keyboard went from {mode} to {usual}")
    if kernel.switching(fd).mode is SwitchMode.PROCESS:
        kernel.set_switching(fd, kernel.Switching(SwitchMode.AUTO))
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


def _write(fd: int, sequence: str) -> None:
    restart_output(fd)
    send(fd, sequence)
