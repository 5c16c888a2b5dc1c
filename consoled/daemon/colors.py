"""The palette."""

from typing import Annotated

from consoled.bus import values
from consoled.bus.callers import Caller
from consoled.daemon.actions import ANYONE, Action
from consoled.daemon.arguments import Name
from consoled.daemon.console import on_console
from consoled.daemon.interfaces import DISPLAY
from consoled.daemon.worker import Turns, in_thread
from consoled.formats.palette import find_palette, list_palettes
from consoled.kernel import palette as kernel
from consoled.model.palette import Palette

Colours = Annotated[Palette, values.PALETTE]


class Colors:
    """One palette serves every VT."""

    def __init__(self) -> None:
        self._reading = Turns()

    @DISPLAY.getter(ANYONE)
    def palette(self) -> Colours:
        """Black, red, green, yellow, blue, magenta, cyan and white, then the bright eight."""
        return on_console(kernel.palette)

    @DISPLAY.setter(Action.APPEARANCE)
    def set_palette(self, palette: Colours) -> None:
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
        self.set_palette(palette)
