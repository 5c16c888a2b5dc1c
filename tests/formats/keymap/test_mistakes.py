import time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from consoled.formats.keymap.default import default_keymap
from consoled.model.errors import FormatError, LimitsExceeded

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=400)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("keycode 1 = Escpe", "1: unknown keysym 'Escpe'; did you mean 'Escape'"),
        ("#\n\nkeycode 1 = a \\\n b \\\n adiaresis", "5: unknown keysym 'adiaresis'; did you"),
        ("keycode 1 = ä", "1: unknown keysym 'ä'; did you mean 'adiaeresis'?"),
        ("keycode 1 = @", "1: unknown keysym '@'; did you mean 'at'?"),
        ("keycode 1 = Meta_spce", "1: unknown keysym 'Meta_spce'; did you mean 'Meta_space'"),
        ("keycode 1 = \x1b[2J", "1: unknown keysym '\\x1b[2J'"),
        ("keycode 1 = U+E4", "1: 'U+E4' needs four hex digits"),
        ("keycode 1 = U+110000", "1: 'U+110000' is no character"),
        ("keycode 1 = 0x10000", "1: '0x10000' is no keysym"),
        ("keycode 09 = a", "1: expected a keycode, not '09'; a leading 0 means octal"),
        ("keycode 1 a", "1: expected '=' after keycode 1, not 'a'"),
        ('keycode 1 = "a"', "1: the string 'a' does not belong here"),
        ("keycod 1 = a", "1: unknown keyword 'keycod'; did you mean 'keycode'"),
        ("alt keycod 1 = a", "1: unknown keyword 'keycod'; did you mean 'keycode'"),
        ("shfit keycode 1 = a", "1: unknown modifier 'shfit'; did you mean 'shift'"),
        ("shift keycode 1 = a b", "1: a line with modifiers takes one keysym, not 'a b'"),
        ("keymaps 0-1\nkeycode 1 = a b c", "2: 3 keysyms are too many for 2 tables"),
        ("keymaps 0-1\nalt keycode 1 = a", "2: these modifiers select table 8"),
        ("keymaps 0-999999999", "1: '0-999999999' is no range within 0-511"),
        ("keymaps 0,,1", "1: expected a table, not ''"),
        ('charset "koi8r"', "1: unknown charset 'koi8r'; did you mean 'koi8-r'"),
        ('string a = "x"', "1: 'a' is no function key"),
        ('\nstring F1 = "x\nkeycode 1 = a', "2: the string '\"x' has no closing quote"),
        (r'string F1 = "\777"', r"1: '\777' is no byte"),
        (f'string F1 = "{"x" * 512}"', "1: the string has 512 bytes; the kernel holds 511"),
        ("compose 'a' to 'b'", "1: cannot read ''a' to 'b''; the form of this line is: compose"),
        ('compose as usual for "koi8-r"', "1: only iso-8859-1 has usual accents"),
        ("include euro", "1: cannot read 'euro'; the form of this line is: include \"FILE\""),
        ('include-if feature (KT_CS) "x"', "1: unknown feature 'KT_CS'; did you mean 'KT_CSI'"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_gives_its_place_and_word(read, text, message):
    with pytest.raises(FormatError) as caught:
        read(text)
    assert str(caught.value).partition("/test.map:")[2].startswith(message)


def test_short_lines_that_fill_many_tables_are_limited(read):
    with pytest.raises(LimitsExceeded, match=r"test\.map:\d+: more than \d+ table entries"):
        read("keymaps 0-511\n" + "keycode 1 =\n" * 100_000)


def test_warnings_are_limited(read):
    warnings = read("keycode 300 = a\n" * 1000 + "keycode 1 = a").warnings
    assert (len(warnings), warnings[-1]) == (21, "further warnings are left out")


@pytest.mark.parametrize("start", ["", "keycode 1 = a", 'string F1 = "', "compose "])
@pytest.mark.parametrize("unit", [" ", "a", "1", "'", '\\"', "+ ", "\\\n", "\\ ", "alt ", "\xa0"])
def test_no_repetition_takes_long(read, start, unit):
    began = time.process_time()
    with pytest.raises(FormatError):
        read(start + unit * 500_000 + "?")
    assert time.process_time() - began < 2


PIECES = [
    *b"keycode keymaps string strings compose charset include include-if alt_is_meta".split(),
    *b"plain alt capsshift as usual for to feature (KT_CSI) = + - , ' \" \\ # U+ Meta_".split(),
    *b"0 1 30 300 0x27f 0x0b80 U+d800 U+110000 a F1 euro Meta_euro dead2_a '\\777' '\\18'".split(),
    *[b'"iso-8859-1"', b'"koi8-r"', b'"\0"', b'"/"', b'".."', b"'\xe4'", b"\n", b"\n", b"\xff"],
    *[b"\nkeycode 30 =", b"\ncompose 'a' 'b' to", b"\nstring F1 =", b"\nkeymaps 0-"],
]


@seeded
@given(st.binary() | st.lists(st.sampled_from(PIECES), max_size=8).map(b" ".join))
def test_any_bytes_give_a_keymap_or_our_own_error(read, data):
    try:
        file = read(data)
    except (FormatError, LimitsExceeded) as error:
        assert "/test.map:" in str(error)
        assert str(error).isprintable()
    else:
        assert 0 in default_keymap().merged(file.changes).tables
