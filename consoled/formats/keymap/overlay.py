"""Laying changes over a keymap so that no modifier sticks.

A key's release is looked up in the table that is selected by then, which has the modifier's own
bit. Unless the key is that modifier there too, the kernel never sees it go up.
"""

from itertools import compress

from consoled.formats.keymap.keysyms import MODIFIER, MODIFIERS, STICKY
from consoled.model.keymap import KEEP, Keymap
from consoled.model.limits import KEYS_PER_TABLE

_BITS = {  # The ninth, CapsShift, holds Shift.
    kind | value: 1 << value % 8 for kind in (MODIFIER, STICKY) for value in range(len(MODIFIERS))
}
_UNCHANGED = (KEEP,) * KEYS_PER_TABLE


def laid_over(base: Keymap, changes: Keymap) -> Keymap:
    """`base.merged(changes)`, with each new modifier and table bound where `changes` is silent."""
    merged = base.merged(changes)
    given = {number: table for number, table in changes.tables.items() if table}
    silent = [number for number in merged.tables if KEEP in given.get(number, _UNCHANGED)[1:]]
    new = _modifiers(given) if silent else {}
    tables = dict(merged.tables)
    for number in silent:
        keys, asked = list(tables[number]), given.get(number, _UNCHANGED)
        modifiers = new if number in base.tables else _modifiers({0: merged.tables[0]}) | new
        for keycode, keysym in modifiers.items():
            if number & _BITS[keysym] and asked[keycode] == KEEP:
                keys[keycode] = keysym
        tables[number] = tuple(keys)
    return merged if tables == merged.tables else Keymap(tables, merged.strings, merged.accents)


def _modifiers(tables: dict[int, tuple[int, ...]]) -> dict[int, int]:
    """The keysym of each key that is a modifier. The lowest table decides."""
    return {
        keycode: table[keycode]
        for _, table in sorted(tables.items(), reverse=True)
        for keycode in compress(range(1, KEYS_PER_TABLE), map(_BITS.__contains__, table[1:]))
    }
