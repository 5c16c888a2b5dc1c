"""What blanking does to the monitor."""

from consoled.daemon.auth.actions import Action
from consoled.daemon.config import Config
from consoled.daemon.settings.driver import Source
from consoled.daemon.settings.held import HeldDriver
from consoled.daemon.settings.partial import PowerDownRecord
from consoled.daemon.settings.values import POWER_DOWN
from consoled.dbus.server.callers import Caller
from consoled.dbus.server.declare import serves
from consoled.host.vts import on_any_vt, on_console
from consoled.kernel import blanking as kernel
from consoled.model.blanking import MINUTE_MS, PowerSaving, whole_minutes
from consoled.protocol import display as display_api


class PowerDown(HeldDriver[PowerDownRecord]):
    """The kernel cannot tell the interval or the mode, so those are no properties."""

    slot = POWER_DOWN
    unset = PowerDownRecord.model_construct()

    @serves(display_api.set_power_saving, Action.APPEARANCE)
    async def set_power_saving(self, caller: Caller, mode: PowerSaving) -> None:
        """Choose what blanking does to the monitor. A DRM driver turns it off in every mode."""
        await self.set_parts(caller, lambda: PowerDownRecord(mode=mode))

    @serves(display_api.set_power_down_interval, Action.APPEARANCE)
    async def set_power_down_interval(self, caller: Caller, interval_ms: int) -> None:
        """Power the monitor down this long after blanking, unless power saving is off. 0: never."""
        await self.set_parts(caller, lambda: PowerDownRecord(minutes=whole_minutes(interval_ms)))

    def configured(self, config: Config) -> Source | None:
        mode, minutes = config.display.power_saving, config.display.power_down_minutes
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
