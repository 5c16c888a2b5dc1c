import struct
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from consoled.formats.font.drawing import preview, scaled
from consoled.formats.font.psf import write_psf
from consoled.formats.font.reader import FONTS, read_font
from consoled.formats.font.search import readable_font
from consoled.model.errors import FormatError, InvalidArgs, LimitsExceeded, NotFound
from consoled.model.font import Font
from tests.formats.samples import damaged, however_saved, read_or_refuse, reader_of, seeded


@pytest.fixture
def read(tmp_path):
    return reader_of(read_font, tmp_path / "font")


def psf1(mode, height, *entries):
    count = 512 if mode & 1 else 256
    table = [*entries, *[[]] * (count - len(entries))] if entries else []
    units = [unit for entry in table for unit in (*entry, 0xFFFF)]
    glyphs = pattern(count * height)
    return bytes((0x36, 4, mode, height)) + glyphs + struct.pack(f"<{len(units)}H", *units)


def psf2(table=b"", *, version=0, start=32, count=2, size=6, height=3, width=9):
    fields = (version, start, bool(table), count, size, height, width)
    header = b"\x72\xb5\x4a\x86" + struct.pack("<7I", *fields)
    return header.ljust(start, b"\xaa") + pattern(count * size) + table


def pattern(size):
    return bytes(number % 251 for number in range(size))


def wiped(glyphs, size):
    """With glyph 32 blank."""
    return glyphs[: 32 * size] + bytes(len(glyphs[32 * size : 33 * size])) + glyphs[33 * size :]


@st.composite
def fonts(draw, max_width=64, max_height=128, max_count=512):
    width, height = draw(st.integers(1, max_width)), draw(st.integers(1, max_height))
    count = draw(st.integers(1, max_count))
    size = (width + 7) // 8 * height * count
    glyphs = (draw(st.binary(min_size=1, max_size=67)) * size)[:size]
    unicode_map = draw(st.dictionaries(st.integers(0, 0xFFFE), st.integers(0, count - 1)))
    return Font(width, height, glyphs, unicode_map)


@pytest.mark.parametrize(("mode", "count"), [(0, 256), (1, 512)])
def test_psf1(read, mode, count):
    assert read(psf1(mode, 14)) == Font(8, 14, wiped(pattern(count * 14), 14))


@pytest.mark.parametrize("mode", [2, 4, 7])
def test_psf1_table_with_sequences(read, mode):
    font = read(psf1(mode, 8, [0x41, 0x391], [0xC5, 0xFFFE, 0x61, 0x30A], [0x391]))
    assert font.unicode_map == {0x20: 32, 0x41: 0, 0xC5: 1, 0x391: 2}


def test_psf2_with_a_longer_header_sequences_and_characters_beyond_the_kernel(read):
    table = "A€😀".encode() + b"\xff" + "Å".encode() + b"\xfe" + "a\u030a".encode() + b"\xff"
    font = read(psf2(table, start=48) + b"trailing")
    assert font == Font(9, 3, pattern(12), {0x41: 0, 0x20AC: 0, 0xC5: 1})


@pytest.mark.parametrize("header", [b"", bytes(40)])
@pytest.mark.parametrize("height", [1, 16, 32])
def test_raw(read, header, height):
    glyphs = pattern(256 * height)
    assert read(header + glyphs) == Font(8, height, wiped(glyphs, height))


def test_a_dump_of_font_memory(read):
    slots = [number.to_bytes(2) * 8 + b"\xff" * 16 for number in range(1024)]
    font = read(b"".join(slots))
    assert (font.count, font.height, font.glyph(511)) == (512, 16, b"\1\xff" * 8)


def test_a_code_page_has_three_heights(read):
    data = bytes(34) + b"".join(bytes(6) + bytes([size]) * 256 * size for size in (16, 14, 8))
    assert read(data).height == 16
    for height in (8, 14, 16):
        assert read(data, height) == Font(8, height, wiped(bytes([height]) * 256 * height, height))
    with pytest.raises(FormatError, match="no font in it is 12 pixels high; it has 16, 14, 8"):
        read(data, 12)


