"""consoled beside console-setup, vconsole.conf, localed and the kernel's command line."""

import contextlib
import json
from pathlib import Path

import pytest

from tests.guest.actors import consolectl
from tests.guest.harness import run, wait_until, witness
from tests.guest.saving import (
    CONFIG,
    FONT,
    OTHER_FONT,
    by_setfont,
    keep_system_files,
    nothing_stays,  # noqa: F401
    restore_system_files,
    y_key,
)
from tests.guest.service import booted_with, daemon_pid, journal, systemctl, typed

KEYBOARD, SETUP = Path("/etc/default/keyboard"), Path("/etc/default/console-setup")
VCONSOLE = Path("/etc/vconsole.conf")


@pytest.fixture(autouse=True)
def system_files(nothing_stays, keep_keymap):  # noqa: F811
    keep_system_files()
    yield
    restore_system_files()


@pytest.fixture
def restarts(request):
    """The test leaves the daemon with what only a restart undoes."""
    yield
    restore_system_files()
    systemctl("restart")


@pytest.fixture
def de_for_localed():
    """It takes only keymaps that end in .map, and Debian's end in .kmap.

    Yields whether localed is systemd's own, which writes vconsole.conf and not Debian's files.
    """
    link = Path("/usr/share/keymaps/i386/qwertz/de.map.gz")
    link.symlink_to("de.kmap.gz")
    # Debian 13 lets nobody, not even root, change anything through localed.
    ban = Path("/usr/share/dbus-1/system.d/systemd-localed-read-only.conf")
    aside = ban.rename(ban.with_suffix(".aside")) if ban.exists() else None
    run("systemctl", "reload", "dbus")
    yield bool(aside)
    link.unlink()
    if aside:
        aside.rename(ban)
        run("systemctl", "reload", "dbus")


def overrides():
    return [each["MESSAGE"] for each in journal() if "overriding" in each["MESSAGE"]]


def test_a_fresh_install_has_its_keymap_and_font_named(console):
    run("setupcon", "--force")
    shown = consolectl("status").stdout
    assert "Keymap: xkb:us::pc105 (inferred)" in shown
    assert "Font: Lat15-Fixed16 (inferred)" in shown
    run("setfont", "-C", "/dev/tty1", "Lat2-TerminusBold24x12")
    run("loadkeys", "-q", "de")
    status = json.loads(consolectl("status", "--json").stdout)
    names = [status[key] for key in ("font", "inferred_font", "keymap", "inferred_keymap")]
    assert names == ["", "Lat2-TerminusBold24x12", "", ""]


def test_a_conflict_is_told_everywhere_until_it_is_exported(console):
    before = KEYBOARD.read_text()
    saved = consolectl("keymap", "layout", "de", "--save")
    conflict = "the saved keymap is xkb:de, but the system's files name xkb:us::pc105"
    assert saved.stdout == "Saved keymap: xkb:de\n"
    assert conflict in saved.stderr
    assert "consolectl settings export" in saved.stderr
    assert "passphrase" not in saved.stderr
    assert conflict in consolectl("status").stderr
    assert conflict in consolectl("doctor", check=False).stdout
    table = consolectl("settings", "show").stdout.splitlines()
    assert table[0].split()[-1] == "SYSTEM"
    assert table[1].split() == ["keymap", "xkb:de", "xkb:de", "saved", "xkb:us::pc105"]

    assert '+XKBLAYOUT="de"' in consolectl("settings", "export", "--check").stdout
    assert KEYBOARD.read_text() == before
    exported = consolectl("settings", "export")
    assert "desktops" in exported.stdout
    assert "settings export --rebuild" in exported.stderr
    after = before.replace('XKBLAYOUT="us"', 'XKBLAYOUT="de"')
    assert KEYBOARD.read_text() == f'{after}KMAP="/etc/consoled/exported.map"\n'
    assert consolectl("doctor").stdout == "Found nothing wrong with the console.\n"
    run("loadkeys", "-q", "us")
    run("rm", "-f", "/run/console-setup/keymap_loaded")
    run("/etc/console-setup/cached_setup_keyboard.sh")  # as the next boot does
    assert y_key() == "z"


def test_what_has_no_name_goes_out_as_files_that_kbd_loads(console):
    console.keyboard.load_keymap("de-latin1")
    console.keyboard.set_key(0, 30, 0x0B62)
    console.display.load_font(FONT, scale=2)
    console.settings.save("keymap", "font")
    font = witness.font(1)
    console.settings.export_system()
    console.settings.forget()
    run("loadkeys", "-q", "us")
    witness.set_font(1, by_setfont(OTHER_FONT))
    run("setupcon", "--force")
    witness.switch_to(9)
    assert (typed("a", "y", "semicolon"), witness.font(1)) == ("bzö", font)


def test_a_file_that_is_not_understood_is_left_alone_and_the_daemon_cannot_write_etc(console):
    console.keyboard.load_keymap("de")
    console.settings.save("keymap")
    KEYBOARD.write_text(text := ". /etc/keyboard.local\n")
    refused = consolectl("settings", "export", check=False)
    assert (refused.returncode, KEYBOARD.read_text()) == (1, text)
    assert f"{KEYBOARD}: line 1 is not KEY=value, so the file is left alone" in refused.stderr
    assert not Path("/etc/consoled/exported.map").exists()
    touch = run("nsenter", "--mount", "--target", daemon_pid(), "touch", KEYBOARD, check=False)
    assert "Read-only file system" in touch.stderr


