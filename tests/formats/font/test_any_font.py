"""Fonts that FreeType reads. The real ones are the distribution's, which tests/run installs."""

import resource
import struct
import subprocess
import sys
import unicodedata
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

import pytest
from hypothesis import given

from consoled.formats.alphabets import SCRIPTS, locale_letters, span
from consoled.formats.files import read_file
from consoled.formats.font.cells import box_glyph
from consoled.formats.font.converting import Wishes, convert
from consoled.formats.font.drawing import preview
from consoled.formats.font.families import find_family, monospaced_families
from consoled.formats.font.psf import write_psf
from consoled.formats.font.reader import needs_freetype, read_font
from consoled.formats.keymap.typing_keys import typed_characters
from consoled.model.errors import FormatError
from tests.formats.samples import damaged, however_saved, read_or_refuse, reader_of, seeded

A, ZHE = bytes.fromhex("001824427e424200"), bytes.fromhex("00db5a3c3c5adb00")
ASCII, RUSSIAN = span(0x20, 0x7E), SCRIPTS["cyrillic"]
REAL = ["spleen-8x16.pcf.gz", "terminus-normal.otb", "DejaVuSansMono.ttf", "spleen-8x16.otf"]


def glyph(code, bitmap, box="8 8 0 -1", advance=8):
    head = f"STARTCHAR c{code}\nENCODING {code}\nSWIDTH 1000 0\nDWIDTH {advance} 0\nBBX {box}\n"
    return head + "BITMAP\n" + "".join(f"{row:02X}\n" for row in bitmap) + "ENDCHAR\n"


def bdf(*glyphs, charset=("ISO10646", "1")):
    return (
        "STARTFONT 2.1\nCOMMENT café\nFONT sample\nSIZE 8 75 75\nFONTBOUNDINGBOX 8 8 0 -1\n"
        "STARTPROPERTIES 4\nFONT_ASCENT 7\nFONT_DESCENT 1\n"
        + 'CHARSET_REGISTRY "{}"\nCHARSET_ENCODING "{}"\n'.format(*charset)
        + f"ENDPROPERTIES\nCHARS {len(glyphs)}\n{''.join(glyphs)}ENDFONT\n"
    )


THREE_GLYPHS = bdf(glyph(32, bytes(8)), glyph(65, A), glyph(1046, ZHE))


@cache
def installed(name):
    return next(Path("/usr/share/fonts").rglob(name))


def converted(path, height=0, *wishes):
    return convert(read_file(path), path, height, Wishes(*wishes))


def drawn(font, characters):
    return [font.glyph(font.unicode_map[ord(each)]) for each in characters]


@pytest.fixture
def read(tmp_path):
    return reader_of(converted, tmp_path / "font")


@however_saved
def test_a_bdf_however_it_was_saved(read, save, tmp_path):
    font = read(save(THREE_GLYPHS)).font
    assert needs_freetype(read_file(tmp_path / "font"))
    assert (font.width, font.height, drawn(font, "AЖ")) == (8, 8, [A, ZHE])
    assert (font.unicode_map[ord("A")], font.glyph(32)) == (65, bytes(8))


@pytest.mark.parametrize(
    "text",
    [
        THREE_GLYPHS.lower(),
        "COMMENT first\n\n" + THREE_GLYPHS.replace("\n", "\n\tCOMMENT why\n  "),
        THREE_GLYPHS.replace("CHARSET_", "OTHER_"),
        bdf(glyph(65, A), glyph(0xF6, ZHE), charset=("KOI8", "R")),
        bdf(glyph(65, A), glyph(0xC6, ZHE), charset=("microsoft", "cp1251")),
        bdf(glyph(65, [row << 1 for row in A[1:7]], "6 6 1 0"), glyph(1046, ZHE[1:], "8 7 0 -1")),
    ],
    ids=["lower-case", "comments", "no-charset", "koi8", "cp1251", "tight-boxes"],
)
def test_each_glyph_is_at_its_place_in_the_cell(read, text):
    assert drawn(read(text).font, "AЖ") == [A, ZHE]


@pytest.mark.parametrize(
    "header",
    [
        "SWIDTH 1000 0\nDWIDTH 9 0",
        "CONTENTVERSION 3\nMETRICSSET 2\nDWIDTH 9 0\nSWIDTH1 0 1000\nDWIDTH1 0 8\nVVECTOR 4 7",
    ],
)
def test_a_width_that_is_given_once_is_for_each_glyph_without_its_own(read, header):
    text = bdf(glyph(65, A), glyph(1046, ZHE, advance=18)).replace("SWIDTH 1000 0\n", "")
    text = text.replace("DWIDTH 8 0", "DWIDTH1 0 8").replace("STARTPROP", f"{header}\nSTARTPROP")
    font, notes, _ = read(text, 0, "Ж")
    assert (font.width, drawn(font, "A")[0][::2]) == (9, A)
    assert "too wide for a cell: Ж" in notes


