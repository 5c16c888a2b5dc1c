"""Planning and writing an export, below a root of the test's own."""

import os
import tempfile
from pathlib import Path

import pytest

from consoled.daemon.config import Config
from consoled.daemon.distro.conflicts import compare
from consoled.daemon.distro.export_plan import ExportPlan, write_files
from consoled.daemon.distro.exporting import _suits_localed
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
KMAP = b'\r\nKMAP="/etc/consoled/exported.map"'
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
    assert real.read_bytes() == KEYBOARD.replace(b"=us", b"=de").replace(b"dvorak", b"") + KMAP
    assert (path.is_symlink(), real.stat().st_mode & 0o777) == (True, 0o640)
    assert real.stat().st_mtime > 0  # or console-setup would go on with its copy
    assert report.files == [str(debian / "etc/consoled/exported.map"), str(path)]
    assert {"-export XKBLAYOUT=us", "+export XKBLAYOUT=de"} <= set(report.difference)
    assert any("desktops" in note for note in report.notes)


@pytest.mark.parametrize("name", ["custom", "de", "xkb:de", "xkb:in_etc_xkb", "xkb:$(id)"])
def test_debian_gets_the_very_keymap_and_only_a_layout_that_ckbcomp_knows(debian, name):
    (debian / "etc/initramfs-tools/conf.d").mkdir(parents=True)
    report = export(values := keymap(name), debian)
    assert load_keymap(read_system_settings(debian)).value == values["keymap"].keymap()
    assert (debian / "etc/consoled/exported.map").stat().st_mode & 0o777 == 0o644
    assert (debian / "etc/initramfs-tools/conf.d/consoled").read_text() == "KEYMAP=y\n"
    is_as_before = (debian / "etc/default/keyboard").read_bytes() == KEYBOARD + KMAP
    assert is_as_before == (name != "xkb:de") != any("desktops" in note for note in report.notes)


def test_a_layout_that_an_earlier_export_left_cannot_stop_setupcon(debian):
    (debian / "etc/default/keyboard").write_text("XKBLAYOUT=in_etc_xkb\n")
    export(keymap("xkb:in_etc_xkb"), debian)
    assert (debian / "etc/default/keyboard").read_text().startswith("XKBLAYOUT=us\n")


def test_debian_without_console_setup_is_told_what_it_lacks(root):
    (root / "usr/sbin").mkdir()
    (root / "usr/sbin/update-initramfs").touch()
    assert "until console-setup is installed" in export(keymap("de"), root).notes[0]


def test_plymouths_layout_in_vconsole_conf_does_not_go_stale(root):
    (root / "etc/vconsole.conf").write_text("XKBLAYOUT=fr\nXKBVARIANT=bepo\n")
    export(keymap("xkb:de"), root)
    assert (root / "etc/vconsole.conf").read_text() == (
        "XKBLAYOUT=de\nXKBVARIANT=\nKEYMAP=/etc/consoled/exported.map\n"
    )


def test_two_keymaps_go_out_as_one_file(root):
    export(keymap("de de"), root)
    assert (root / "etc/vconsole.conf").read_text() == "KEYMAP=/etc/consoled/exported.map\n"


def test_mkinitcpio_is_told_of_the_keymap_and_gets_no_font_that_would_stop_it(root):
    (root / "etc/mkinitcpio.conf").touch()
    report = export(keymap("custom") | font("custom"), root)
    assert "FILES+=(/etc/consoled/exported.map)" in (
        (root / "etc/mkinitcpio.conf.d/consoled.conf").read_text()
    )
    assert "FONT" not in (root / "etc/vconsole.conf").read_text()
    assert "the font is not exported" in report.notes[0]


def test_localeds_own_comment_does_not_keep_us_from_asking_it(root):
    path = root / "etc/vconsole.conf"
    its_own = "# Written by systemd-localed(8) or systemd-firstboot(1)\n# and more\n"
    for comment, suits in (its_own, True), ("# Mine\n", False):
        path.write_text(f"{comment}KEYMAP=us\n")
        assert _suits_localed(ExportPlan(keymap("de"), root), path) == suits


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


@pytest.mark.parametrize("make", [font, keymap])
def test_dracut_is_told_of_what_is_not_in_kbds_folders(root, make):
    (root / "etc/dracut.conf.d").mkdir()
    export(make("custom"), root)
    assert (root / "etc/dracut.conf.d/consoled.conf").read_text() == (
        'install_optional_items+=" /etc/consoled/exported.map /etc/consoled/exported.psf "\n'
    )


def test_a_failure_half_way_puts_the_first_files_back(debian):
    plan = ExportPlan(keymap("custom") | font("mine"), debian)
    (debian / "etc/default/console-setup").mkdir()
    with pytest.raises(IsADirectoryError):
        write_files(plan)
    assert (debian / "etc/default/keyboard").read_bytes() == KEYBOARD
    assert not list((debian / "etc/consoled").iterdir())


def conflicts(app, values, root):
    found = compare(app.desired.own_sources(Config(), values), read_system_settings(root), root)
    return {each.name: each.conflict for each in found if each.conflict}


@pytest.mark.parametrize("is_encrypted", [False, True])
def test_a_conflict_lasts_until_the_export(app, debian, monkeypatch, is_encrypted):
    monkeypatch.setattr("consoled.daemon.distro.conflicts.has_encrypted_disk", lambda: is_encrypted)
    values = keymap("xkb:de") | font("mine")
    assert conflicts(app, values, debian) == {
        "keymap": "the saved keymap is xkb:de, but the system's files name xkb:us:dvorak:pc104"
        + ", so the disk's passphrase may be typed in another layout" * is_encrypted
    }
    export(values, debian)
    assert conflicts(app, values, debian) == {}


def test_a_layout_alone_in_vconsole_conf_is_not_what_the_machine_boots_with(app, root):
    (root / "etc/vconsole.conf").write_text("XKBLAYOUT=de\n")
    assert "files name none" in conflicts(app, keymap("xkb:de"), root)["keymap"]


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
