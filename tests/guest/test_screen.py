"""A VT's text, cells, cursor and picture, and who may have them."""

import io
import json
import os
import struct
from pathlib import Path

import pytest
from PIL import Image, ImageChops

from consoled.client import Console
from consoled.model import errors
from consoled.model.font import Font
from consoled.model.screen import Cell, Position
from tests.guest.actors import consolectl
from tests.guest.harness import run, screen, wait_until, witness
from tests.guest.harness.ports import stty

pytestmark = pytest.mark.platform

BUS, ROOT = "org.consoled.Console1", "/org/consoled/Console1"
FONTS = Path("/usr/share/consolefonts")
VT_RESIZE, VT_GETCONSIZECSRPOS = 0x5609, 0x80085610
HIDE_CURSOR = "\x1b[?25l"
EVERY_COLOUR = "\r\n".join(
    "".join(f"\x1b[{bold};{30 + fore};{40 + back}mgЖé" for bold in (0, 1) for fore in range(8))
    for back in range(8)
)


@pytest.fixture(scope="module")
def console():
    with Console() as console:
        yield console


@pytest.fixture
def vt(console):
    """A clear VT behind the front one, with the usual font."""
    with console.reserve_vt() as vt:
        usual = witness.font(1)
        yield vt
        witness.switch_to(1)
        witness.set_font(vt.number, usual)


def show(vt, text):
    Path(f"/dev/tty{vt.number}").write_text(text)


def load(vt, font):
    run("setfont", "-C", f"/dev/tty{vt.number}", FONTS / f"{font}.psf.gz")


def test_text_is_unicode_and_cannot_act_on_a_terminal(vt):
    assert not any(vt.read_text())  # The kernel keeps characters from the first read on.
    show(vt, "héllo 漢字 😀 x\r\n\u2028\x1b(0\x0eqx\x0f\x1b(B\r\n")
    with Path(f"/dev/vcs{vt.number}").open("r+b", buffering=0) as glyphs:
        os.pwrite(glyphs.fileno(), b"\x1b[2J", 2 * vt.read_cells().columns)
    lines = vt.read_text()
    assert len(lines) == int(stty(f"tty{vt.number}", "size")[0])
    assert lines[0].startswith("héllo 漢字 😀 ")
    assert lines[1].endswith("─│")
    assert lines[2].endswith("[2J")
    assert all(line.isprintable() for line in lines)
    show(vt, "\x1b%@")
    assert vt.read_text()[0].startswith("héllo ")


def test_cells_and_cursor_agree_with_the_device(vt):
    show(vt, "\x1b[1;31;44mA\x1b[m\x1b[5;9H")
    assert vt.read_cells().cells[0] == Cell("A", 9, 4, 65)
    assert vt.cursor() == (4, 8)
    vt.write_cells(Position(0, 0), [Cell("é", 3, 6), Cell("x", glyph=66)])
    vt.set_cursor(Position(7, 3))
    written = struct.unpack_from("2x2B2H", Path(f"/dev/vcsa{vt.number}").read_bytes())
    assert written == (3, 7, 0x3600 | witness.font(vt.number).unicode_map[0xE9], 0x0742)
    before = vt.read_cells()
    assert before.lines()[0] == "éB"
    last = Position(before.rows - 1, before.columns - 1)
    for at, cells, message in [
        (last, [Cell("a"), Cell("b")], "do not fit"),
        (Position(before.rows, 0), [], "has rows 0 to"),
        (Position(0, 0), [Cell("a"), Cell("漢")], "no glyph"),
        (Position(0, 0), [Cell("a", glyph=300)], "only 256"),
    ]:
        with pytest.raises(errors.ConsoleError, match=message):
            vt.write_cells(at, cells)
    assert vt.read_cells() == before


def test_looking_allocates_nothing(console):
    for look in (console.vt(50).read_text, console.vt(50).cursor):
        with pytest.raises(errors.NotAllocated):
            look()
    assert 50 not in witness.allocated_vts()


def test_beyond_255_columns(console, vt):
    console.display.set_font(Font(4, 32, bytes(32 * 256)), [vt.number])
    rows, columns = map(int, stty(f"tty{vt.number}", "size"))
    assert columns > 300
    vt.set_cursor(Position(1, 290))
    show(vt, "far")
    vt.write_cells(Position(2, 300), [Cell("!")])
    cells = vt.read_cells()
    assert (cells.rows, cells.columns) == (rows, columns)
    assert cells.lines()[:3] == ["", " " * 290 + "far", " " * 300 + "!"]
    try:
        told = witness.vt.request(vt.number, VT_GETCONSIZECSRPOS, bytes(8))
    except OSError:
        with pytest.raises(errors.NotSupported, match="255"):
            vt.cursor()
    else:
        assert vt.cursor() == struct.unpack("4x2H", told) == (1, 293)
    show(vt, "\x1b[3;255H")
    assert vt.cursor() == (2, 254)


