"""What the tables hold. tests/guest/test_layouts.py types on them."""

import pytest

from consoled.formats.keymap.default import default_keymap
from consoled.formats.keymap.spelling import keysym_name

SHIFT, ALTGR, CONTROL, ALT, SECOND, FOURTH, CAPS = (1 << bit for bit in range(7))
ONE, BACKSPACE, Q, E, Y, ENTER, A, SEMICOLON, LEFT_SHIFT = 2, 14, 16, 18, 21, 28, 30, 39, 42
C, LEFT_ALT, CAPS_LOCK, F1, KP_7, KP_DOT, RIGHT_ALT = 46, 56, 58, 59, 71, 83, 100
PAGE_UP, LEFT, DELETE = 104, 105, 111
TOGGLE = "grp:alt_shift_toggle"


def name(result, table, key):
    return keysym_name(result.keymap.tables[table][key])


@pytest.mark.parametrize(
    ("layout", "table", "key", "expected"),
    [
        ("us", 0, A, "+a"),
        ("us", SHIFT, A, "+A"),
        ("us", SHIFT, ONE, "exclam"),
        ("us", 0, RIGHT_ALT, "Alt"),
        ("us", 0, BACKSPACE, "Delete"),
        ("us", CONTROL, C, "Control_c"),
        ("us", ALT, A, "Meta_a"),
        ("us", ALT | SHIFT, A, "Meta_A"),
        ("us", ALT | CONTROL, A, "Meta_Control_a"),
        ("us", ALT, ENTER, "Meta_Control_m"),
        ("us", 0, KP_7, "KP_7"),
        ("us", ALT, KP_7, "Ascii_7"),
        ("us", SHIFT, F1, "F13"),
        ("us", ALT, F1, "Console_1"),
        ("us", ALT, LEFT, "Decr_Console"),
        ("us", SHIFT, PAGE_UP, "Scroll_Backward"),
        ("us", ALT | CONTROL, DELETE, "Boot"),
        ("us(dvorak)", CONTROL, 23, "Control_c"),
        ("de", 0, Y, "+z"),
        ("de", 0, SEMICOLON, "+odiaeresis"),
        ("de", 0, RIGHT_ALT, "AltGr"),
        ("de", ALTGR, Q, "at"),
        ("de", ALTGR, E, "U+20AC"),
        ("de", ALTGR, F1, "Console_13"),
        ("de", ALTGR, KP_7, "Hex_7"),
        ("de", 0, KP_DOT, "KP_Comma"),
        ("de", 0, 13, "dead_acute"),
        ("de(nodeadkeys)", 0, 13, "acute"),
        ("de", 0, CAPS_LOCK, "Caps_Lock"),
        ("de(neo)", 0, 55, "KP_Multiply"),
        ("de(neo)", 0, KP_DOT, "KP_Comma"),
        ("fr", 0, Q, "a"),
        ("fr", CAPS, 3, "Eacute"),
        ("fr", SHIFT, ONE, "one"),
        ("ru", 0, A, "U+0444"),
        ("ru", 0, CAPS_LOCK, "CtrlL_Lock"),
        ("ru", CAPS, A, "U+0424"),
        ("ru", CAPS | SHIFT, A, "U+0444"),
        ("ru", CAPS, ONE, "one"),
        ("ru", CONTROL, C, "Control_c"),
        ("ru", ALT, A, "Meta_a"),
        ("pl", CAPS | ALTGR, A, "U+0104"),
        ("tr", CAPS, 40, "U+0130"),
        ("jp", 0, CAPS_LOCK, "Caps_Lock"),
        ("brai", 0, 33, "Brl_dot1"),
    ],
)
def test_a_key(compiled, layout, table, key, expected):
    assert name(compiled(layout), table, key) == expected


