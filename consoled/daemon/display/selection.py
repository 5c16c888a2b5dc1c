"""What a mouse daemon needs: selecting, mouse reports and the shift state."""

from consoled.daemon.context import Context
from consoled.daemon.display.screens import refresh_code_points, require_on_screen
from consoled.daemon.serving import ANYONE, Action, reads, serves
from consoled.host.tasks import FairLock, in_thread
from consoled.host.vts import on_console, on_vt
from consoled.kernel import selection as kernel
from consoled.model.errors import InvalidArgs, NotSupported
from consoled.model.screen import Position
from consoled.model.selection import MouseButton, MouseReporting, SelectionUnit, ShiftKey
from consoled.protocol import display as display_api
from consoled.protocol import keyboard as keyboard_api

_LAST_REPORTABLE = 222
"""A report gives each coordinate as one byte, from 33 on."""


class Selection:
    """There is one selection for all VTs, always taken from the active one."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._lock = FairLock()

    @serves(display_api.select, Action.ANY_TERMINAL)
    async def select(self, first: Position, last: Position, unit: SelectionUnit) -> None:
        """Highlight text on the active VT, and copy it for Paste."""
        vt = await self._active_vt_with(first, last)
        on_console(kernel.clear_selection)  # Its highlight is in the cells.
        rows = range(min(first, last).row, max(first, last).row + 1)
        async with self._lock.take(), self._context.gettys.undisturbed([vt]):
            await in_thread(on_vt, vt, refresh_code_points, vt, rows)
        on_console(kernel.select, first, last, unit)

    @serves(display_api.show_pointer, Action.ANY_TERMINAL)
    async def show_pointer(self, at: Position) -> None:
        """Mark one cell of the active VT as the mouse pointer."""
        await self._active_vt_with(at)
        on_console(kernel.show_pointer, at)

    @serves(display_api.clear_selection, Action.ANY_TERMINAL)
    def clear_selection(self) -> None:
        """Remove the highlight and the pointer. The kernel keeps the copied text."""
        on_console(kernel.clear_selection)

    @serves(display_api.set_word_characters, Action.ANY_TERMINAL)
    def set_word_characters(self, punctuation: str) -> None:
        """Choose the ASCII punctuation that is part of a word. The kernel starts with -./_"""
        on_console(kernel.set_word_characters, punctuation)

    @reads(display_api.mouse_reporting, ANYONE)
    def mouse_reporting(self) -> MouseReporting:
        """What the program on the active VT has asked to hear of the mouse."""
        return on_console(kernel.mouse_reporting)

    @serves(display_api.report_mouse, Action.INJECT_INPUT)
    async def report_mouse(self, button: MouseButton, at: Position) -> None:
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

    @serves(keyboard_api.get_shift_state, Action.ANY_TERMINAL)
    def get_shift_state(self) -> frozenset[ShiftKey]:
        """The modifiers that are held now."""
        return on_console(kernel.shift_state)

    async def _active_vt_with(self, *positions: Position) -> int:
        vt = self._context.active_vt.look()
        await self._context.console.visit(vt, require_on_screen, vt, *positions)
        return vt
