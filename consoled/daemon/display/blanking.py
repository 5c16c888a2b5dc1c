"""Blanking and power saving."""

from collections.abc import Callable
from typing import Annotated

from consoled.bus import screen_values as values
from consoled.bus.callers import Caller
from consoled.daemon.api.actions import ANYONE, Action
from consoled.daemon.api.interfaces import DISPLAY
from consoled.daemon.context import Context
from consoled.daemon.system.sessions import find_session, has_closed
from consoled.daemon.system.vt_access import on_any_vt, on_console
from consoled.kernel import blanking as kernel
from consoled.kernel.vt import allocated_vts, display_mode
from consoled.model.blanking import PowerSaving
from consoled.model.errors import Busy
from consoled.model.modes import DisplayMode

IdleMs = Annotated[int, values.BLANKING_MS]


class Blanking:
    """The kernel cannot tell the power-down interval or the mode, so those are no properties."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._blanked_through = ""
        context.sessions.on_change.append(self._unblank_after_logout)

    @DISPLAY.getter(ANYONE)
    async def blanked(self) -> bool:
        """Whether the kernel has darkened the screen. In graphics mode it never has."""
        return on_console(kernel.is_blanked) and await self._shows_text()

    @DISPLAY.method(Action.APPEARANCE)
    async def blank(self, caller: Caller) -> None:
        """Darken the screen until Unblank or Rescue. Keys still type, and do not unblank it.

        If a user at the console asks, it also ends with that user's logout.
        """
        await self._require_text()
        on_console(kernel.blank)
        session = find_session(caller.session)
        self._blanked_through = session.id if session and session.is_local else ""

    @DISPLAY.method(Action.APPEARANCE)
    async def unblank(self) -> None:
        """Unblank the screen, however it was blanked."""
        await self._require_text()
        on_console(kernel.unblank)
        self._blanked_through = ""

    @DISPLAY.getter(ANYONE)
    def blank_timeout(self) -> IdleMs:
        """The idle time before the screen blanks until the next key. 0 means never."""
        return kernel.blank_timeout_ms()

    @DISPLAY.setter(Action.APPEARANCE)
    async def set_blank_timeout(self, timeout_ms: IdleMs) -> None:
        await self._through_any_vt(kernel.set_blank_timeout_ms, timeout_ms)

    @DISPLAY.method(Action.APPEARANCE)
    def set_power_saving(self, mode: PowerSaving) -> None:
        """Choose what blanking does to the monitor. A DRM driver turns it off in every mode."""
        on_console(kernel.set_power_saving, mode)

    @DISPLAY.method(Action.APPEARANCE)
    async def set_power_down_interval(self, interval_ms: IdleMs) -> None:
        """Power the monitor down this long after blanking, unless power saving is off. 0: never."""
        await self._through_any_vt(kernel.set_power_down_ms, interval_ms)

    def _unblank_after_logout(self) -> None:
        if has_closed(self._blanked_through):
            self._blanked_through = ""
            self._context.background.start(self.unblank())

    async def _shows_text(self) -> bool:
        mode = await self._context.console.visit(self._context.active_vt.look(), display_mode)
        return mode is DisplayMode.TEXT

    async def _require_text(self) -> None:
        if not await self._shows_text():
            raise Busy("the active VT is in graphics mode, where its program does the blanking")

    async def _through_any_vt(self, request: Callable[[int, int], None], milliseconds: int) -> None:
        async with self._context.gettys.undisturbed(allocated_vts()):
            on_any_vt(self._context.active_vt.look(), request, milliseconds)
