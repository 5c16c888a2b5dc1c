from dataclasses import replace

from hypothesis import given, settings
from hypothesis import strategies as st

from consoled.formats.keymap.default import default_keymap
from consoled.formats.keymap.keysyms import kernel_accepts
from consoled.formats.keymap.writer import write_keymap
from consoled.model.keymap import HOLE, Accent, Keymap

keysyms = (
    st.integers(0, 0xFFFF)
    | st.integers(0, 0xFF).flatmap(lambda n: st.sampled_from([n, 0x0B00 | n, 0xF000 | n]))
).filter(kernel_accepts)
code_points = st.integers(0, 0xFF) | st.integers(0, 0x10FFFF)


@st.composite
def keymaps(draw):
    columns = {0} | draw(st.sets(st.integers(0, 255), max_size=10))
    everywhere = draw(st.dictionaries(st.integers(1, 255), keysyms, max_size=4))
    tables = {}
    for column in columns:
        keys = everywhere | draw(st.dictionaries(st.integers(1, 255), keysyms, max_size=4))
        tables[column] = tuple(keys.get(keycode, HOLE) for keycode in range(256))
    text = st.binary(min_size=1, max_size=511).map(lambda data: data.replace(b"\0", b'"'))
    strings = draw(st.dictionaries(st.integers(0, 255), text, max_size=3))
    accent = st.builds(Accent, code_points, code_points, code_points)
    return Keymap(tables, strings, tuple(draw(st.lists(accent, min_size=1, max_size=4))))


@settings(derandomize=True, database=None, deadline=None, max_examples=80)
@given(keymap=keymaps(), before=keymaps())
def test_a_dump_replaces_any_keymap(read, keymap, before):
    text = write_keymap(keymap)
    file = read(text)
    assert before.merged(file.changes) == keymap
    assert text.isascii()
    assert file.warnings == ()


def test_a_dump_of_the_default_keymap_is_readable_and_loads_back(read):
    text = write_keymap(default_keymap())
    assert {
        "keymaps 0-2,4-5,8,12",
        "keycode  29 = Control",
        "keycode  16 = +q +Q +q Control_q Control_q Meta_q Meta_Control_q",
        r'string F1 = "\033[[A"',
        r"compose '\'' 'a' to U+00E1",
    } <= set(text.splitlines())
    assert Keymap().merged(read(text).changes) == default_keymap()


def test_bytes_need_the_charset_line_which_wide_accents_forbid(read):
    keymap = default_keymap().merged(read("plain keycode 40 = 0x000000e4").changes)
    assert write_keymap(keymap).endswith('charset "iso-8859-1"\nplain keycode  40 = adiaeresis\n')
    assert "charset" not in write_keymap(replace(keymap, accents=(Accent(1, 2, 0x100),)))
