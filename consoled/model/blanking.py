"""What happens to an idle screen."""

from enum import StrEnum

from consoled.model.errors import InvalidArgs

MINUTE_MS = 60_000
MAX_MINUTES = 60


class PowerSaving(StrEnum):
    """What blanking does to the monitor. With OFF it only shows black."""

    OFF = "off"
    VSYNC = "vsync"
    HSYNC = "hsync"
    POWERDOWN = "powerdown"


def whole_minutes(milliseconds: int) -> int:
    """A blanking time as the kernel takes it, or InvalidArgs."""
    minutes, rest = divmod(milliseconds, MINUTE_MS)
    if rest or not 0 <= minutes <= MAX_MINUTES:
        raise InvalidArgs(
            f"the kernel takes whole minutes from 0 to {MAX_MINUTES}, not {milliseconds} ms"
        )
    return minutes
