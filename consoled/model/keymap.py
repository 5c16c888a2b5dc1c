"""The keymap as the kernel holds it: key tables, function strings and accents."""

import struct
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from consoled.model import layout
from consoled.model.errors import InvalidArgs
from consoled.model.limits import KEYS_PER_TABLE, MAX_STRINGS, MAX_TABLES

MAX_STRING_BYTES = 511
MAX_ACCENTS = 255

HOLE = 0x0200
"""The keysym of a key that does nothing."""

KEEP = 0x027F
"""In a keymap to be merged: leave this key as it is. The kernel never gives it to a key."""

EMPTY_TABLE = (HOLE,) * KEYS_PER_TABLE
_TABLE = struct.Struct(f"{KEYS_PER_TABLE}H")


class Accent(NamedTuple):
    """Typing `accent` and then `base` gives `result`. All three are code points."""

    accent: int
    base: int
    result: int


@dataclass(frozen=True)
class Keymap:
    """A whole keymap, or a partial one to be merged into another.

    `tables` goes from a sum of modifier bits (shift 1, altgr 2, control 4, alt 8, shiftl 16,
    shiftr 32, ctrll 64, ctrlr 128) to 256 keysyms, one for each keycode, as KDGKBENT gives them:
    a type and a value below 0x0F00, or else a code point XOR 0xF000. Keycode 0 is no key, and
    always HOLE. `strings` goes from a function key's number to the bytes that it sends.

    A partial keymap may also hold KEEP for a key, an empty table to remove that table, and an
    empty string to remove that string.
    """

    tables: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    strings: Mapping[int, bytes] = field(default_factory=dict)
    accents: tuple[Accent, ...] = ()

    def __post_init__(self) -> None:
        for number, table in self.tables.items():
            if not 0 <= number < MAX_TABLES:
                raise InvalidArgs(f"key tables are numbered 0 to {MAX_TABLES - 1}, not {number}")
            if len(table) != KEYS_PER_TABLE and (table or number == 0):
                raise InvalidArgs(f"table {number} has {len(table)} keys, not {KEYS_PER_TABLE}")
            if table and not _fits_16_bits(table):
                raise InvalidArgs(f"table {number} has a keysym that does not fit 16 bits")
        for number, string in self.strings.items():
            if not 0 <= number < MAX_STRINGS:
                raise InvalidArgs(f"strings are numbered 0 to {MAX_STRINGS - 1}, not {number}")
            if len(string) > MAX_STRING_BYTES or 0 in string:
                raise InvalidArgs(
                    f"string {number} must have at most {MAX_STRING_BYTES} bytes, and no NUL"
                )
        if len(self.accents) > MAX_ACCENTS:
            raise InvalidArgs(f"the kernel holds {MAX_ACCENTS} accents, not {len(self.accents)}")
        code_points = {0}.union(*self.accents)
        if min(code_points) < 0 or max(code_points) > 0x10FFFF:
            raise InvalidArgs("an accent must be made of Unicode code points")

    def merged(self, changes: "Keymap") -> "Keymap":
        """This whole keymap with `changes` laid over it. Accents, if any, replace all of ours."""
        tables = dict(self.tables)
        for number, table in changes.tables.items():
            if not table:
                tables.pop(number, None)
                continue
            if KEEP in table:
                pairs = zip(tables.get(number, EMPTY_TABLE), table, strict=True)
                table = tuple([old if new == KEEP else new for old, new in pairs])
            tables[number] = (HOLE, *table[1:])
        strings = {**self.strings, **changes.strings}
        return Keymap(
            tables,
            {number: string for number, string in strings.items() if string},
            changes.accents or self.accents,
        )


def _fits_16_bits(table: tuple[int, ...]) -> bool:
    try:
        return bool(_TABLE.pack(*table))  # Several times as quick as min and max.
    except struct.error:
        return False


Layout = layout.Layout
