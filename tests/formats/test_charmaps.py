import struct
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from consoled.formats.charmaps import (
    SCREEN_MAPS,
    UNICODE_MAPS,
    read_screen_map,
    read_unicode_map,
    write_screen_map,
    write_unicode_map,
)
from consoled.model.errors import FormatError, NotFound
from consoled.model.font import check_unicode_map
from tests.formats.samples import damaged, however_saved, read_or_refuse, reader_of, seeded

UNICODE_MAP = """# café
0x41 U+0041 U+0391  # two
0X1FF u+20AC
040-33 idem
0xb0 - 0xb1 U+2591 - U+2592
0x82 U+00e9 U+0065,U+0301 U+1F600
0x42 U+0391
0x43
"""
SCREEN_MAP = """# café
0xA4 U+20AC
0101 'é' 0x45
35 '#' # a quoted sign
'x' ' '
0x44
"""
WORDS = ["-", ",", "#", "'", "\n", " ", "U+", "0x", "idem", "9" * 30, "ffff"]


@pytest.fixture
def unicode_map(tmp_path):
    return reader_of(read_unicode_map, tmp_path / "map")


@pytest.fixture
def screen_map(tmp_path):
    return reader_of(read_screen_map, tmp_path / "map")


def listed(screen_map):
    return {byte: value for byte, value in enumerate(screen_map) if value != 0xF000 + byte}


@however_saved
def test_a_unicode_map(unicode_map, save):
    assert unicode_map(save(UNICODE_MAP)) == {
        0x41: 0x41, 0x391: 0x42, 0x20AC: 0x1FF, 32: 32, 33: 33, 0x2591: 0xB0, 0x2592: 0xB1,
        0xE9: 0x82,
    }  # fmt: skip


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("0x41 0x263a", r"'0x263a' is not a character .* did you mean 'U\+263A'"),
        ("0x20-0x21 iden", "'iden' is not a character .* did you mean 'idem'"),
        ("U+0041 0x41", r"'U\+0041' is not a glyph number"),
        ("-1 U+0041", "'-1' is not a glyph number"),
        ("512 U+0041", "there is no glyph '512'"),
        ("5-4 idem", "the range '5-4' runs backwards"),
        ("4-5", "after '4-5', give 'idem'"),
        ("4-5 U+0041-U+0043", ".* has 3 characters for 2 glyphs"),
        ("4 U+0041,x", "'x' is not a character"),
    ],
)
def test_a_mistake_in_a_unicode_map(unicode_map, line, problem):
    with pytest.raises(FormatError, match=f"/map:2: {problem}"):
        unicode_map(f"0 U+0000\r\n{line}")


def test_u_ffff_is_passed_over_and_takes_no_room(unicode_map):
    assert unicode_map("0x41 U+0041 U+FFFF") == {0x41: 0x41}
    every = "".join(f"0-255 U+{high:02x}00-U+{high:02x}ff\n" for high in range(256))
    assert unicode_map(every) == {code: code % 256 for code in range(0xFFFF)}


def test_a_unicode_map_cannot_outgrow_the_kernel(unicode_map):
    with pytest.raises(FormatError, match=":128: the console takes at most 65535 entries"):
        unicode_map("0-511 idem\n" * 1000)


@pytest.mark.parametrize("text", ["", "# nothing\n"])
def test_an_empty_map_is_a_mistake(unicode_map, screen_map, text):
    for read in (unicode_map, screen_map):
        with pytest.raises(FormatError, match="map is empty"):
            read(text)


@however_saved
def test_a_screen_map(screen_map, save):
    found = listed(screen_map(save(SCREEN_MAP)))
    assert found.pop(ord("x")) in b" \xa0"  # Some forms change the quoted space itself.
    assert found == {0xA4: 0x20AC, 0x41: 0xE9, 35: 35}


@pytest.mark.parametrize(
    ("text", "value"),
    [("1 2", 0xF002), ("1 U+0002", 2), ("1 u+0002", 2), ("1 2 # U+", 2), ("1 2\n3 256", 2)],
)
def test_values_are_glyphs_unless_something_says_characters(screen_map, text, value):
    assert screen_map(text)[1] == value


def test_a_map_may_quote_every_byte(screen_map):
    data = b"# U+\n" + b"".join(b"0x%02x '%c'\n" % (byte, byte) for byte in range(256))
    assert screen_map(data) == tuple(range(256))


def test_binary_screen_maps(screen_map):
    assert screen_map(bytes(range(255, -1, -1))) == tuple(range(0xF0FF, 0xEFFF, -1))
    assert screen_map(struct.pack("=256H", *range(256))) == tuple(range(256))


@pytest.mark.parametrize("size", [256, 512])
def test_text_of_a_binary_maps_size_is_still_text(screen_map, size):
    assert listed(screen_map("1 U+0041\n2 U+0042\n".ljust(size, "#"))) == {1: 0x41, 2: 0x42}


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("256 1", "'256' is too large; this column ends at 0xff"),
        ("1 U+10000", r"'U\+10000' is too large; this column ends at 0xffff"),
        ("1 A", "'A' is not a value"),
        ("08 1", "'08' is not a value"),
    ],
)
def test_a_mistake_in_a_screen_map(screen_map, line, problem):
    with pytest.raises(FormatError, match=f"/map:3: {problem}"):
        screen_map(f"10 '\n'\n{line}")


@seeded
@given(st.dictionaries(st.integers(0, 0xFFFE), st.integers(0, 511), min_size=1))
def test_a_written_unicode_map_reads_back(unicode_map, wanted):
    assert unicode_map(write_unicode_map(wanted)) == wanted


@seeded
@given(st.binary(min_size=512, max_size=512))
def test_a_written_screen_map_reads_back(screen_map, data):
    wanted = struct.unpack("256H", data)
    assert screen_map(write_screen_map(wanted)) == wanted


@seeded
@given(damaged(UNICODE_MAP, words=WORDS))
def test_any_bytes_give_a_unicode_map_or_our_error(unicode_map, data):
    check_unicode_map(read_or_refuse(unicode_map, data) or {})


@seeded
@given(damaged(SCREEN_MAP, words=WORDS))
def test_any_bytes_give_a_screen_map_or_our_error(screen_map, data):
    if found := read_or_refuse(screen_map, data):
        assert len(struct.pack("256H", *found)) == 512


def test_each_kind_of_map_is_found_among_the_other(tmp_path):
    for name in ("8859-2_to_uni.trans", "koi8.acm.gz", "koi8.sfm.gz", "trivial", "math.fallback"):
        (tmp_path / name).touch()
    screen, unicode = (replace(it, directories=(tmp_path,)) for it in (SCREEN_MAPS, UNICODE_MAPS))
    assert (screen.names(), unicode.names()) == (["8859-2_to_uni", "koi8", "trivial"], ["koi8"])
    assert (screen.find("koi8").name, unicode.find("koi8").name) == ("koi8.acm.gz", "koi8.sfm.gz")
    assert screen.find("8859-2").name == "8859-2_to_uni.trans"
    with pytest.raises(NotFound, match="did you mean 'trivial'"):
        screen.find("trivia")
