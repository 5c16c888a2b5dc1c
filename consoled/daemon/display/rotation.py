"""Turning the console, for a screen that stands on its side."""

from contextlib import ExitStack
from typing import Literal

from consoled.daemon.config import Config, Keys
from consoled.daemon.serving import Action, Caller, serves
from consoled.daemon.settings.driver import Absent, Commit, Source
from consoled.daemon.settings.drivers import in_turn
from consoled.daemon.settings.held import HeldDriver, Partial
from consoled.host.uevents import Trigger
from consoled.host.vts import on_vt
from consoled.kernel import drawing
from consoled.kernel.vt import display_mode
from consoled.model.modes import DisplayMode
from consoled.model.settings import Setting
from consoled.protocol import display as display_api

Degrees = Literal[0, 90, 180, 270]


class RotationRecord(Partial):
    """Clockwise."""

    degrees: Degrees | None = None


class RotationKeys(Keys, table="display"):
    """Its keys in consoled.toml."""

    rotation: Degrees | None = None
    """Degrees clockwise."""


class Rotation(HeldDriver[RotationRecord], setting=Setting.ROTATION):
    """A new VT is upright, and one in graphics mode misses a turn."""

    reapply_on = frozenset({Trigger.NEW_VT, Trigger.RESET_VT, Trigger.NEW_SCREEN})
    _has_turned = False

    @serves(display_api.set_rotation, Action.APPEARANCE)
    async def set_rotation(self, caller: Caller, degrees: int) -> None:
        """Turn every VT clockwise from upright. The font "auto" is then chosen again."""

        def make() -> RotationRecord:
            if not drawing.is_on_framebuffer():
                raise Absent("only a framebuffer console can be rotated, and this is none")
            return RotationRecord.model_construct(degrees=degrees)

        await self.set_parts(caller, make)

    def configured(self, config: Config) -> Source | None:
        return self.if_set(
            RotationRecord.model_construct(degrees=config.keys(RotationKeys).rotation)
        )

    def read(self) -> RotationRecord:
        """A snapshot can have the kernel's own, whoever set it."""
        return self.held.over(self.present(self.held))

    def is_met(self, value: RotationRecord) -> bool:
        return value == self.read()

    def restore(self, state: RotationRecord, undo: ExitStack) -> Commit:
        """A needless turn would resize every VT."""
        is_needless = not self.held.is_set and state == self.read()
        return in_turn() if is_needless else super().restore(state, undo)

    def present(self, value: RotationRecord) -> RotationRecord:
        return RotationRecord.model_construct(degrees=drawing.rotation())

    def put(self, value: RotationRecord, vt: int) -> None:
        if value.degrees is None or not drawing.is_on_framebuffer():
            return
        self._has_turned |= drawing.rotation() != value.degrees
        drawing.set_rotation(value.degrees)
        is_drawn = on_vt(self._context.active_vt.last_seen, display_mode) is DisplayMode.TEXT
        if not vt and is_drawn and drawing.rotation() != value.degrees:
            raise Absent("this kernel cannot rotate: it lacks CONFIG_FRAMEBUFFER_CONSOLE_ROTATION")

    def after_put(self) -> None:
        if self._has_turned:
            self._has_turned = False
            self._context.triggers.tell(Trigger.TURNED_SCREEN)

    def words(self, value: RotationRecord) -> str:
        return f"{value.degrees} degrees"
