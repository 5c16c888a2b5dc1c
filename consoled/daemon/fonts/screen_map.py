"""The screen map, from the bytes that a program prints outside UTF-8 mode to characters."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Annotated

from pydantic import Field

from consoled.daemon.config import Config, KeyName, Keys
from consoled.daemon.context import Context
from consoled.daemon.records import CUSTOM, Named
from consoled.daemon.serving import ANYONE, Action, Caller, serves
from consoled.daemon.settings.changes import Changes
from consoled.daemon.settings.driver import Commit, NamedDriver, Source, ValueName, put
from consoled.formats.charmaps import SCREEN_MAPS, read_screen_map
from consoled.host.uevents import Trigger
from consoled.host.vts import on_console
from consoled.kernel import font as kernel
from consoled.model.font import ScreenMap
from consoled.model.settings import Setting
from consoled.protocol import display as display_api


class ScreenMapRecord(Named):
    """The code point of each byte."""

    code_points: tuple[Annotated[int, Field(ge=0, le=0xFFFF)], ...] = Field(
        min_length=256, max_length=256
    )


class ScreenMapKeys(Keys, table="display"):
    """Its keys in consoled.toml."""

    screen_map: KeyName = ""
    """A system map from bytes to characters, for VTs outside UTF-8 mode."""


class ScreenMaps(NamedDriver[ScreenMapRecord], setting=Setting.SCREEN_MAP):
    """One map serves every VT."""

    reapply_on = frozenset({Trigger.SETUP_RULES, Trigger.SETUP_UNIT})

    def __init__(self, context: Context, changes: Changes) -> None:
        self._name = ValueName(context.runtime_directory / "screen-map.json")
        self._changes = changes
        changes.register(self)

    @serves(display_api.list_screen_maps, ANYONE)
    async def list_screen_maps(self, caller: Caller) -> list[str]:
        """The screen maps in the system's directories."""
        return await self._changes.read(caller, SCREEN_MAPS.names)

    @serves(display_api.load_screen_map, Action.APPEARANCE)
    async def load_screen_map(self, caller: Caller, name: str) -> None:
        """Load a system map from bytes to characters. A VT outside UTF-8 uses it after ESC ( K."""
        await self._changes.change(caller, self, lambda: _find(name))

    @serves(display_api.set_screen_map, Action.CONFIGURE)
    async def set_screen_map(self, caller: Caller, screen_map: ScreenMap) -> None:
        """LoadScreenMap with the map itself. U+F000 + n sends a byte straight to glyph n."""
        record = ScreenMapRecord(name=CUSTOM, code_points=screen_map)
        await self._changes.change(caller, self, lambda: record)

    @serves(display_api.get_screen_map, ANYONE)
    def get_screen_map(self) -> ScreenMap:
        """The map from bytes to characters."""
        return on_console(kernel.screen_map)

    def configured(self, config: Config) -> Source | None:
        name = config.keys(ScreenMapKeys).screen_map
        return self.looked_up(name, name, lambda: _find(name)) if name else None

    def read(self) -> ScreenMapRecord:
        entries = on_console(kernel.screen_map)
        return ScreenMapRecord(name=self._name.of(entries), code_points=entries)

    def is_met(self, value: ScreenMapRecord) -> bool:
        return on_console(kernel.screen_map) == value.code_points

    def is_ours(self) -> bool:
        return bool(self.read().name)

    def restate(self, desired: Callable[[], ScreenMapRecord], vt: int) -> ScreenMapRecord | None:
        return None if self.is_ours() else super().restate(desired, vt)

    def write(self, new: ScreenMapRecord, undo: ExitStack) -> Commit:
        put(undo, 1, kernel.screen_map, kernel.set_screen_map, new.code_points)
        return lambda: self._name.give(new.name, new.code_points)

    def adopt(self, value: ScreenMapRecord) -> None:
        self._name.give(self.words(value), value.code_points)


def _find(name: str) -> ScreenMapRecord:
    return ScreenMapRecord(name=name, code_points=read_screen_map(SCREEN_MAPS.find(name)))
