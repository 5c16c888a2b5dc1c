"""The palette."""

from typing import Annotated

from consoled.bus import values
from consoled.bus.callers import Caller
from consoled.daemon.api.actions import ANYONE, Action
from consoled.daemon.api.arguments import Name
from consoled.daemon.api.interfaces import DISPLAY
from consoled.daemon.context import Context
from consoled.daemon.stored.value_name import ValueName
from consoled.daemon.system.threads import FairLock, in_thread
from consoled.daemon.system.vt_access import on_console
from consoled.formats.palette import find_palette, list_palettes
from consoled.formats.palette.builtin import BUILT_IN
from consoled.kernel import palette as kernel
from consoled.model.palette import Palette
from consoled.model.settings import Setting

Colours = Annotated[Palette, values.PALETTE]


class Palettes:
    """One palette serves every VT."""

    def __init__(self, context: Context) -> None:
        self.label = ValueName(context.runtime_directory / "palette.json")
        self._context = context
        self._reading = FairLock()

    @DISPLAY.getter(ANYONE)
    def palette(self) -> Colours:
        """Black, red, green, yellow, blue, magenta, cyan and white, then the bright eight."""
        return on_console(kernel.palette)

    @DISPLAY.setter(Action.APPEARANCE)
    async def set_palette(self, caller: Caller, palette: Colours) -> None:
        async with self._context.changing(caller, Setting.PALETTE):
            on_console(kernel.set_palette, palette)

    @DISPLAY.method(ANYONE, returns="names")
    async def list_palettes(self, caller: Caller) -> list[str]:
        """The palettes that are built in or installed."""
        async with self._reading.take(caller.uid):
            return await in_thread(list_palettes)

    @DISPLAY.method(Action.APPEARANCE)
    async def load_palette(self, caller: Caller, name: Name) -> None:
        """Set a palette by name."""
        async with self._reading.take(caller.uid):
            palette = await in_thread(find_palette, name)
        async with self._context.changing(caller, Setting.PALETTE):
            on_console(kernel.set_palette, palette)
            self.label.give(name, palette)

    def name_of(self, palette: Palette) -> str:
        """The name of these colours, or empty if we know none."""
        built_in = (name for name, colors in BUILT_IN.items() if colors == palette)
        return self.label.of(palette) or next(built_in, "")
