"""What statements mean. tests/guest/test_keymap_files.py holds them against loadkeys."""

import pytest

from consoled.formats.keymap.default import default_keymap
from consoled.formats.keymap.spelling import keysym_name
from consoled.model.keymap import KEEP


def key(file, keycode):
    """What the file gives a key, by table."""
    return {
        column: keysym_name(table[keycode])
        for column, table in file.changes.tables.items()
        if table and table[keycode] != KEEP
    }


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("keycode 30 = a b c", {0: "a", 1: "b", 2: "c"}),
        ("keycode 036=a b", {0: "a", 1: "b"}),
        ("KEYCODE 0X1E = a \\\n b # c \\\n", {0: "a", 1: "b"}),
        ("keymaps 0-1, 4\nkeycode 30 = a b", {0: "a", 1: "b", 4: "VoidSymbol"}),
        ("keymaps 0,2\nkeycode 30 =", {0: "VoidSymbol", 2: "VoidSymbol"}),
        ("keycode 30 =", {}),
        ("keycode 30 = Tab\nalt keycode 1 = a", {0: "Tab", 8: "Tab"}),
        (
            "keymaps 0-2,4,9,12,17\nkeycode 30 = Y",
            {
                0: "+Y",
                1: "+y",
                2: "+Y",
                4: "Control_y",
                9: "Meta_y",
                12: "Meta_Control_y",
                17: "+y",
            },
        ),
        ("keycode 30 = x y z\nkeycode 30 = q\naltgr keycode 30 = at", {0: "+q", 1: "+Q", 2: "at"}),
        ("keycode 30 = +a + b+U+00e4", {0: "+a", 1: "+b", 2: "+adiaeresis"}),
        ("plain keycode 30 = a", {0: "a"}),
        ("shift altgr control alt shiftl shiftr ctrll ctrlr keycode 30 = a", {255: "a"}),
        ("capsshift keycode 30 = a", {}),
        (
            "keymaps 0-1,8-9\nalt-is-meta\nkeycode 30 = one exclam",
            {0: "one", 1: "exclam", 8: "Meta_one", 9: "Meta_exclam"},
        ),
        ("keymaps 0,8\nalt_is_meta\nkeycode 30 = one F1", {0: "one", 8: "F1"}),
    ],
)
def test_key_definitions(read, text, expected):
    assert key(read(text), 30) == expected


@pytest.mark.parametrize(
    ("charset", "word", "keysym"),
    [
        (None, "adiaeresis", 0xF0E4),
        (None, "0xe4", 0xF0E4),
        (None, "+0xe4", 0xF0E4),
        (None, "+adiaeresis", 0x0BE4),
        (None, "0x80", 0x0080),
        (None, "U+0041", 0x0041),
        (None, "+U+0430", 0xF430),
        (None, "Meta_acute", 0x08B4),
        (None, "dead2_asciitilde", 0x0D7E),
        (None, "0x000000e4", 0x00E4),
        ("ISO-8859-1", "adiaeresis", 0x00E4),
        ("iso-8859-1", "U+00E4", 0x00E4),
        ("iso-8859-1", "euro", 0x00A4),
        ("iso-8859-1", "alpha", 0xF3B1),
        ("iso-8859-2", "0xb1", 0xF105),
        ("iso-8859-2", "0x0be1", 0x0BE1),
        ("iso-8859-2", "0x0bb1", 0xF105),
        ("iso-8859-2", "Meta_aogonek", 0x08B1),
        ("iso-8859-7", "mu", 0xF3BC),
        ("iso-8859-16", "0xaa", 0xF218),
        ("koi8-r", "0xc1", 0xF430),
        ("mazovia", "0x92", 0xF142),
    ],
)
def test_charsets(read, charset, word, keysym):
    preamble = f'charset "{charset}"\n' if charset else ""
    assert read(f"{preamble}plain keycode 30 = {word}").changes.tables[0][30] == keysym


def test_a_keymaps_line_removes_the_other_tables_but_never_the_first(read):
    keymap = default_keymap().merged(read("keymaps 1,3,4\nshift keycode 30 = b").changes)
    assert sorted(keymap.tables) == [0, 1, 4]


def test_without_a_keymaps_line_only_what_is_named_changes(read):
    before = default_keymap()
    after = before.merged(read("shift keycode 30 = b").changes)
    assert after.tables[1] == (*before.tables[1][:30], ord("b"), *before.tables[1][31:])
    assert {**after.tables, 1: None} == {**before.tables, 1: None}
    assert (after.strings, after.accents) == (before.strings, before.accents)


