"""The settings that can be saved, and what the daemon tells about them."""

from enum import StrEnum
from typing import NamedTuple


class Setting(StrEnum):
    """Each is saved, applied and forgotten on its own."""

    KEYMAP = "keymap"
    LOCK_KEYS = "lock-keys"
    REPEAT = "repeat"
    FONT = "font"
    SCREEN_MAP = "screen-map"
    PALETTE = "palette"
    BLANKING = "blanking"


class SettingInfo(NamedTuple):
    """One setting, with its values in words. A value that there is not is empty."""

    name: Setting
    live: str
    saved: str
    source: str
    """Where `saved` comes from: "saved", or "config" for consoled.toml."""


class ImportReport(NamedTuple):
    """What became of the system's own console settings."""

    saved: list[Setting]
    skipped: list[str]
    """One line for each key that was not taken, with the reason."""
