import unicodedata

from hypothesis import given, settings
from hypothesis import strategies as st

from consoled.formats.keymap.default import default_keymap
from consoled.formats.keymap.drawing import draw_keyboard
from consoled.model.keymap import Keymap


def width(line):
    spacing = [char for char in line if unicodedata.category(char) not in ("Mn", "Me")]
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in spacing)


def test_keys_show_their_levels(read):
    changes = read("keycode 16 = +q +Q at Omega\nkeycode 17 = dead_acute U+3042 F1").changes
    lines = draw_keyboard(default_keymap().merged(changes)).splitlines()
    assert lines[4].startswith("       |Q Ω |あ  |E   |R   |")
    assert lines[5].startswith("       |q @ |´   |e   |r   |")
    assert lines[-1] == "Dead keys: ´"


@settings(derandomize=True, database=None, deadline=None)
@given(st.lists(st.integers(0, 0xFFFF) | st.integers(0x400, 0x420), min_size=1, max_size=30))
def test_any_keymap_is_drawn_straight_and_cannot_act_on_the_terminal(keysyms):
    tables = {column: tuple((keysyms * 300)[column : column + 256]) for column in range(4)}
    lines = draw_keyboard(Keymap(tables)).splitlines()
    blank = draw_keyboard(Keymap()).splitlines()
    assert list(map(width, lines[: len(blank)])) == list(map(len, blank))
    assert all(line.isprintable() and width(line) <= 80 for line in lines)
