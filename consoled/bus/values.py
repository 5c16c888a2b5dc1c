"""How our model's values travel. The daemon and the client both use these."""

from typing import Any

from consoled.bus.wire import (
    BOOL,
    BYTE,
    STRING,
    UINT,
    VARIANT,
    Wire,
    between,
    dict_of,
    list_of,
    record_of,
    set_of,
    struct_of,
    word,
)
from consoled.model.errors import InvalidArgs
from consoled.model.modes import MAX_VT, DisplayMode, KeyboardMode, LockKey, MetaMode
from consoled.model.palette import PALETTE_SIZE, Color, Palette
from consoled.model.reports import Finding, LeaseInfo, Problem, VtInfo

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

_COLORS = list_of(struct_of(Color, red=BYTE, green=BYTE, blue=BYTE))


def _palette(colors: list[list[int]]) -> Palette:
    if len(colors) != PALETTE_SIZE:
        raise InvalidArgs(f"a palette has {PALETTE_SIZE} colours, not {len(colors)}")
    return tuple(_COLORS.decode(colors))


PALETTE = Wire[Palette](
    "a(yyy)", _palette, lambda colors: [list(color) for color in colors], "16 of red, green, blue"
)
_LEASE: dict[str, Wire[Any]] = {
    "kind": STRING,
    "terminal": STRING,
    "holder": STRING,
    "uid": UINT,
    "pid": UINT,
    "command": STRING,
    "detail": STRING,
}
LEASES = list_of(struct_of(LeaseInfo, **_LEASE))
LEASE_RECORDS = list_of(record_of(LeaseInfo, **_LEASE))
PROBLEMS = list_of(
    record_of(Problem, code=STRING, vt=UINT, problem=STRING, process=STRING, remedy=STRING)
)
VT_INFOS = list_of(
    record_of(
        VtInfo,
        vt=UINT,
        is_open=BOOL,
        session=STRING,
        user=STRING,
        manager=STRING,
        holder=STRING,
        holder_pid=UINT,
    )
)
FINDINGS = list_of(struct_of(Finding, vt=UINT, problem=STRING, process=STRING, remedy=STRING))
TERMINALS = Wire[list[tuple[str, str]]](
    "a(so)",
    lambda pairs: [(name, path) for name, path in pairs],
    lambda pairs: [list(pair) for pair in pairs],
    "name, path",
)
