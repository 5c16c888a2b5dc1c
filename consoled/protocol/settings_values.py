"""How settings, snapshots and trials travel."""

from consoled.dbus.wire import STRING, between, list_of, record_of, struct_of, word
from consoled.model.settings import ExportReport, ImportReport, Setting, SettingInfo, SystemSetting
from consoled.protocol.values import STRINGS

MAX_TRIAL_MS = 60 * 60 * 1000
EXPORT_SECONDS = 120
MAX_SNAPSHOT_BYTES = (2 << 20) - 4
"""What fits the body of a call, after the array's length."""

SETTINGS = list_of(word(Setting))
INFOS = list_of(
    struct_of(SettingInfo, name=word(Setting), live=STRING, saved=STRING, source=STRING)
)
IMPORT_REPORT = struct_of(ImportReport, saved=SETTINGS, skipped=STRINGS)
EXPORT_REPORT = record_of(ExportReport, files=STRINGS, difference=STRINGS, notes=STRINGS)
SYSTEM_SETTINGS = list_of(
    record_of(SystemSetting, name=word(Setting), value=STRING, conflict=STRING)
)
TRIAL_MS = between(0, MAX_TRIAL_MS, "a trial's time in milliseconds")
