"""What newer kernels do differently. Each test asks the running one which kind it is."""

import errno
import fcntl
import os
from pathlib import Path

import pytest

from consoled.model import errors
from consoled.model.font import Font
from consoled.model.keymap import EMPTY_TABLE, Keymap
from consoled.model.screen import Cell, Position
from consoled.model.selection import SelectionUnit
from tests.guest.actors import consolectl
from tests.guest.harness import run, witness
from tests.guest.harness.ports import stty
from tests.guest.service import booted_with, typed

pytestmark = pytest.mark.platform

TIOCLINUX, HOME, CSI_HOME = 0x541C, 102, 0x0F01


def has_symbol(name):
    return run("grep", "-qw", name, "/proc/kallsyms", check=False).returncode == 0


@pytest.fixture
def vt(console, tty9, keep_fonts):
    """With a font that has neither Cyrillic nor the euro sign."""
    console.display.reset_font([9])
    console.vt(9).read_text()  # The kernel keeps characters from the first read on.
    return console.vt(9)


def test_text_that_the_font_lacks_is_read_as_it_was_printed(vt, tty9):
    text = "Привет мир 5€ 漢字 x 😀 y"
    os.write(tty9, text.encode())
    assert Path("/dev/vcsu9").read_bytes().decode("utf-32-le").startswith("Привет мир 5€ 漢")
    assert vt.read_text()[0] == vt.read_cells().lines()[0] == text
    assert consolectl("screen", "text", 9).stdout.splitlines()[0] == text


def test_a_written_cell_does_not_pass_for_a_look_alike(vt, tty9):
    os.write(tty9, "Привет".encode())
    vt.write_cells(Position(0, 0), vt.read_cells().row(0))
    assert vt.read_text()[0] == "Привет"
    vt.write_cells(Position(0, 0), [Cell("P"), Cell("x", 3)])
    with Path("/dev/vcs9").open("r+b", buffering=0) as glyphs:
        os.pwrite(glyphs.fileno(), b" ", 2)
    assert (vt.read_text()[0], vt.read_cells().cells[1].foreground) == ("Px вет", 3)
    assert vt.cursor() == (0, 6)


def test_a_selection_leaves_such_text_as_it_is(console, vt, tty9):
    os.write(tty9, "Привет 😀 漢字\r\n".encode())
    before = Path("/dev/vcsu9").read_bytes()
    console.display.select(Position(0, 0), Position(0, 5), SelectionUnit.CHARACTER)
    console.display.clear_selection()
    assert Path("/dev/vcsu9").read_bytes() == before


def test_bracketed_paste(vt, tty9):
    for sequence, is_on in ((b"\x1b[?2004h", True), (b"\x1b[?2004l", False)):
        os.write(tty9, sequence)
        try:
            told = fcntl.ioctl(tty9, TIOCLINUX, bytearray([18]))
        except OSError as error:
            assert error.errno == errno.EINVAL
            with pytest.raises(errors.NotSupported, match="no bracketed paste"):
                vt.bracketed_paste()
        else:
            assert vt.bracketed_paste() is is_on is bool(told)


@pytest.mark.parametrize(("width", "count"), [(40, 256), (48, 3), (20, 256)])
def test_anothers_wide_font_is_read_whole_or_refused(console, vt, width, count):
    if "tall-fonts" not in console.features():
        pytest.skip("this kernel takes no such font")
    size = (width + 7) // 8 * 30
    glyphs = [bytes((n + at) % 251 + 1 for at in range(size)) for n in range(count)]
    glyphs += [bytes(size)] * (256 - count)
    witness.set_font(9, witness.Font(width, 30, glyphs, {65: 1}))
    if has_symbol("font_data_export"):
        assert vt.font() == Font(width, 30, b"".join(glyphs), {65: 1})
    else:
        with pytest.raises(errors.NotSupported, match=f"{width} pixels wide"):
            vt.font()


def test_a_reset_gives_the_font_that_the_kernel_was_booted_with(console, tty9, keep_fonts):
    with booted_with("fbcon=font:TER16x32,rotate:0 fbcon=nodefer"):
        console.display.reset_font([9])
        assert witness.font(9)[:2] == (16, 32)
    with booted_with("fbcon=font:NONE"):
        console.display.reset_font([9])
        assert witness.font(9)[:2] == (8, 16)


@pytest.fixture
def conditional_keymap():
    folder = Path("/usr/local/share/keymaps")
    folder.mkdir(exist_ok=True)
    files = {
        "either.map": 'include-if feature (KT_CSI) "newer"\n'
        'include-if not-feature (KT_CSI) "older"',
        "newer.map": f"plain keycode {HOME} = Csi_Home\nshift keycode {HOME} = Csi_Home",
        "older.map": f"plain keycode {HOME} = Find\nshift keycode {HOME} = o",
    }
    for name, text in files.items():
        (folder / name).write_text(f"{text}\n")
    yield folder / "either.map"
    for name in files:
        (folder / name).unlink()


def test_csi_keys_work_or_are_refused(console, tty9, keep_keymap, conditional_keymap):
    has_them = has_symbol("k_csi")
    assert ("csi-keys" in console.features()) == has_them
    for source in (conditional_keymap, "either"):
        console.keyboard.load_keymap("us")
        consolectl("keymap", "add", source)
        assert typed("home", "shift+home") == "\x1b[1~" + ("\x1b[1;2~" if has_them else "o")
    if not has_them:
        before = witness.keymap()
        assert "lacks Csi_Home" in consolectl("keymap", "add", "newer", check=False).stderr
        assert witness.keymap() == before


def test_a_keymap_stored_with_csi_keys_works_on_any_kernel(console, tty9, keep_keymap):
    console.keyboard.load_keymap("de")
    german = witness.keymap()
    plain = (*german.tables[0][:HOME], CSI_HOME, *german.tables[0][HOME + 1 :])
    witness.set_keymap(german._replace(tables=german.tables | {0: plain}))
    snapshot = console.settings.take_snapshot()
    console.keyboard.load_keymap("us")
    console.settings.restore_snapshot(snapshot)
    assert typed("y", "home") == "z\x1b[1~"


def test_every_table_can_be_had_after_a_smaller_keymap(console, keep_keymap):
    plain = witness.keymap().tables[0]
    console.keyboard.set_keymap(Keymap({0: plain}))
    tables = {0: plain} | {n: (*EMPTY_TABLE[:30], n, *EMPTY_TABLE[31:]) for n in range(1, 256)}
    console.keyboard.set_keymap(Keymap(tables))
    assert witness.keymap().tables == tables


def test_zero_keeps_the_rows_or_the_columns(console, tty9):
    rows, columns = map(int, stty("tty9", "size"))
    try:
        console.display.resize(0, 90)
        assert stty("tty9", "size") == [str(rows), "90"]
        console.display.resize(0, 0, scan_lines=480, row_height=16)
        assert stty("tty9", "size") == stty("tty1", "size") == ["30", "90"]
    finally:
        console.display.resize(rows, columns, row_height=witness.font(1).height)
