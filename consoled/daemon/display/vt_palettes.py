"""The colours of single VTs."""

import contextlib
import functools
from contextlib import ExitStack

from pydantic import Field

from consoled.daemon.config import Config, KeyName, Keys
from consoled.daemon.context import Context
from consoled.daemon.display.palette import PaletteRecord, record_called
from consoled.daemon.objects import Tty
from consoled.daemon.records import CUSTOM, Vt
from consoled.daemon.serving import Action, Caller, by_owner, serves
from consoled.daemon.settings.changes import Changes
from consoled.daemon.settings.desired import Desired
from consoled.daemon.settings.driver import Commit, Source
from consoled.daemon.settings.held import HeldDriver, Table, on_each_vt
from consoled.host.uevents import Trigger
from consoled.host.vts import on_vt, redraw, require_allocated
from consoled.kernel.sequences import set_own_palette
from consoled.model.errors import Busy, ConsoleError
from consoled.model.palette import Palette
from consoled.model.settings import Setting
from consoled.protocol import vt as vt_api

_ITS_USER = by_owner(Action.APPEARANCE)


class VtPalettesRecord(Table):
    """The VTs that have colours of their own."""

    entries: dict[Vt, PaletteRecord] = Field(default={})


class VtPaletteKeys(Keys, table="display"):
    """Its keys in consoled.toml."""

    vt_palettes: dict[Vt, KeyName] = Field(default={})
    """The VTs that have a palette of their own, such as { 2 = "solarized-light" }."""


class VtPalettes(HeldDriver[VtPalettesRecord], setting=Setting.VT_PALETTES):
    """One that is not saved lasts until its VT is freed, or its reservation ends."""

    reapply_on = frozenset({Trigger.NEW_VT, Trigger.RESET_VT, Trigger.NEW_SCREEN})

    def __init__(self, context: Context, changes: Changes, desired: Desired) -> None:
        super().__init__(context, changes)
        self._desired = desired

    @serves(vt_api.set_palette, _ITS_USER)
    async def set_palette(self, caller: Caller, tty: Tty, palette: Palette) -> None:
        """Give this VT colours of its own, which a change of Display.Palette leaves alone."""
        await self._choose(caller, tty.vt, palette)

    @serves(vt_api.reset_palette, _ITS_USER)
    async def reset_palette(self, caller: Caller, tty: Tty) -> None:
        """Let this VT show Display.Palette again."""
        await self._choose(caller, tty.vt, None)

    async def vacate(self, vt: int) -> None:
        """The next user of a VT must not find the colours that the last one chose."""

        def write(undo: ExitStack) -> Commit:
            return self.write(self._but(vt).over(self._lasting(vt)), undo)

        async with self._changes.lock.take():
            if vt in self.held.entries or self.setting in self._desired.sources():
                await self._changes.drivers.transact(write)

    def lasting_palette(self, vt: int) -> Palette | None:
        """The VT's saved or configured colours. For a worker thread."""
        record = self._lasting(vt).entries.get(vt)
        return record.palette() if record else None

    def configured(self, config: Config) -> Source | None:
        names = dict(sorted(config.keys(VtPaletteKeys).vt_palettes.items()))

        def find() -> VtPalettesRecord:
            found = {vt: record_called(name) for vt, name in names.items()}
            return VtPalettesRecord.model_construct(entries=found)

        return self.looked_up(_words(names), [_words(names)], find) if names else None

    def read_value(self) -> VtPalettesRecord:
        """Once the last of them is reset, that can be saved too."""
        return self.held if self.setting in self._desired.store.values else super().read_value()

    def present(self, value: VtPalettesRecord) -> VtPalettesRecord:
        return self.unset

    def write(self, new: VtPalettesRecord, undo: ExitStack) -> Commit:
        undo.callback(redraw)
        for vt in self.held.entries.keys() ^ new.entries.keys():
            reset = functools.partial(on_each_vt, vt, lambda fd: set_own_palette(fd, None))
            if vt in new.entries:
                undo.callback(reset)
            else:
                reset()
        commit, active = super().write(new, undo), self._context.active_vt.last_seen
        if active in self.held.entries or active in new.entries:
            redraw()
        return commit

    def put(self, value: VtPalettesRecord, vt: int) -> None:
        for each, record in value.entries.items():
            if vt in (0, each):
                on_each_vt(each, functools.partial(set_own_palette, colors=record.palette()))

    def words(self, value: VtPalettesRecord) -> str:
        return _words({vt: record.name for vt, record in value.entries.items()})

    def _notice(self, trigger: Trigger, vt: int) -> None:
        if trigger is Trigger.FREED_VT and vt in self.held.entries:
            self._context.background.start(self.vacate(vt))
        super()._notice(trigger, vt)

    async def _choose(self, caller: Caller, vt: int, palette: Palette | None) -> None:
        def write(_: None, undo: ExitStack) -> Commit:
            try:
                on_vt(vt, set_own_palette, palette)
            except BlockingIOError:
                raise Busy(f"the output of tty{vt} is stopped; Ctrl+Q restarts it") from None
            own = {vt: PaletteRecord.of(CUSTOM, palette)} if palette else {}
            new = VtPalettesRecord.model_construct(entries=own)
            return self.write(new.over(self._but(vt)), undo)

        await self._changes.edit(caller, self.setting, lambda: require_allocated(vt), write)

    def _lasting(self, vt: int) -> VtPalettesRecord:
        source = self._desired.sources().get(self.setting)
        with contextlib.suppress(ConsoleError):  # Problems tells of a name that is not found.
            lasting = source.make() if source and not self._desired.is_off else None
            if lasting and vt in lasting.entries:
                return VtPalettesRecord.model_construct(entries={vt: lasting.entries[vt]})
        return self.unset

    def _but(self, vt: int) -> VtPalettesRecord:
        others = {each: record for each, record in self.held.entries.items() if each != vt}
        return VtPalettesRecord.model_construct(entries=others)


def _words(names: dict[int, str]) -> str:
    return ", ".join(f"tty{vt} {name}" for vt, name in names.items()) or "none"
