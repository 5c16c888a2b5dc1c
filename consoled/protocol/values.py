"""How our model's values travel. The daemon and the client both use these."""

from consoled.dbus.wire import (
    STRING,
    VARIANT,
    Wire,
    between,
    dict_of,
    list_of,
    set_of,
    word,
)
from consoled.model.modes import MAX_VT, DisplayMode, KeyboardMode, LockKey, MetaMode

DEFAULT_TIMEOUT_MS = 5000
MAX_TIMEOUT_MS = 24 * 60 * 60 * 1000

VT_NUMBER = between(1, MAX_VT, "a VT's number")
VT_NUMBERS = list_of(VT_NUMBER)
STRINGS = list_of(STRING)
OPTIONS = dict_of(STRING, VARIANT)
REPEAT_MS = between(1, 10_000, "a repeat time in milliseconds")

DISPLAY_MODE = word(DisplayMode)
KEYBOARD_MODE = word(KeyboardMode)
META_MODE = word(MetaMode)
LOCK_KEYS = set_of(word(LockKey))

TERMINALS = Wire[list[tuple[str, str]]](
    "a(so)",
    lambda pairs: [(name, path) for name, path in pairs],
    lambda pairs: [list(pair) for pair in pairs],
    "name, path",
)
