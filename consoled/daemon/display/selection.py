"""What a mouse daemon needs: selecting, mouse reports and the shift state."""

from typing import Annotated

from consoled.daemon.arguments import MAX_NAME
from consoled.daemon.auth.actions import ANYONE, Action
from consoled.daemon.context import Context
from consoled.daemon.display.screens import Place, refresh_code_points, require_on_screen
from consoled.daemon.interfaces import DISPLAY, KEYBOARD
from consoled.dbus.wire import short_text
from consoled.host.tasks import FairLock, in_thread
from consoled.host.vts import on_console, on_vt
from consoled.kernel import selection as kernel
from consoled.model.errors import InvalidArgs, NotSupported
from consoled.model.screen import Position
from consoled.model.selection import MouseButton, MouseReporting, SelectionUnit, ShiftKey

_LAST_REPORTABLE = 222
"""A report gives each coordinate as one byte, from 33 on."""


class Selection:
    """There is one selection for all VTs, always taken from the active one."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._lock = FairLock()

    @DISPLAY.method(Action.ANY_TERMINAL, repeatable=True)
    async def select(self, first: Place, last: Place, unit: SelectionUnit) -> None:
        """Highlight text on the active VT, and copy it for Paste."""
        vt = await self._active_vt_with(first, last)
        on_console(kernel.clear_selection)  # Its highlight is in the cells.
        rows = range(min(first, last).row, max(first, last).row + 1)
        async with self._lock.take(), self._context.gettys.undisturbed([vt]):
            await in_thread(on_vt, vt, refresh_code_points, vt, rows)
        on_console(kernel.select, first, last, unit)

    @DISPLAY.method(Action.ANY_TERMINAL, repeatable=True)
    async def show_pointer(self, at: Place) -> None:
        """Mark one cell of the active VT as the mouse pointer."""
        await self._active_vt_with(at)
        on_console(kernel.show_pointer, at)

    @DISPLAY.method(Action.ANY_TERMINAL, repeatable=True)
    def clear_selection(self) -> None:
        """Remove the highlight and the pointer. The kernel keeps the copied text."""
        on_console(kernel.clear_selection)

    @DISPLAY.method(Action.ANY_TERMINAL, repeatable=True)
    def set_word_characters(
        self, punctuation: Annotated[str, short_text(MAX_NAME, "the punctuation")]
    ) -> None:
        """Choose the ASCII punctuation that is part of a word. The kernel starts with -./_"""
        on_console(kernel.set_word_characters, punctuation)

    @DISPLAY.getter(ANYONE)
    def mouse_reporting(self) -> MouseReporting:
        """What the program on the active VT has asked to hear of the mouse."""
        return on_console(kernel.mouse_reporting)

    @DISPLAY.method(Action.INJECT_INPUT)
    async def report_mouse(self, button: MouseButton, at: Place) -> None:
        """Tell the program on the active VT of a button, if it has asked for that."""
        if max(at) > _LAST_REPORTABLE:
            raise InvalidArgs(f"a mouse report reaches only row and column {_LAST_REPORTABLE}")
        vt = await self._active_vt_with(at)

        def report(fd: int) -> None:
            wanted = kernel.mouse_reporting(fd)
            is_unwanted = wanted is MouseReporting.PRESS and button is MouseButton.RELEASE
            if wanted is MouseReporting.OFF or is_unwanted or self._context.active_vt.look() != vt:
                raise NotSupported(f"the program on tty{vt} has not asked for this mouse report")
            kernel.report_mouse(fd, button, at)

        await self._context.console.visit(vt, report)

    @KEYBOARD.method(Action.ANY_TERMINAL, returns="held", repeatable=True)
    def get_shift_state(self) -> frozenset[ShiftKey]:
        """The modifiers that are held now."""
        return on_console(kernel.shift_state)

    async def _active_vt_with(self, *positions: Position) -> int:
        vt = self._context.active_vt.look()
        await self._context.console.visit(vt, require_on_screen, vt, *positions)
        return vt
