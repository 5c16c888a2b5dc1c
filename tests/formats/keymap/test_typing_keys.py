import pytest

from consoled.formats.keymap.default import default_keymap
from consoled.formats.keymap.overlay import laid_over
from consoled.formats.keymap.reader import read_keymap
from consoled.formats.keymap.spelling import keysym_name
from consoled.formats.keymap.typing_keys import Fingers, character_of, needed_letters, types_like
from consoled.formats.xkb.compiling import compile_layout
from consoled.model.keymap import Layout

A, Q, SHIFT, ALT, CONTROL, CAPS = 30, 16, 42, 56, 29, 58


def layout(*names):
    return compile_layout(Layout(*names)).keymap


def test_the_kernels_keymap_types_like_us():
    assert types_like(layout("us"), default_keymap())
    assert types_like(default_keymap(), layout("us"))


@pytest.mark.parametrize(
    "other",
    [("de",), ("gb",), ("pl",), ("us", "", "", "ctrl:nocaps"), ("us,ru", "", "", "grp:toggle")],
)
def test_us_is_no_stand_in_for(other):
    assert not types_like(layout(*other), layout("us"))


@pytest.mark.parametrize(("name", "letters"), [("de", "ÄÖÜßäöü"), ("pl", "óąćęńśż"), ("gb", "")])
def test_rare_letters_under_altgr_are_not_needed(name, letters):
    assert {each for each in needed_letters(layout(name)) if not each.isascii()} == set(letters)


def test_fingers_follow_modifiers_locks_and_groups():
    fingers = Fingers(layout("us,ru", "", "", "grp:alt_shift_toggle"), has_caps_lock=False)

    def chord(*keys):
        keysyms = [fingers.move(key, True) for key in keys]
        for key in keys:
            fingers.move(key, False)
        return keysyms[-1]

    assert [character_of(chord(*keys)) for keys in [(A,), (SHIFT, A), (A,)]] == ["a", "A", "a"]
    assert keysym_name(chord(CONTROL, A)) == "Control_a"
    chord(ALT, SHIFT)
    assert character_of(chord(Q)) == "й"
    chord(CAPS)
    assert character_of(chord(Q)) == "Й"


@pytest.mark.parametrize(
    ("locks", "letters"), [("AltGr_Lock", "þµ"), ("AltGr_Lock Control_Lock", "µ")]
)
def test_only_a_lock_for_a_second_alphabet_makes_its_letters_needed(tmp_path, locks, letters):
    (tmp_path / "fr.map").write_text(
        f"keymaps 0-2\nkeycode 25 = p P U+00FE\nkeycode 43 = U+00B5 U+039C\nkeycode 70 = {locks}\n"
    )
    keymap = laid_over(default_keymap(), read_keymap(tmp_path / "fr.map").changes)
    assert {each for each in needed_letters(keymap) if not each.isascii()} == set(letters)
