"""How soon and how fast a held key repeats."""

from typing import Annotated

from consoled.bus import values
from consoled.bus.callers import Caller
from consoled.daemon.api.actions import ANYONE, Action
from consoled.daemon.api.interfaces import KEYBOARD
from consoled.daemon.context import Context
from consoled.daemon.system.vt_access import on_console
from consoled.kernel import keyboard
from consoled.model.errors import NotSupported
from consoled.model.settings import Setting

NONE_REPEATS = "no keyboard that repeats is plugged in"

Milliseconds = Annotated[int, values.REPEAT_MS]


class RepeatRate:
    """The kernel sets the rate of every keyboard, and tells that of the first."""

    def __init__(self, context: Context) -> None:
        self.chosen = 0, 0
        """The delay and the period last set through us, or 0."""
        self._context = context

    @KEYBOARD.getter(ANYONE)
    def repeat_delay(self) -> Milliseconds:
        """Milliseconds until a held key repeats. 0 if no keyboard repeats."""
        return on_console(keyboard.repeat_rate)[0]

    @KEYBOARD.setter(Action.APPEARANCE)
    async def set_repeat_delay(self, caller: Caller, milliseconds: Milliseconds) -> None:
        await self._choose(caller, milliseconds, 0)

    @KEYBOARD.getter(ANYONE)
    def repeat_period(self) -> Milliseconds:
        """Milliseconds between repeats. A keyboard takes the nearest that it can do."""
        return on_console(keyboard.repeat_rate)[1]

    @KEYBOARD.setter(Action.APPEARANCE)
    async def set_repeat_period(self, caller: Caller, milliseconds: Milliseconds) -> None:
        await self._choose(caller, 0, milliseconds)

    async def _choose(self, caller: Caller, delay: int, period: int) -> None:
        async with self._context.changing(caller, Setting.REPEAT):
            if on_console(keyboard.repeat_rate) == (0, 0):
                raise NotSupported(NONE_REPEATS)
            on_console(keyboard.set_repeat_rate, delay, period)
            self.chosen = delay or self.chosen[0], period or self.chosen[1]
