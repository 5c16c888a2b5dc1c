"""What blanking does to the monitor."""

from typing import Annotated

from pydantic import Field, StrictInt

from consoled.daemon.config import Config, Keys
from consoled.daemon.serving import Action, Caller, serves
from consoled.daemon.settings.driver import Source
from consoled.daemon.settings.held import HeldDriver, Partial
from consoled.host.vts import on_any_vt, on_console
from consoled.kernel import blanking as kernel
from consoled.model.blanking import MAX_MINUTES, MINUTE_MS, PowerSaving, whole_minutes
from consoled.model.settings import Setting
from consoled.protocol import display as display_api


class PowerDownRecord(Partial):
    """What blanking does to the monitor, and the minutes until it is powered down."""

    mode: PowerSaving | None = None
    minutes: int | None = Field(default=None, ge=0, le=MAX_MINUTES)


class PowerDownKeys(Keys, table="display"):
    """Its keys in consoled.toml."""

    power_saving: PowerSaving | None = None
    """What blanking does to the monitor."""
    power_down_minutes: Annotated[StrictInt, Field(ge=0, le=MAX_MINUTES)] | None = None
    """The time from blanking to powering the monitor down. 0 means never."""


class PowerDown(HeldDriver[PowerDownRecord], setting=Setting.POWER_DOWN):
    """The kernel cannot tell the interval or the mode, so those are no properties."""

    @serves(display_api.set_power_saving, Action.APPEARANCE)
    async def set_power_saving(self, caller: Caller, mode: PowerSaving) -> None:
        """Choose what blanking does to the monitor. A DRM driver turns it off in every mode."""
        await self.set_parts(caller, lambda: PowerDownRecord(mode=mode))

    @serves(display_api.set_power_down_interval, Action.APPEARANCE)
    async def set_power_down_interval(self, caller: Caller, interval_ms: int) -> None:
        """Power the monitor down this long after blanking, unless power saving is off. 0: never."""
        await self.set_parts(caller, lambda: PowerDownRecord(minutes=whole_minutes(interval_ms)))

    def configured(self, config: Config) -> Source | None:
        keys = config.keys(PowerDownKeys)
        mode, minutes = keys.power_saving, keys.power_down_minutes
        return self.if_set(PowerDownRecord.model_construct(mode=mode, minutes=minutes))

    def present(self, value: PowerDownRecord) -> PowerDownRecord:
        return PowerDownRecord.model_construct(mode=PowerSaving.OFF, minutes=0)

    def put(self, value: PowerDownRecord, vt: int) -> None:
        if value.minutes is not None:
            active = self._context.active_vt.last_seen
            on_any_vt(active, kernel.set_power_down_ms, value.minutes * MINUTE_MS)
        if value.mode:
            on_console(kernel.set_power_saving, value.mode)

    def words(self, value: PowerDownRecord) -> str:
        after = f"after {value.minutes} min" if value.minutes else "never"
        return ", ".join(filter(None, (value.mode, "" if value.minutes is None else after)))
