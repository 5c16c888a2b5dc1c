"""Fonts, maps and colours, through the daemon."""

import gzip
import json
import shutil
import struct
from contextlib import ExitStack
from pathlib import Path

import pytest

from consoled.daemon.fonts import font_io
from consoled.daemon.fonts.records import FontChoice
from consoled.model import errors
from consoled.model.font import Font
from tests.guest.actors import consolectl
from tests.guest.harness import run, wait_until, witness
from tests.guest.harness.witness.display import KDFONTOP
from tests.guest.harness.witness.vt import request
from tests.guest.saving import y_key

pytestmark = pytest.mark.platform

SET_DEFAULT = 2
SMALL, LARGE = "Lat2-Terminus16", "Uni2-Terminus32x16"


def by_setfont(*arguments):
    run("setfont", "-C", "/dev/tty10", *arguments)
    return witness.font(10)


@pytest.fixture(autouse=True)
def vts(keep_fonts):
    witness.mode(9), witness.mode(10)


@pytest.mark.quick
def test_a_font_goes_to_the_vts_named_or_to_all(console):
    before, large = witness.font(1), by_setfont(LARGE)
    assert console.display.load_font(LARGE, [9]) == []
    assert (witness.font(1), witness.font(9)) == (before, large)
    small = by_setfont(SMALL)
    console.display.load_font(SMALL)
    assert witness.font(1) == witness.font(9) == small
    assert console.vt(9).state().font_name == SMALL
    run("setfont", "-C", "/dev/tty9", LARGE)
    assert console.vt(9).state().font_name == ""


def test_a_saved_font_loads_back_through_setfont_and_us(tmp_path):
    saved, expected = tmp_path / "saved.psf", by_setfont(LARGE)
    consolectl("font", "save", saved, "--vt", 10)
    by_setfont(SMALL)
    assert by_setfont(saved) == expected
    consolectl("font", "set", saved, "--vt", 9)
    assert witness.font(9) == expected


def test_few_glyphs_are_padded_and_a_width_that_the_kernel_cannot_return_is_kept(console):
    font = Font(20, 30, bytes(range(90)) * 3, {0x41: 2})
    console.display.set_font(font, [9])
    back = console.vt(9).font()
    assert (back.count, back.glyph(2), back.glyph(3)) == (256, font.glyph(2), bytes(90))
    assert run("showconsolefont", "-i", "-C", "/dev/tty9").stdout.strip() == "20x30x256"


def test_scaled_and_tall_fonts(console):
    console.display.load_font(SMALL, [9], scale=2)
    assert witness.font(9) == by_setfont("-d", SMALL)
    if "tall-fonts" in console.features():
        console.display.load_font(SMALL, [9], scale=4)
        assert witness.font(9)[:2] == (32, 64)
        assert console.vt(9).font().glyph(65) == witness.font(9).glyphs[65]
    else:
        with pytest.raises(errors.NotSupported, match="up to 32x32"):
            console.display.load_font(SMALL, [9], scale=4)


def test_auto_leaves_a_readable_screen_and_reset_the_kernels_font(console):
    console.display.load_font(LARGE, [9])
    consolectl("font", "set", "auto", "--vt", 9)
    columns = int(run("stty", "-F", "/dev/tty9", "size").stdout.split()[1])
    assert 100 <= columns <= 160
    consolectl("font", "reset", "--vt", 9)
    request(10, KDFONTOP, struct.pack("5IP", SET_DEFAULT, 0, 0, 0, 0, 0))
    ours = witness.font(9)
    assert ours.glyphs == witness.font(10).glyphs
    assert [ours.unicode_map[ord(each)] for each in "Aé═☺"] == [0x41, 0x82, 0xCD, 0x01]


def test_a_vt_in_graphics_mode_gets_its_font_afterwards(console):
    expected = by_setfont(LARGE)
    with console.vt(9).control():
        result = consolectl("font", "set", LARGE, "--vt", 9, "--json")
        assert json.loads(result.stdout) == {
            "pending": [{"vt": 9, "cause": "it is in graphics mode"}]
        }
    wait_until(lambda: not console.vt(9).font_pending())
    assert witness.font(9) == expected


def test_a_failure_half_way_leaves_every_former_font():
    before = by_setfont(LARGE), witness.font(9)
    good = FontChoice("", {0x41: 1}, Font(8, 8, bytes(range(16))))
    bad = FontChoice("", {}, Font(8, 8, bytes(16)))
    shape = bad.glyphs.shape._replace(glyph_count=100)  # the kernel takes 256 or 512
    vars(bad)["glyphs"] = bad.glyphs._replace(shape=shape)
    with pytest.raises(errors.NotSupported, match="tty9"), ExitStack() as undo:
        font_io.write_fonts({10: good, 9: bad}, {}, undo)
    assert (witness.font(10), witness.font(9)) == before


def test_unicode_and_screen_maps(console):
    glyphs = witness.font(9).glyphs
    run("loadunimap", "-C", "/dev/tty10", "/usr/share/consoletrans/lat2u.sfm.gz")
    consolectl("font", "unicode-map", "lat2u", "--vt", 9)
    assert witness.font(9).unicode_map == witness.font(10).unicode_map
    assert (witness.font(9).glyphs, console.vt(9).unicode_map()) == (glyphs, witness.font(10)[3])
    consolectl("font", "screen-map", "KOI8-R")
    assert witness.screen_map() == console.display.screen_map()
    assert witness.screen_map()[0xC1] == ord("а")


@pytest.mark.quick
def test_palettes_agree_with_setvtrgb(console, tmp_path):
    mine = tmp_path / "mine"
    mine.write_text("".join(f"#{n:02x}{n + 16:02x}{n + 32:02x}\n" for n in range(16)))
    consolectl("palette", "set", mine)
    assert witness.palette() == [(n, n + 16, n + 32) for n in range(16)]
    consolectl("palette", "reset")
    ours = witness.palette()
    run("setvtrgb", "vga")
    assert ours == witness.palette() == list(console.display.palette())
    with pytest.raises(errors.InvalidArgs, match="16 colours, not 1"):
        console.display.set_palette([(1, 2, 3)])


@pytest.mark.parametrize(
    ("fonts", "keymaps"),
    [
        ("/usr/lib/kbd/consolefonts", "/usr/lib/kbd/keymaps/legacy"),
        ("/usr/share/kbd/consolefonts", "/usr/share/kbd/keymaps"),
    ],
    ids=["Fedora", "Arch"],
)
def test_other_distributions_files_are_found(console, keep_keymap, fonts, keymaps):
    files = {
        f"{fonts}/theirs.psfu.gz": Path(f"/usr/share/consolefonts/{LARGE}.psf.gz").read_bytes(),
        f"{keymaps}/i386/qwertz/theirs.map.gz": gzip.compress(b'include "their-layout"\n'),
        f"{keymaps}/i386/include/their-layout.inc": b"keycode 21 = z\n",
    }
    try:
        for name, content in files.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_bytes(content)
        console.display.load_font("theirs", [9])
        console.keyboard.load_keymap("theirs")
    finally:
        shutil.rmtree(Path(fonts).parent)
    assert (witness.font(9), y_key()) == (by_setfont(LARGE), "z")