@pytest.mark.parametrize(
    ("data", "problem"),
    [
        (b"", "not a console font"),
        (b"text" * 64, "not a console font"),
        (b"STARTFONT 2.1\n", "the daemon draws no BDF, PCF or outline font"),
        (b"\0\1\0\0\0".ljust(4096, b"\0"), "outline font"),
        (b"\x36\4\0", "ends in the middle of its header"),
        (psf1(0, 8)[:-1], "ends in the middle of its glyphs"),
        (psf1(2, 8, [0x41])[:-2], "ends in the middle of its Unicode table"),
        (psf1(8, 8), "unknown mode, 0x08"),
        (psf1(0, 0), "8x0 pixels"),
        (psf2(b"A\xff"), "ends in the middle of its Unicode table"),
        (psf2(b"A\xff\xc3\xff"), "not UTF-8 at glyph 1"),
        (psf2(version=1), "unknown version, 1"),
        (psf2(start=8), "inside the header"),
        (psf2(size=5), "takes 6 bytes, but the header says 5"),
        (psf2(count=0), "1 to 512 glyphs, not 0"),
        (psf2(width=72, size=27), "72x3 pixels do not fit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_font_is_named_with_its_fault(read, data, problem):
    with pytest.raises(FormatError, match=f"/font: .*{problem}"):
        read(data)


def test_limits(read):
    with pytest.raises(LimitsExceeded, match="/font: the font has 513 glyphs"):
        read(psf2(count=513))
    with pytest.raises(LimitsExceeded, match="larger than 1024 KiB"):
        read(psf2() + bytes(1 << 20))


@pytest.fixture
def parts(tmp_path):
    (tmp_path / "partialfonts").mkdir()
    for name, font in {
        "one.psf": Font(8, 1, b"ab", {0x61: 0, 0x62: 1}),
        "partialfonts/two.8": Font(8, 1, b"c", {0x63: 0}),
        "tall": Font(8, 2, b"dd"),
        "full": Font(8, 1, bytes(511)),
    }.items():
        (tmp_path / name).write_bytes(write_psf(font))


@however_saved
def test_partial_fonts_are_joined(read, parts, save):
    font = read(save("# combine partial fonts\none\n# café\ntwo.8\n"))
    assert font == Font(8, 1, b"abc", {0x61: 0, 0x62: 1, 0x63: 2})


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("tall", "'tall' is 8x2, but the parts above are 8x1"),
        ("full", "'full' makes 513 glyphs"),
        ("font", "'font' is not a PSF font"),
        ("no-such-part", "no font is called 'no-such-part'"),
    ],
)
def test_a_part_that_does_not_fit(read, parts, name, problem):
    with pytest.raises(FormatError, match=f"/font:3: {problem}"):
        read(f"# combine partial fonts\none\n{name}\n")


@seeded
@given(fonts())
def test_a_saved_font_reads_back(read, font):
    font = replace(font, glyphs=wiped(font.glyphs, font.glyph_size))
    assert read(write_psf(font)) == font


@pytest.mark.parametrize(
    ("glyphs", "entries", "wanted"),
    [
        (b"\0" + b"x" * 31 + b"=" + b"x" * 222 + b"\0", {" ": 0, "=": 32}, {" ": 0, "=": 61}),
        (b"\0" + b"x" * 31 + b"=" + b"x" * 223, {"\xa0": 0, "=": 32}, {"\xa0": 0, "=": 61}),
        (b"x" * 32 + b"=", {"=": 32, "x": 1}, {"=": 61, "x": 120}),
        (b"x" * 32 + b".", {" ": 32}, {}),
        (b"x" * 256, {"=": 32, "x": 1}, {"x": 120}),
    ],
    ids=["an-unused-glyph", "a-swap", "room", "a-visible-space", "no-room"],
)
def test_the_glyph_that_clears_the_screen_is_blank(read, glyphs, entries, wanted):
    font = read(write_psf(Font(8, 1, glyphs, {ord(key): at for key, at in entries.items()})))
    assert font.glyph(32) == b"\0"
    assert font.count <= 256
    drawn = {chr(code): font.glyphs[number] for code, number in font.unicode_map.items()}
    assert drawn == {" ": 0, **wanted}


@seeded
@given(damaged(psf1(2, 1, [0x41]), psf2(b"A\xffB\xfeab\xff"), "# combine partial fonts\none\n"))
def test_any_bytes_give_a_font_or_our_error(read, parts, data):
    if font := read_or_refuse(read, data):
        assert read(write_psf(font)) == font


@seeded
@given(st.lists(st.sampled_from([0, 1, 2, 8, 32, 512, 2**31, 2**32 - 1]), min_size=6, max_size=6))
def test_any_header_gives_a_font_or_our_error(read, fields):
    data = b"\x72\xb5\x4a\x86" + struct.pack("<7I", 0, *fields) + b"\xff" * 2048
    if font := read_or_refuse(read, data):
        assert (font.count, font.width) == (fields[2], fields[5])


def pixel(font, glyph, x, y):
    return font.glyph(glyph)[y * font.row_size + x // 8] >> (7 - x % 8) & 1


@seeded
@given(fonts(max_width=16, max_height=4, max_count=2), st.integers(1, 4))
def test_scaling_makes_each_pixel_a_square(font, factor):
    large = scaled(font, factor)
    assert (large.width, large.height) == (font.width * factor, font.height * factor)
    assert (large.count, large.unicode_map) == (font.count, font.unicode_map)
    last = font.count - 1
    for x in range(large.width):
        for y in range(large.height):
            assert pixel(large, last, x, y) == pixel(font, last, x // factor, y // factor)


def test_a_scale_out_of_range():
    font = Font(8, 16, bytes(16))
    with pytest.raises(LimitsExceeded, match="8x16 scaled by 9 is 72x144"):
        scaled(font, 9)
    with pytest.raises(InvalidArgs, match="1 or more, not 0"):
        scaled(font, 0)


def test_preview():
    font = Font(3, 3, b"\xe0\x40\x40" + b"\x80\x80\xe0", {ord("T"): 0, ord("é"): 1, 0xFFFD: 0})
    assert preview(font, "Te\u0301") == "▀█▀█\n ▀ ▀▀▀"
    assert preview(font, "Té", columns=5) == "▀█▀\n ▀\n█\n▀▀▀"
    assert preview(font, "☃") == preview(font, "T")
    assert preview(font) == "▀█▀ █\n ▀  ▀▀▀"


@pytest.fixture
def catalog(tmp_path):
    for width, height in ((6, 12), (8, 16), (12, 24), (16, 32)):
        font = Font(width, height, bytes((width + 7) // 8 * height))
        (tmp_path / f"Uni2-Terminus{height}x{width}.psf").write_bytes(write_psf(font))
    for name in ("Uni2-Terminus28x14.psf", "README.Cyrillic", "lat0-16.sbf", "ascii.20-7f.16"):
        (tmp_path / name).write_text("no font")
    return replace(FONTS, directories=(tmp_path,))


def test_only_fonts_are_listed(catalog):
    assert {name.partition("-")[0] for name in catalog.names()} == {"Uni2"}


@pytest.mark.parametrize(
    ("screen", "largest", "size"),
    [
        ((480, 320), (64, 128), (6, 12)),
        ((640, 480), (64, 128), (8, 16)),
        ((1024, 768), (64, 128), (8, 16)),
        ((1920, 1080), (64, 128), (16, 32)),
        ((3840, 2160), (64, 128), (32, 64)),
        ((3840, 2160), (32, 32), (16, 32)),
        ((1920, 1080), (8, 32), (8, 16)),
    ],
)
def test_a_readable_font_suits_the_screen_and_the_kernel(catalog, screen, largest, size):
    font = readable_font(*screen, largest, catalog)
    assert (font.width, font.height) == size


def test_with_no_suitable_font_the_package_is_named():
    with pytest.raises(NotFound, match="install console-setup-linux"):
        readable_font(1024, 768, (32, 32), replace(FONTS, directories=()))