def test_a_character_that_the_kernel_cannot_map_is_named_and_takes_no_glyph(read):
    font, notes, _ = read(bdf(glyph(65, A), glyph(0xF015, ZHE)), 0, "\uf015\U000f0001")
    assert notes[0] == r"the console cannot show: \uf015 \U000f0001"
    assert 0xF015 not in font.unicode_map


def test_what_was_left_out_is_said(read):
    text = bdf(glyph(65, A), glyph(1046, ZHE, advance=16))
    lacking, wide = read(text, 0, "Жé").notes
    assert lacking.startswith('the font lacks: ! " #') and lacking.endswith("and 54 more")
    assert wide == "too wide for a cell: Ж"
    unknown = read(bdf(glyph(65, A), glyph(200, ZHE), charset=("Odd", "7")))
    assert unknown.notes[0] == "its character set 'ODD-7' is unknown, so only ASCII is taken"
    assert 200 not in unknown.font.unicode_map


@pytest.mark.parametrize("size", ["8x16", "12x24", "16x32", "32x64"])
def test_spleen_as_pcf_draws_what_its_psf_draws(size):
    psf = read_font(Path(f"/usr/share/consolefonts/spleen-{size}.psfu.gz"))
    characters = "".join(chr(code) for code in psf.unicode_map if chr(code).isprintable())
    font = converted(installed(f"spleen-{size}.pcf.gz"), 0, characters).font
    assert (font.width, font.height) == (psf.width, psf.height)
    # The PSF's table also sends look-alikes to a glyph, so one of its characters must draw it.
    shared = [each for each in characters if ord(each) in font.unicode_map]
    same = [each for each in shared if drawn(font, each) == drawn(psf, each)]
    assert set(drawn(psf, same)) == set(drawn(psf, characters))
    assert set(ASCII + SCRIPTS["western"] + "─│┌┐└┘") <= set(same)


@pytest.mark.parametrize("height", [12, 16, 22, 32])
def test_terminus_as_otb_equals_its_pcf(height):
    otb = converted(installed("terminus-normal.otb"), height, RUSSIAN, "", 512).font
    pcf = converted(installed(f"ter-u{height}n_unicode.pcf.gz"), 0, RUSSIAN, "", 512).font
    assert (otb, otb.height, otb.count) == (pcf, height, 512)


def test_a_pixel_font_in_outlines_equals_its_bitmaps():
    outlines, bitmaps = (converted(installed(name), 16).font for name in (REAL[3], REAL[0]))
    assert drawn(outlines, ASCII) == drawn(bitmaps, ASCII)


def test_what_is_needed_decides_between_256_and_512_glyphs(tmp_path):
    path, everything = installed("DejaVuSansMono.ttf"), "".join(SCRIPTS.values())[:400]
    few, notes, left_out = converted(path, 32, RUSSIAN)
    assert (few.width, few.height, few.count) == (16, 32, 256)
    assert len(set(drawn(few, "ЖЯжя\ufffd┼ "))) == 7
    assert notes == [] and left_out.startswith("left out ")
    many, notes, _ = converted(path, 32, everything)
    assert many.count == 512 and "no bright colours" in notes[-1]
    held, notes, _ = converted(path, 32, everything, "", 256)
    assert held.count == 256 and "256 glyphs leave no room for: " in notes[-1]
    (tmp_path / "saved").write_bytes(write_psf(few))
    assert read_font(tmp_path / "saved") == few


def test_the_keymap_and_the_locale_say_what_is_needed(compiled, monkeypatch):
    typed = typed_characters(compiled("us,ru", options="grp:alt_shift_toggle").keymap)
    assert set(ASCII + RUSSIAN) <= set(typed) and typed.isprintable() and "ä" not in typed
    monkeypatch.setenv("LC_ALL", "pl_PL.UTF-8")
    assert set("łŁ") <= set(locale_letters()) and "ж" not in locale_letters()


def edges(rows, width):
    columns = ([row >> shift & 1 for row in rows] for shift in (width - 1, 0))
    return dict(zip(("LEFT", "RIGHT", "UP", "DOWN"), (*columns, rows[0], rows[-1]), strict=True))


@pytest.mark.parametrize("height", [12, 16, 21, 32, 64])
@pytest.mark.parametrize(("lines", "cross"), [("─│┌┐└┘├┤┬┴╭╯", "┼"), ("═║╔╗╚╝╠╣╦╩", "╬")])
def test_lines_meet_at_the_cells_edges(height, lines, cross):
    font = converted(installed("DejaVuSansMono.ttf"), height).font

    def edges_of(character):
        (data,), size = drawn(font, character), font.row_size
        rows = [int.from_bytes(data[at : at + size]) for at in range(0, len(data), size)]
        return edges([row >> -font.width % 8 for row in rows], font.width)

    full, empty = edges_of(cross), edges_of(" ")
    assert full["LEFT"] == full["RIGHT"] != empty["LEFT"] and full["UP"] == full["DOWN"] != 0
    for line in lines:
        name = unicodedata.name(line).replace("HORIZONTAL", "LEFT RIGHT")
        arms = name.replace("VERTICAL", "UP DOWN").split()
        assert edges_of(line) == {side: (full if side in arms else empty)[side] for side in full}
    assert set(preview(font, "██").replace("\n", "")) <= {"█", "▀"}


