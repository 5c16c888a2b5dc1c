"""No modifier sticks after a change. tests/guest/test_dead_consoles.py presses the keys."""

from consoled.formats.keymap.default import default_keymap
from consoled.formats.keymap.overlay import laid_over
from consoled.formats.keymap.spelling import keysym_value
from consoled.model.keymap import KEEP, Keymap

CONTROL, SHIFT, CAPS_LOCK = map(keysym_value, ("Control", "Shift", "Caps_Lock"))


def changed(*entries):
    tables = {}
    for table, keycode, keysym in entries:
        tables.setdefault(table, [KEEP] * 256)[keycode] = keysym
    return laid_over(default_keymap(), Keymap({n: tuple(keys) for n, keys in tables.items()}))


def column(keymap, keycode):
    return {number: table[keycode] for number, table in keymap.tables.items()}


def test_a_modifier_is_bound_in_just_the_tables_that_have_its_bit():
    found = column(changed((0, 58, CONTROL)), 58)
    assert found == {n: CONTROL if n & 4 or not n else CAPS_LOCK for n in default_keymap().tables}


def test_an_entry_that_is_spelled_out_stays():
    assert column(changed((0, 58, CONTROL), (4, 58, SHIFT)), 58)[4] == SHIFT


def test_a_new_table_gets_the_modifiers_that_lead_to_it():
    table = changed((7, 30, ord("!"))).tables[7]
    assert (table[29], table[42], table[56]) == (CONTROL, SHIFT, keysym_value("VoidSymbol"))


def test_any_other_key_changes_one_entry():
    before = column(default_keymap(), 58)
    assert column(changed((0, 58, ord("x"))), 58) == before | {0: ord("x")}