@pytest.mark.parametrize(("font", "glyphs"), [("CyrSlav-Terminus22x11", 256), ("Uni2-VGA16", 512)])
def test_a_shot_matches_the_monitor(console, vt, font, glyphs):
    load(vt, font)
    assert len(witness.font(vt.number).glyphs) == glyphs
    witness.set_palette([(16 * n, 255 - 13 * n, 40 * n % 256) for n in range(16)])
    show(vt, f"{HIDE_CURSOR}{EVERY_COLOUR}\x1b[m\r\n\x1b[4munder\x1b[0;7mreverse\x1b[0;5mblink")
    vt.write_cells(Position(10, 0), [Cell(" ", n % 16, n % 7, n) for n in range(glyphs)])
    assert vt.read_text()[0] == "gЖé" * 16
    ours = Image.open(io.BytesIO(vt.screenshot()))
    assert len(ours.getcolors()) == 16
    witness.switch_to(vt.number)
    area = (0, 0, *ours.size)
    wait_until(lambda: not ImageChops.difference(screen.shot().crop(area), ours).getbbox(), 10)


def test_resizing_is_for_all_or_none(console, vt):
    names = "tty1", f"tty{vt.number}"
    before = stty("tty1", "size")
    with pytest.raises(errors.NotSupported, match="cannot show"):
        console.display.resize(30, 5000)
    assert [stty(name, "size") for name in names] == [before] * 2
    try:
        console.display.resize(30, 90)
        assert [stty(name, "size") for name in names] == [["30", "90"]] * 2
        resized = consolectl("screen", "resize", 0, 100, "--json")
        assert json.loads(resized.stdout) == {"rows": 30, "columns": 100}
        assert stty("tty1", "size") == ["30", "100"]
        console.display.resize(*map(int, before), row_height=witness.font(1).height)
        assert [stty(name, "size") for name in names] == [before] * 2
    finally:
        witness.vt.request(1, VT_RESIZE, struct.pack("3H", *map(int, before), 0))


def test_kernel_messages_go_to_the_chosen_vt(console, vt):
    console.display.set_kernel_message_vt(vt.number)
    try:
        Path("/dev/kmsg").write_text("<0>a message for one VT\n")
        assert console.display.kernel_message_vt() == vt.number
    finally:
        console.display.set_kernel_message_vt(0)
    run("setlogcons", vt.number)
    assert console.display.kernel_message_vt() == vt.number
    console.display.set_kernel_message_vt(0)
    assert "a message for one VT" in screen.text(vt.number)


def test_consolectl_prints_colours_and_saves_a_picture(vt, tmp_path):
    show(vt, "a\x1b[1;31;44mb\x1b[m c")
    text = run("consolectl", "screen", "text", "--color", vt.number).stdout
    assert text == "a\x1b[91;44mb\x1b[0m c\n"
    run("consolectl", "screen", "shot", tmp_path / "shot.png", vt.number)
    assert Image.open(tmp_path / "shot.png").getpixel((8, 0)) == witness.palette()[4]


@pytest.mark.quick
def test_a_user_has_her_own_screen_and_no_other(alice, vt):
    def call(path, interface, *words):
        options = "--allow-interactive-authorization=no"
        argv = "busctl", options, "call", BUS, ROOT + path, f"{BUS}.{interface}", *words
        return alice.run(*argv, check=False)

    show(vt, "secret")
    theirs = f"/tty/tty{vt.number}"
    assert "alice@" in call("/tty/tty1", "VT", "ReadText").stdout
    assert call("/tty/tty1", "VT", "GetCursor").stdout.startswith("(uu)")
    for guarded in [
        (theirs, "VT", "ReadText"),
        (theirs, "VT", "ReadCells"),
        (theirs, "VT", "GetCursor"),
        (theirs, "VT", "SetCursor", "(uu)", 0, 0),
        (theirs, "VT", "WriteCells", "(uu)ay", 0, 0, 0),
        (theirs, "VT", "Paste", "u", 0),
        ("/tty/tty1", "VT", "Paste", "u", 0),
        ("", "Display", "Select", "(uu)(uu)s", 0, 0, 0, 5, "line"),
        ("", "Display", "ReportMouse", "s(uu)", "left", 0, 0),
        ("", "Keyboard", "GetShiftState"),
    ]:
        assert "needs an administrator's password" in call(*guarded).stderr, guarded


def test_no_property_or_signal_carries_the_screen(vt):
    show(vt, "secret")
    for path in (ROOT, f"{ROOT}/tty/tty{vt.number}"):
        members = run("busctl", "introspect", "--full", "--no-legend", BUS, path).stdout
        unguarded = [line for line in members.splitlines() if line.split()[1] != "method"]
        assert any(" property " in line for line in unguarded)
        for word in ("secret", "Cursor", "Shift", "Cells", "Text"):
            assert word not in "\n".join(unguarded)
