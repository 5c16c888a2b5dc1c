"""The palette."""

import logging
from collections.abc import Callable
from contextlib import ExitStack
from typing import Annotated, Any, Self

from pydantic import Field

from consoled.daemon.config import Config, KeyName, Keys
from consoled.daemon.context import Context
from consoled.daemon.records import Named
from consoled.daemon.serving import ANYONE, Action, Caller, reads, serves, writes
from consoled.daemon.settings.changes import Changes
from consoled.daemon.settings.driver import Commit, NamedDriver, Source, ValueName, put
from consoled.daemon.settings.held import HeldDriver
from consoled.formats.palette import find_palette, list_palettes
from consoled.formats.palette.builtin import BUILT_IN
from consoled.host.vts import on_console, redraw
from consoled.kernel import palette as kernel
from consoled.model.palette import PALETTE_SIZE, Color, Palette
from consoled.model.settings import Setting
from consoled.protocol import display as display_api

log = logging.getLogger(__name__)


class PaletteRecord(Named):
    """Sixteen of #rrggbb."""

    colors: list[Annotated[str, Field(pattern="^#[0-9a-f]{6}$")]] = Field(
        min_length=PALETTE_SIZE, max_length=PALETTE_SIZE
    )

    @classmethod
    def of(cls, name: str, palette: Palette) -> Self:
        """The record of a palette."""
        return cls.model_construct(name=name, colors=list(map(str, palette)))

    def palette(self) -> Palette:
        """The colours."""
        return tuple(Color(*bytes.fromhex(color[1:])) for color in self.colors)


class PaletteKeys(Keys, table="display"):
    """Its keys in consoled.toml."""

    palette: KeyName = ""
    """A built-in palette, or one in /etc/consoled/palettes."""


class Palettes(NamedDriver[PaletteRecord], setting=Setting.PALETTE):
    """One palette serves every VT that has none of its own."""

    def __init__(self, context: Context, changes: Changes, own: HeldDriver[Any]) -> None:
        """`own` has the palettes of single VTs."""
        self._own = own
        self._name = ValueName(context.runtime_directory / "palette.json")
        self._context = context
        self._changes = changes
        changes.register(self)

    @reads(display_api.palette, ANYONE)
    def palette(self) -> Palette:
        """Black, red, green, yellow, blue, magenta, cyan and white, then the bright eight."""
        return on_console(kernel.palette)

    @writes(display_api.palette, Action.APPEARANCE)
    async def set_palette(self, caller: Caller, palette: Palette) -> None:
        await self._choose(caller, lambda: PaletteRecord.of(self._name.of(palette), palette))

    @serves(display_api.list_palettes, ANYONE)
    async def list_palettes(self, caller: Caller) -> list[str]:
        """The palettes that are built in or installed."""
        return await self._changes.read(caller, list_palettes)

    @serves(display_api.load_palette, Action.APPEARANCE)
    async def load_palette(self, caller: Caller, name: str) -> None:
        """Set a palette by name."""
        await self._choose(caller, lambda: record_called(name))

    def configured(self, config: Config) -> Source | None:
        name = config.keys(PaletteKeys).palette
        return self.looked_up(name, name, lambda: record_called(name)) if name else None

    def read(self) -> PaletteRecord:
        palette = on_console(kernel.palette)
        built_in = (name for name, colors in BUILT_IN.items() if colors == palette)
        return PaletteRecord.of(self._name.of(palette) or next(built_in, ""), palette)

    def is_met(self, value: PaletteRecord) -> bool:
        return on_console(kernel.palette) == value.palette()

    def write(self, new: PaletteRecord, undo: ExitStack) -> Commit:
        def commit() -> None:
            self._name.give(new.name, new.palette())
            self._context.announce(display_api.palette)

        undo.callback(redraw)
        undo.callback(self._own.put, self._own.held, 0)
        put(undo, 1, kernel.palette, kernel.set_palette, new.palette())
        self._own.put(self._own.held, 0)  # The kernel has replaced those too.
        redraw()
        return commit

    def adopt(self, value: PaletteRecord) -> None:
        self._name.give(self.words(value), value.palette())

    async def _choose(self, caller: Caller, make: Callable[[], PaletteRecord]) -> None:
        def write(new: PaletteRecord, undo: ExitStack) -> Commit:
            if self.is_met(new):  # It still replaces what programs have set on single VTs.
                on_console(kernel.set_palette, new.palette())
            return self.write(new, undo)

        await self._changes.edit(caller, self.setting, make, write)


def record_called(name: str) -> PaletteRecord:
    """An installed or a built-in palette."""
    return PaletteRecord.of(name, find_palette(name, warn=log.warning))
