"""Filling the key tables from key definitions, with the language's shorthands."""

from collections.abc import Iterable, Sequence
from itertools import repeat

from consoled.formats.keymap.keysyms import (
    ALT,
    CONTROL,
    LETTER,
    META,
    MODIFIERS,
    SHIFT,
    VALUE,
    is_ascii,
)
from consoled.formats.keymap.statements import BadWord
from consoled.model.keymap import HOLE, KEEP
from consoled.model.limits import KEYS_PER_TABLE, MAX_TABLES

MAX_COLUMNS = 1 << len(MODIFIERS)
"""The language counts CapsShift as a modifier, though the kernel has no tables for it."""

# One short line can fill every column, so the size of a file does not bound the work.
MAX_ENTRIES = 1 << 21

_UNCHANGED = (KEEP,) * KEYS_PER_TABLE
_ASCII = frozenset(filter(is_ascii, (*range(0x80), *range(LETTER, LETTER + 0x80))))


class TooManyEntries(Exception):
    """MAX_ENTRIES is used up."""


class KeyTables:
    """The keys defined so far. A column is the number of a table that the keymap uses."""

    def __init__(self) -> None:
        self.alt_is_meta = False
        self._declared = False
        self._columns: dict[int, None] = {}  # An ordered set.
        self._keys: list[dict[int, int]] = [{} for _ in range(KEYS_PER_TABLE)]
        self._shorthand_keys: set[int] = set()
        self._entries = 0

    def declare(self, columns: range) -> None:
        """Follow one range of a `keymaps` line."""
        self._count(len(self._columns) + len(columns))
        self._declared = True
        self._columns = dict.fromkeys(sorted({*self._columns, *columns}))

    def define_key(self, keycode: int, keysyms: Sequence[int]) -> None:
        """Follow `keycode N = ...`."""
        room = len(self._columns) if self._declared else MAX_COLUMNS
        if len(keysyms) > room:
            raise BadWord(
                f"{len(keysyms)} keysyms are too many for {room} tables; "
                "remove some, or add tables to the keymaps line"
            )
        if not self._declared:
            self._columns.update(dict.fromkeys(range(len(keysyms))))
        if len(keysyms) == 1:
            # Expanded at the end, since later lines can add columns.
            self._shorthand_keys.add(keycode)
            self._keys[keycode].clear()
        elif self._declared:
            keysyms = [*keysyms, *[HOLE] * (room - len(keysyms))]
        self._count(len(keysyms))
        columns = self._columns if self._declared else range(room)
        self._assign(self._keys[keycode], zip(columns, keysyms, strict=False))

    def define_entry(self, column: int, keycode: int, keysym: int) -> None:
        """Follow `MODIFIER... keycode N = KEYSYM`."""
        if self._declared and column not in self._columns:
            raise BadWord(f"these modifiers select table {column}; add it to the keymaps line")
        self._columns[column] = None
        if self.alt_is_meta:
            self._assign(self._keys[keycode], [(column, keysym)])
        else:
            self._keys[keycode][column] = keysym

    def finish(self) -> dict[int, tuple[int, ...]]:
        """The tables of a partial keymap."""
        columns = sorted(self._columns)
        for keycode in self._shorthand_keys:
            self._expand(self._keys[keycode], columns)
        # Keycode 0 is no key, and defining it does not bring a table into being.
        self._keys[0].clear()
        tables: dict[int, tuple[int, ...]] = {}
        if self._declared:
            tables = {column: () for column in range(1, MAX_TABLES) if column not in self._columns}
        for column in columns:
            table = tuple(map(dict.get, self._keys, repeat(column), repeat(KEEP)))
            if column < MAX_TABLES and table != _UNCHANGED:
                tables[column] = table
        return tables

    def _expand(self, key: dict[int, int], columns: list[int]) -> None:
        """Give a key that was defined by one keysym an entry in each column that lacks one."""
        keysym = key.get(columns[0], HOLE)
        # Lazy, since with alt_is_meta one entry can fill a later column.
        missing = (column for column in columns if column not in key)
        if keysym in _ASCII and chr(keysym & VALUE).isalpha():
            if 0 in key:
                self._assign(key, [(0, LETTER | keysym)])
            self._assign(key, ((column, letter_in(column, keysym & VALUE)) for column in missing))
        else:
            self._assign(key, zip(missing, repeat(keysym)))

    def _assign(self, key: dict[int, int], entries: Iterable[tuple[int, int]]) -> None:
        if not self.alt_is_meta:
            key.update(entries)
            return
        for column, keysym in entries:
            if keysym != HOLE or column not in key:
                key[column] = keysym
                if column | ALT in self._columns and keysym in _ASCII:
                    key.setdefault(column | ALT, META | keysym & VALUE)

    def _count(self, entries: int) -> None:
        self._entries += entries
        if self._entries > MAX_ENTRIES:
            raise TooManyEntries(f"more than {MAX_ENTRIES} table entries are defined")


def letter_in(column: int, letter: int) -> int:
    """What the key of an ASCII letter does under the modifiers of a column."""
    if column & CONTROL:
        keysym = letter & 0x1F
    else:
        keysym = LETTER | (letter ^ 0x20 if column & SHIFT else letter)
    return META | keysym & VALUE if column & ALT else keysym