@pytest.mark.parametrize(
    ("text", "strings"),
    [
        (r'string F1 = "a\033\n\\\"# !" # comment', {0: b'a\x1b\n\\"# !'}),
        ('string Home = "two\nlines ä"', {20: "two\nlines ä".encode()}),
        (b'string F1 = "\xe4"', {0: b"\xe4"}),
        ('string F1 = ""', {0: b""}),
        ("shift keycode 15 = Backtab", {255: b"\x1b[Z"}),
        ('string F246 = "x"\nshift keycode 15 = Backtab', {255: b"x"}),
        ("shift keycode 15 = F246", {}),
    ],
)
def test_strings(read, text, strings):
    assert read(text).changes.strings == strings


@pytest.mark.parametrize(
    ("text", "accent"),
    [
        ("compose '#' '\"' to '!' # comment", '#"!'),
        (r"compose ''' '\'' to '\\'", "''\\"),
        (r"compose '\' ' ' to '\344'", "\\ ä"),
        ("compose U+00b4 'z' to zacute", "´zź"),
        ("compose 'ä' '\xa0' to U+1F600", "ä\xa0😀"),
        (b"charset \"iso-8859-2\"\ncompose ',' 'a' to '\xb1'", ",aą"),
    ],
)
def test_compose(read, text, accent):
    assert read(text).changes.accents == (tuple(map(ord, accent)),)


def test_as_usual(read):
    changes = read('strings as usual\ncompose as usual for "iso-8859-1"').changes
    assert (len(changes.strings), changes.strings[5]) == (26, b"\x1b[17~")
    assert len(changes.accents) == 68
    assert tuple(map(ord, '"aä')) in changes.accents


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("keycode 464 = a", "keycode 464 is ignored"),
        ("keycode 30 = 0x0604", "no action '0x0604'"),
        ("keycode 30 = Meta_F1", "'Meta_F1' is read as 'nul'"),
        ('charset "iso-8859-1" keycode 18 = euro', "this types '¤'"),
        (r'string F1 = "\e[A"', r"the backslash of '\e' is dropped"),
        (r'string F1 = "a\0b"', "cut short"),
    ],
)
def test_what_loadkeys_lets_pass_is_a_warning(read, text, warning):
    (message,) = read(f"\n{text}\nkeycode 1 = Escape").warnings
    assert "test.map:2: " in message
    assert warning in message


@pytest.mark.parametrize(
    ("word", "same"), [("0x1002039", "U+2039"), ("+0x10000e4", "+U+00E4"), ("0x01000041", "A")]
)
def test_x11s_number_for_a_character_types_it(read, word, same):
    line = "keycode 51 = comma less\naltgr keycode 51 = {}"
    found = read(line.format(word))
    assert found.changes == read(line.format(same)).changes
    (warning,) = found.warnings
    assert f"test.map:2: '{word.lstrip('+')}' is X11's number for U+" in warning


@pytest.mark.parametrize("word", ["0x101F600", "U+1F600", "U+FDFC"])
def test_a_character_beyond_the_kernel_costs_only_its_key(read, word):
    found = read(f"keycode 30 = a {word} b")
    assert found.changes == read("keycode 30 = a VoidSymbol b").changes
    assert "the kernel stops at U+EFFF" in found.warnings[-1]


def test_accents_beyond_the_kernels_are_left_out_with_one_warning(read):
    found = read("".join(f"compose 'a' U+{code:04X} to 'c'\n" for code in range(0x400, 0x502)))
    assert [accent.base for accent in found.changes.accents] == list(range(0x400, 0x4FF))
    (warning,) = found.warnings
    assert "test.map:256: the kernel holds only 255 accents" in warning


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_raw_carriage_return_between_quotes_is_a_character(read, end):
    lines = ["compose '\"' '\r' to '\r'", 'string F1 = "a\rb"', "compose 'a' 'b' to 'c'", ""]
    changes = read(end.join(lines)).changes
    assert changes.accents == ((34, 13, 13), (97, 98, 99))
    assert changes.strings == {0: b"a\rb"}


@pytest.mark.parametrize("text", ["", "# only a comment"])
def test_a_file_that_defines_nothing_is_a_warning(read, text):
    (message,) = read(text).warnings
    assert message.endswith("test.map: the file defines nothing")


SAMPLE = """\
# Größer
keymaps 0-2
keycode 0x1e = +a \\
  U+00e4
string F1 = "x"
compose 'a' 'e' to ae
"""


@pytest.mark.parametrize(
    "saved",
    [
        SAMPLE.replace("\n", "\r\n").encode("utf-8-sig"),
        SAMPLE.replace("\n", " \t\n").encode("utf-16"),
        SAMPLE.rstrip().encode("latin-1"),
        SAMPLE.replace(" ", "\xa0").encode(),
        SAMPLE.replace(" ", "\xa0").encode("cp1252"),
        SAMPLE.replace("0x1e", "0X1E").replace("00e4", "00E4").encode(),
        SAMPLE.replace("string", "\ufeffstring").encode() + b"\x1a",
    ],
)
def test_files_as_people_save_them(read, saved):
    assert read(saved).changes == read(SAMPLE).changes