@pytest.mark.parametrize(
    ("character", "picture"),
    [
        ("╔", "..... .#### .#... .#.## .#.#."),
        ("╤", "..... ##### ..... ##### ..#.."),
        ("╒", "..... ..### ..#.. ..### ..#.."),
        ("╫", ".#.#. .#.#. ##### .#.#. .#.#."),
        ("┏", "..... .#### .#### .#### .###."),
    ],
)
def test_how_lines_join(character, picture):
    rows = (f"{row:05b}".replace("0", ".").replace("1", "#") for row in box_glyph(character, 5, 5))
    assert " ".join(rows) == picture


def test_a_family_is_found_or_not_but_never_replaced():
    plain, bold = (find_family(f"dejavu sans mono{style}", 16) for style in ("", ":bold"))
    assert plain == ("DejaVu Sans Mono", installed("DejaVuSansMono.ttf"), 0)
    assert (bold.name, bold.path.name) == ("DejaVu Sans Mono:bold", "DejaVuSansMono-Bold.ttf")
    assert [find_family(name, 16) for name in ("No Such", "--version", "a\0", "")] == [None] * 4
    assert {"DejaVu Sans Mono", "DejaVu Sans"} & {*monospaced_families()} == {"DejaVu Sans Mono"}


@pytest.mark.parametrize(
    ("name", "height", "problem"),
    [
        ("DejaVuSans.ttf", 0, "this font is proportional .* needs a monospaced one"),
        ("DejaVuSansMono.ttf", 128, "its glyphs are 66x128 pixels, and the console takes"),
        ("terminus-normal.otb", 17, "no font in it is 17 pixels high; it has 12, 14, 16"),
    ],
)
def test_a_font_that_does_not_suit_is_refused(name, height, problem):
    with pytest.raises(FormatError, match=f"{name}: {problem}"):
        converted(installed(name), height)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (THREE_GLYPHS.replace("7E\n", ""), ":32: this glyph needs a BITMAP of 8 rows"),
        (THREE_GLYPHS.replace("7E", "7G"), ":32: this glyph needs a BITMAP of 8 rows"),
        (THREE_GLYPHS.replace("7E", "7"), ":32: this glyph needs a BITMAP of 8 rows"),
        (THREE_GLYPHS.replace("SIZE 8 75 75\n", ""), ": the font is damaged .* SIZE line"),
        (THREE_GLYPHS.replace("BBX 8", "BBX -8"), ":17: BBX needs a width and a height"),
        (THREE_GLYPHS[:-30], ": the font is cut short"),
        (bdf(glyph(65, A), glyph(105, A, advance=4)), ": this font is proportional"),
    ],
    ids=range(7),
)
def test_a_mistake_in_a_bdf(read, text, problem):
    with pytest.raises(FormatError, match=f"/font{problem}"):
        read(text)


@pytest.mark.parametrize("name", REAL)
def test_a_file_cut_short_is_refused_or_whole(read, name):
    data = read_file(installed(name))
    whole = read(data)
    for end in range(8, len(data), len(data) // 60):
        with suppress(FormatError):
            assert read(data[:end]) == whole
    with pytest.raises(FormatError, match="cut short"):
        read(data[: len(data) // 2])


@seeded
@given(damaged(THREE_GLYPHS, words=["\n", "-", "99999", "BITMAP\n", "ENDCHAR\n"]))
def test_any_bytes_give_a_font_or_our_error(read, data):
    found = read_or_refuse(read, data)
    assert found is None or found.font.count == 256


def greedy_woff():
    """Its one table claims to unpack to 150 MB."""
    size, packed = 150_000_000, bytes(1 << 20)
    header = struct.pack(">4s4sIHHI", b"wOFF", b"\0\1\0\0", 64 + len(packed), 1, 0, 28 + size)
    table = struct.pack(">4s4I", b"glyf", 64, len(packed), size, 0)
    return header.ljust(44, b"\0") + table + packed


def padded(name):
    return read_file(installed(name)).ljust(17 << 20)


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        *((partial(padded, name), "larger than 16 MiB") for name in REAL),
        (lambda: THREE_GLYPHS.encode() + b"\n" * (16 << 20), "larger than 16 MiB"),
        (lambda: b"STARTFONT\n" + b" \n" * (7 << 20), "cut short"),
        (lambda: read_file(installed(REAL[0]))[:8] + b"\xff" * 999, "cut short"),
        (greedy_woff, "takes more than 128 MiB"),
    ],
    ids=[*REAL, "bdf", "blank-lines", "pcf-header", "greedy"],
)
def test_an_oversized_file_is_refused_in_little_memory(tmp_path, content, problem):
    (tmp_path / "font").write_bytes(content())
    script = "import sys; from consoled.cli.main import main; sys.exit(main())"
    done = subprocess.run(
        [sys.executable, "-c", script, "font", "preview", tmp_path / "font"],
        env={"DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={tmp_path}/none"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (256 << 20,) * 2),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr.count("\n")) == (1, 1), done.stderr
    assert problem in done.stderr