@pytest.mark.parametrize(
    ("option", "table", "key", "expected"),
    [
        ("ctrl:nocaps", 0, CAPS_LOCK, "Control"),
        ("ctrl:swapcaps", 0, 29, "Caps_Lock"),
        ("caps:escape", 0, CAPS_LOCK, "Escape"),
        ("compose:ralt", 0, RIGHT_ALT, "Compose"),
        ("lv3:ralt_switch,eurosign:e", ALTGR, E, "U+20AC"),
        ("caps:shiftlock", CAPS, ONE, "exclam"),
    ],
)
def test_an_option(compiled, option, table, key, expected):
    assert name(compiled("us", options=option), table, key) == expected


def test_a_row_of_media_keys_still_switches_vts(compiled):
    result = compiled("us", model="chromebook")
    assert [name(result, ALT, F1 + n) for n in range(10)] == [f"Console_{n + 1}" for n in range(10)]


def test_the_toggle_works_in_either_order_and_both_ways(compiled):
    result = compiled("us,ru", options=TOGGLE)
    for state in (0, SECOND, CAPS, SECOND | CAPS):
        assert name(result, state | ALT, LEFT_SHIFT) == "ShiftL_Lock"
        assert name(result, state | SHIFT, LEFT_ALT) == "ShiftL_Lock"
    letters = [name(result, state, A) for state in (0, CAPS, SECOND, SECOND | CAPS)]
    assert letters == ["a", "A", "U+0444", "U+0424"]


def test_four_groups_form_a_ring(compiled):
    result = compiled("us,de,fr,ru", options="grp:caps_toggle")
    states = (0, SECOND, SECOND | FOURTH, FOURTH)
    assert [name(result, state, CAPS_LOCK) for state in states] == [
        "ShiftL_Lock",
        "ShiftR_Lock",
    ] * 2
    assert [name(result, state, Y) for state in states] == ["y", "z", "y", "U+043D"]
    assert [name(result, state, Q) for state in states] == ["q", "q", "a", "U+0439"]


def test_control_in_a_cyrillic_group_follows_the_latin_one(compiled):
    assert name(compiled("fr,ru", options=TOGGLE), SECOND | CONTROL, Q) == "Control_a"


def test_a_lock_left_by_another_layout_is_undone_by_any_key(compiled):
    assert name(compiled("us"), SECOND, A) == "ShiftL_Lock"
    assert name(compiled("us"), CAPS, A) == "CtrlL_Lock"


def test_a_character_too_high_for_a_keysym_becomes_a_string(compiled):
    keymap = compiled("ir").keymap
    kind, number = divmod(keymap.tables[SHIFT][5], 256)
    assert (kind, keymap.strings[number].decode()) == (1, "\N{RIAL SIGN}")
    assert keymap.strings.items() > default_keymap().strings.items()


@pytest.mark.parametrize(
    ("layout", "triple"),
    [("de", "'eé"), ("de", "^aâ"), ("fr", '"iï'), ("cz", "crř"), ("gr", "'αά"), ("us", "ssß")],
)
def test_an_accent(compiled, layout, triple):
    assert tuple(map(ord, triple)) in compiled(layout).keymap.accents


@pytest.mark.parametrize(
    ("layout", "options", "warning"),
    [
        ("us,ru", "", "no key reaches every layout; add an option such as grp:alt_shift_toggle"),
        ("us,de,fr", TOGGLE, "three layouts take turns as first, second, first, third"),
        ("ru", "", "the layout has no Latin letters"),
        ("apl(dyalog)", "", "the layout has no Enter key"),
        ("de(T3)", "", "ISO_Level5_Latch"),
        ("us", "terminate:ctrl_alt_bksp", "no effect on the console: terminate:ctrl_alt_bksp"),
    ],
)
def test_what_does_not_fit_is_reported(compiled, layout, options, warning):
    assert warning in "\n".join(compiled(layout, options=options).warnings)


@pytest.mark.parametrize("layout", ["us", "de", "gb", "se", "fr"])
def test_a_stock_layout_has_no_warnings(compiled, layout):
    assert compiled(layout).warnings == ()
