"""Planning and writing an export, below a root of the test's own."""

import os
import tempfile
from pathlib import Path

import pytest

from consoled.daemon.config import Config
from consoled.daemon.distro.conflicts import compare
from consoled.daemon.distro.exporting import ExportPlan, write_files
from consoled.daemon.fonts.records import FontChoice, FontRecord
from consoled.daemon.keyboard.keymaps import KeymapRecord
from consoled.formats.distro.system_settings import read_system_settings
from consoled.formats.distro.system_values import layout_called, load_font, load_keymap
from consoled.formats.font.psf import write_psf
from consoled.formats.keymap.writer import write_keymap
from consoled.formats.xkb.compiling import compile_layout
from consoled.model.errors import FormatError, NotFound
from consoled.model.font import Font
from consoled.model.settings import Setting

KEYBOARD = (
    b"# Mine\r\nXKBMODEL='pc104'\r\nexport XKBLAYOUT=us\r\nXKBVARIANT=\"dvorak\"\r\nBACKSPACE=guess"
)
GLYPHS = Font(8, 8, bytes(range(256)) + bytes(256 * 7), {0x41: 1})


def keymap(name, layout="xkb:de"):
    return {Setting.KEYMAP: KeymapRecord.of(name, compile_layout(layout_called(layout)).keymap)}


def font(name):
    return {Setting.FONT: FontRecord.of(FontChoice(name, GLYPHS.unicode_map, GLYPHS))}


def export(values, root):
    report = (plan := ExportPlan(values, root)).report()
    write_files(plan)
    assert not ExportPlan(values, root).files
    return report


@pytest.fixture
def root(tmp_path):
    for folder in ("etc/default", "bin", "usr/share/consolefonts", "usr/share/keymaps"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "usr/share/consolefonts/mine.psf").write_bytes(write_psf(GLYPHS))
    (tmp_path / "usr/share/keymaps/de.map").write_text(write_keymap(keymap("")["keymap"].keymap()))
    return tmp_path


@pytest.fixture
def debian(root):
    (root / "bin/setupcon").touch()
    (root / "etc/default/keyboard").write_bytes(KEYBOARD)
    return root


def test_a_layout_changes_only_its_keys_and_keeps_the_link_and_the_mode(debian):
    path, real = debian / "etc/default/keyboard", debian / "etc/real"
    path.rename(real)
    path.symlink_to(real)
    real.chmod(0o640)
    os.utime(real, (0, 0))
    report = export(keymap("xkb:de"), debian)
    assert real.read_bytes() == KEYBOARD.replace(b"=us", b"=de").replace(b"dvorak", b"")
    assert (path.is_symlink(), real.stat().st_mode & 0o777) == (True, 0o640)
    assert real.stat().st_mtime > 0  # or console-setup would go on with its copy
    assert report.files == [str(path)]
    assert {"-export XKBLAYOUT=us", "+export XKBLAYOUT=de"} <= set(report.difference)
    assert any("desktops" in note for note in report.notes)


@pytest.mark.parametrize("name", ["custom", "de", "xkb:fr", "xkb:$(id)"])
def test_a_keymap_that_debian_cannot_name_goes_out_as_a_file(debian, name):
    report = export(values := keymap(name), debian)
    assert (debian / "etc/default/keyboard").read_bytes() == (
        KEYBOARD + b'\r\nKMAP="/etc/consoled/exported.map"'
    )
    assert load_keymap(read_system_settings(debian)).value == values["keymap"].keymap()
    assert (debian / "etc/consoled/exported.map").stat().st_mode & 0o777 == 0o644
    assert not any("desktops" in note for note in report.notes)
    export(keymap("xkb:de"), debian)
    assert load_keymap(read_system_settings(debian)).name == "xkb:de::pc104"


def test_vconsole_conf_takes_names(root):
    (root / "etc/vconsole.conf").write_text("# Mine\nKEYMAP_TOGGLE=ru\nFONT=old\nFONT_UNIMAP=x\n")
    export(keymap("de") | font("mine"), root)
    assert (root / "etc/vconsole.conf").read_text() == (
        "# Mine\nKEYMAP_TOGGLE=\nFONT=mine\nFONT_UNIMAP=\nKEYMAP=de\n"
    )


@pytest.mark.parametrize(
    ("name", "value"), [("mine", "mine.psf"), ("x", "/etc/consoled/exported.psf")]
)
def test_a_font_goes_by_its_name_or_as_a_file(debian, name, value):
    export(font(name), debian)
    assert (debian / "etc/default/console-setup").read_text() == f'FONT="{value}"\n'
    assert load_font(read_system_settings(debian))[0] == GLYPHS


def test_one_file_that_is_not_understood_stops_the_whole(debian):
    (debian / "etc/default/console-setup").write_text(". /etc/other\n")
    with pytest.raises(FormatError, match="console-setup: line 1 is not KEY=value"):
        ExportPlan(keymap("xkb:de") | font("x"), debian)
    with pytest.raises(NotFound, match="none to export"):
        ExportPlan({}, debian)


def test_dracut_is_told_of_a_font_that_is_not_in_kbds_folder(root):
    (root / "etc/dracut.conf.d").mkdir()
    export(font("custom"), root)
    told = (root / "etc/dracut.conf.d/consoled.conf").read_text()
    assert told == 'install_optional_items+=" /etc/consoled/exported.psf "\n'


def test_a_failure_half_way_puts_the_first_files_back(debian):
    plan = ExportPlan(keymap("custom") | font("mine"), debian)
    (debian / "etc/default/console-setup").mkdir()
    with pytest.raises(IsADirectoryError):
        write_files(plan)
    assert (debian / "etc/default/keyboard").read_bytes() == KEYBOARD
    assert not list((debian / "etc/consoled").iterdir())


def test_a_conflict_lasts_until_the_export(app, debian):
    def conflicts():
        found = compare(app.desired.own_sources(Config(), values), read_system_settings(debian))
        return {each.name: each.conflict for each in found if each.conflict}

    values = keymap("xkb:de") | font("mine")
    assert conflicts() == {
        "keymap": "the saved keymap is xkb:de, but the system's files name xkb:us:dvorak:pc104, "
        "so early boot and a disk's passphrase use another layout"
    }
    export(values, debian)
    assert conflicts() == {}


@pytest.mark.parametrize("private", ["etc/default/keyboard", "etc/default"])
def test_only_a_trusted_reader_gets_lines_of_a_private_file(private):
    with tempfile.TemporaryDirectory() as folder:  # Unlike tmp_path, anyone can get there.
        (root := Path(folder)).chmod(0o755)
        for name, data in {"bin/setupcon": b"", "etc/default/keyboard": KEYBOARD}.items():
            (root / name).parent.mkdir(parents=True)
            (root / name).write_bytes(data)
        plan = ExportPlan(keymap("xkb:de"), root)
        assert "-export XKBLAYOUT=us" in plan.report(is_trusted=False).difference
        (root / private).chmod(0o700)
        assert "XKB" not in "".join(plan.report(is_trusted=False).difference)
        assert "-export XKBLAYOUT=us" in plan.report(is_trusted=True).difference
