"""The Settings interface. Each member's handler in the daemon says what it does."""

from __future__ import annotations

from typing import Annotated

from consoled import model, protocol
from consoled.dbus.members import Interface, Keyed
from consoled.dbus.wire import between
from consoled.model.settings import (
    ExportReport,
    ImportReport,
    OverriddenSetting,
    Setting,
    SettingInfo,
    SystemSetting,
)
from consoled.protocol.names import BUS_NAME

SETTINGS = Interface(f"{BUS_NAME}.Settings", "Saved settings, snapshots and trials.")

MAX_TRIAL_MS = 60 * 60 * 1000
MAX_SNAPSHOT_BYTES = (2 << 20) - 4
"""What fits the body of a call, after the array's length."""

TrialMs = Annotated[int, between(0, MAX_TRIAL_MS, "a trial's time in milliseconds")]


@SETTINGS.readable()
def problems() -> list[str]: ...
@SETTINGS.method("settings", repeatable=True)
def list_system_settings() -> list[Keyed[SystemSetting]]: ...
@SETTINGS.method("report", repeatable=True)
def check_export() -> Keyed[ExportReport]: ...
@SETTINGS.method("report")
def export_system() -> Keyed[ExportReport]: ...
@SETTINGS.method()
def rebuild_boot_images() -> None: ...
@SETTINGS.method("images", repeatable=True)
def check_boot() -> list[Keyed[model.boot.BootCheck]]: ...
@SETTINGS.method("keymap", repeatable=True)
def get_lasting_keymap() -> protocol.keymap_values.Tables: ...
@SETTINGS.method("report", repeatable=True)
def import_system() -> ImportReport: ...
@SETTINGS.method("settings", repeatable=True)
def list_settings() -> list[SettingInfo]: ...
@SETTINGS.method("saved", repeatable=True)
def save(settings: list[Setting]) -> list[Setting]: ...
@SETTINGS.method("forgotten")
def forget(settings: list[Setting]) -> list[Setting]: ...
@SETTINGS.method("changes", repeatable=True)
def check() -> list[SettingInfo]: ...
@SETTINGS.method("settings", repeatable=True)
def list_overridden() -> list[Keyed[OverriddenSetting]]: ...
@SETTINGS.method("changes")
def apply() -> list[SettingInfo]: ...
@SETTINGS.method("snapshot", repeatable=True)
def take_snapshot() -> bytes: ...
@SETTINGS.method(repeatable=True)
def restore_snapshot(snapshot: bytes) -> None: ...
@SETTINGS.method()
def begin_trial(timeout_ms: TrialMs) -> None: ...
@SETTINGS.method()
def confirm_trial() -> None: ...
@SETTINGS.method()
def revert_trial() -> None: ...
@SETTINGS.method("kept", repeatable=True)
def wait_trial() -> bool: ...
@SETTINGS.method()
def end_trial() -> None: ...


@SETTINGS.signal
def rebuild_progress(line: str) -> None:
    """A line of the tool that RebuildBootImages runs, sent to its caller alone."""
