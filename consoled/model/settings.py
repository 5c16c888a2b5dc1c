"""The settings that can be saved, and what the daemon tells about them."""

from enum import StrEnum
from typing import NamedTuple


class Setting(StrEnum):
    """Each is saved, applied and forgotten on its own."""

    KEYMAP = "keymap"
    LOCK_KEYS = "lock-keys"
    REPEAT = "repeat"
    SCANCODES = "scancodes"
    ROTATION = "rotation"
    FONT = "font"
    SCREEN_MAP = "screen-map"
    PALETTE = "palette"
    VT_PALETTES = "vt-palettes"
    CURSOR = "cursor"
    BLANKING = "blanking"
    POWER_DOWN = "power-down"
    BELL = "bell"
    KERNEL_MESSAGES = "kernel-messages"


class SettingInfo(NamedTuple):
    """One setting, with its values in words. A value that there is not is empty."""

    name: Setting
    live: str
    saved: str
    source: str
    """Where `saved` comes from: "saved", "config" for consoled.toml, "enforced" if that file also
    enforces it, "system" for the system's files, or "kernel" for its command line."""


class OverriddenSetting(NamedTuple):
    """What consoled.toml asks for in vain, in words."""

    name: Setting
    configured: str
    source: str
    """What wins instead: "saved", "system" or "kernel"."""
    error: str
    """Why the configured value could not be applied anyway, or empty if it could."""


class ImportReport(NamedTuple):
    """What became of the system's own console settings."""

    saved: list[Setting]
    skipped: list[str]
    """One line for each key that was not taken, with the reason."""


class SystemSetting(NamedTuple):
    """What the system's own files, which early boot goes by, ask for."""

    name: Setting
    value: str
    """In words, or empty if they leave it alone."""
    conflict: str
    """How that differs from what is saved or configured, or empty if it does not."""


class ExportReport(NamedTuple):
    """What an export changes in the system's files."""

    files: list[str]
    difference: list[str]
    """The lines of a unified diff."""
    notes: list[str]
    """What else it affects, and what is left to do."""