def test_undoing_an_administrators_edit_is_one_line_in_the_journal(console):
    console.keyboard.load_keymap("us")
    console.settings.save("keymap")
    assert not any(each.conflict for each in console.settings.system_settings())
    KEYBOARD.write_text(KEYBOARD.read_text().replace('"us"', '"de"'))
    run("systemctl", "restart", "console-setup.service")
    lines = wait_until(lambda: [line for line in overrides() if "name xkb:de" in line])
    assert len(lines) == 1
    wait_until(lambda: y_key() == "y")


def test_with_follow_system_localectl_just_works(console, restarts, de_for_localed):
    console.keyboard.load_keymap("dvorak")
    console.settings.save("keymap")
    CONFIG.write_text("follow-system = true\n")
    with without_console_setup() if de_for_localed else contextlib.nullcontext():
        systemctl("restart")
        assert y_key() == "y"
        run("localectl", "set-keymap", "de")
        wait_until(lambda: y_key() == "z")
        if de_for_localed:
            VCONSOLE.write_text(f"KEYMAP=us\nFONT={OTHER_FONT}\n")
        else:
            run("localectl", "set-x11-keymap", "us")
            SETUP.write_text(f"FONT={OTHER_FONT}.psf.gz\n")
        wait_until(lambda: y_key() == "y")
        wait_until(lambda: witness.font(9) == by_setfont(OTHER_FONT))
        assert console.settings.show()[0].source == "system"
        assert "follow-system" in consolectl("keymap", "set", "us", "--save").stderr


@contextlib.contextmanager
def without_console_setup():
    program = Path("/usr/bin/setupcon")
    aside = program.rename(program.with_suffix(".aside"))
    try:
        yield
    finally:
        aside.rename(program)


def test_elsewhere_localed_writes_vconsole_conf_unless_it_would_lose_something(
    console, de_for_localed
):
    def exports():
        # It fails if none has run yet.
        log = run("journalctl", "-b", "-o", "cat", "-u", "consoled-export@*", check=False)
        return log.stdout.count("Starting")

    with without_console_setup():
        before = exports()
        console.keyboard.load_keymap("de")
        console.settings.save("keymap")
        console.settings.export_system()
        settings = [line for line in VCONSOLE.read_text().splitlines() if line[0] != "#"]
        assert (settings, exports()) == (["KEYMAP=de"], before)

        VCONSOLE.write_text('# Mine\nKEYMAP="fr"\n')
        console.settings.export_system()
        assert VCONSOLE.read_text() == '# Mine\nKEYMAP="de"\n'


def test_import_prefers_the_files_that_debian_boots_with(console):
    VCONSOLE.write_text(f"KEYMAP=de\nFONT={FONT}\nCOLOUR=$(true)\n")
    report = json.loads(consolectl("settings", "import", "--json").stdout)
    assert report["saved"] == ["keymap", "font"]
    for key in ("COLOUR", "KEYMAP", "FONT"):
        assert any(line.startswith(f"{VCONSOLE}: {key}: ") for line in report["skipped"]), report
    saved = [each.saved for each in console.settings.show() if each.source]
    assert saved == ["xkb:us::pc105", "Lat15-Fixed16"]


def test_the_kernels_command_line_is_the_way_back_in(console, restarts):
    console.keyboard.load_keymap("dvorak")
    console.display.load_font(FONT)
    console.settings.save("keymap", "font")
    with booted_with(f"vconsole.keymap=de vconsole.font={OTHER_FONT}"):
        assert (y_key(), witness.font(9)) == ("z", by_setfont(OTHER_FONT))
        assert console.settings.show()[0][2:] == ("de", "kernel")
    run("loadkeys", "-q", "us")
    with booted_with("consoled.apply=0"):
        run("systemctl", "restart", "keyboard-setup.service")
        assert "consoled.apply=0" in consolectl("settings", "show").stderr
        assert y_key() == "y"


def test_a_scale_alone_on_the_kernels_command_line_doubles_the_font_once(console, restarts):
    console.display.load_font(FONT)
    plain = witness.font(9)
    with booted_with("vconsole.font_scale=2"):
        doubled = witness.font(9)
        assert (doubled.width, doubled.height) == (2 * plain.width, 2 * plain.height)
        assert doubled.unicode_map == plain.unicode_map
        systemctl("stop")
        run("setfont", "-C", "/dev/tty9", FONT)
        for _ in range(2):
            run("consoled", "--apply")
            assert witness.font(9) == doubled


def test_options_with_no_layout_are_imported_for_us(console):
    KEYBOARD.write_text('XKBOPTIONS="caps:escape"\n')
    assert "no effect" not in consolectl("settings", "import").stderr
    console.keyboard.load_keymap("de")
    console.settings.apply()
    assert (y_key(), witness.keymap().tables[0][58]) == ("y", 0x1B)


def test_a_font_that_cannot_draw_the_layout_is_named_with_one_that_can(console):
    assert consolectl("font", "set", "Lat15-Terminus16").stderr == ""
    warning = consolectl("keymap", "layout", "us,ru", "--options", "grp:toggle").stderr
    assert "cannot draw 46 of the keymap's letters" in warning
    better = warning.split()[-1]
    assert ord("ж") in by_setfont(better).unicode_map
    assert "Terminus16" in better
    assert f"consolectl font set {better}" in consolectl("doctor", check=False).stdout
    assert consolectl("font", "set", better).stderr == ""
    assert console.diagnose() == []


def test_doctor_says_when_it_could_not_make_a_check():
    consolectl("keymap", "layout", "us", "--save")
    KEYBOARD.write_text('XKBLAYOUT="us\n')
    (finding,) = json.loads(consolectl("doctor", "--json", check=False).stdout)["findings"]
    assert finding["code"] == "unchecked"
    assert f"{KEYBOARD}:1: a quote is never closed" in finding["problem"]
