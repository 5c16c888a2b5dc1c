"""Keymaps, keys, modes and lights, through the daemon."""

import os
import struct
from pathlib import Path

import pytest

from consoled.kernel import keyboard as kernel
from consoled.kernel.ioctl import opened
from consoled.model import errors
from consoled.model.keymap import HOLE, Accent, Keymap, Layout
from tests.guest.actors import consolectl
from tests.guest.harness import run, wait_until, witness
from tests.guest.harness.witness.vt import KDSKBMODE, request
from tests.guest.saving import free, unused_vt
from tests.guest.service import typed

pytestmark = pytest.mark.platform

K_RAW, K_XLATE, K_OFF, KDGETKEYCODE = 0, 1, 4, 0x4B4C


@pytest.mark.quick
def test_de_is_what_loadkeys_leaves_and_y_types_z(boot_keymap, console):
    run("loadkeys", "-u", "de")
    theirs = witness.keymap()
    run("loadkeys", "-u", "ru")
    consolectl("keymap", "set", "de")
    assert witness.keymap() == theirs
    console.switch_to(9)
    assert typed("y", "z") == "zy"
    ours = console.keyboard.keymap()
    assert (ours.tables, ours.strings, list(ours.accents)) == tuple(theirs)
    assert console.keyboard.keymap_name() == "de"
    run("loadkeys", "-u", "fr-latin9")
    assert console.keyboard.keymap_name() == ""


def test_us_ru_us_ends_where_it_began_and_add_merges(keep_keymap, console):
    keyboard = console.keyboard
    keyboard.load_keymap("us")
    began = witness.keymap()
    with console.events() as events:
        keyboard.load_keymap("ru")
        assert (
            next(each for each in events if each.name == "keymap-changed").details["name"] == "ru"
        )
    assert witness.keymap() != began
    keyboard.load_keymap("us")
    assert witness.keymap() == began
    run("loadkeys", "-u", "de")
    theirs = witness.keymap()
    keyboard.load_keymap("us")
    keyboard.add_keymap("de")
    assert (witness.keymap(), keyboard.keymap_name()) == (theirs, "us de")


@pytest.fixture
def spare_vt(keep_keymap):
    """The VT that the daemon takes when no other is in Unicode mode."""
    vt = unused_vt()
    yield vt
    run("udevadm", "settle")
    free(vt)


def test_loading_changes_the_mode_of_no_vt(spare_vt, console):
    console.keyboard.load_keymap("ru")
    expected = witness.keymap()
    console.keyboard.load_keymap("us")
    vts = witness.allocated_vts()
    for vt in vts:
        request(vt, KDSKBMODE, K_OFF if vt == 1 else K_RAW)
    console.keyboard.load_keymap("ru")
    assert console.keyboard.keymap().tables == expected.tables
    assert set(witness.allocated_vts()) == {*vts, spare_vt}
    assert [witness.keyboard_mode(vt) for vt in vts] == ["off"] + ["raw"] * (len(vts) - 1)
    witness.reset_vts()
    assert witness.keymap() == expected


def test_reading_keys_takes_one_vt_on_a_machine_without_utf8(spare_vt, console):
    """console-setup's udev rule opens each new VT, and so brings back one that was just freed."""
    assert Path("/run/console-setup/font-loaded").exists()
    console.keyboard.load_keymap("ru")
    expected, vts = witness.keymap().tables[0][30], witness.allocated_vts()
    for vt in vts:
        request(vt, KDSKBMODE, K_XLATE)
    default_utf8 = Path("/sys/module/vt/parameters/default_utf8")
    default_utf8.write_text("0")
    try:
        for _ in range(10):
            assert console.keyboard.key(0, 30) == expected
            run("udevadm", "settle")
    finally:
        default_utf8.write_text("1")
    assert set(witness.allocated_vts()) == {*vts, spare_vt}


def test_a_failure_half_way_leaves_the_former_keymap(keep_keymap, console):
    before = witness.keymap()
    letters = (HOLE, *[0x0B61] * 255)
    no_such_action = (*letters[:100], 0x03FF, *letters[101:])
    broken = Keymap({0: letters, 200: letters, 201: no_such_action}, {0: b"x"})
    with pytest.raises(errors.InvalidArgs, match=r"0x03ff \(keycode 100 of table 201"):
        console.keyboard.set_keymap(broken)
    with pytest.raises(errors.NotFound, match="did you mean 'fr-latin9'"):
        console.keyboard.load_keymap("de", "fr-latin99")
    with pytest.raises(errors.NotFound):
        console.keyboard.load_keymap("/etc/passwd")
    assert witness.keymap() == before


def test_rescue_releases_a_lock_whose_table_is_gone(keep_keymap, console):
    console.switch_to(9)
    console.keyboard.load_layout(Layout("us,ru", options="grp:alt_shift_toggle"))
    assert typed("alt+shift", "d") == "в"
    console.keyboard.load_keymap("us")
    assert console.rescue(force=True) == ["tty9: reset the terminal"]
    assert typed("d") == "d"


def test_a_changed_file_or_include_is_noticed(keep_keymap, console):
    folder = Path("/usr/local/share/keymaps")
    folder.mkdir(exist_ok=True)
    try:
        (folder / "mine.map").write_text('include "part"\n')
        for letter in "ab":
            (folder / "part.inc").write_text(f"keycode 2 = {letter}\n")
            for _ in range(3):  # the later loads come from the cache
                console.keyboard.load_keymap("mine")
                assert witness.keymap().tables[0][2] & 0xFF == ord(letter)
    finally:
        run("rm", "-r", folder)


def test_a_file_that_appears_or_goes_is_noticed(keep_keymap, console):
    def key_of_us():
        console.keyboard.load_keymap("us")
        return witness.keymap().tables[0][2] & 0xFF

    folder = Path("/usr/local/share/keymaps")
    assert key_of_us() == ord("1")
    (folder / "below").mkdir(parents=True)
    try:
        assert [key_of_us() for _ in range(3)] == [ord("1")] * 3
        (folder / "below/us.map").write_text("keycode 2 = x\n")
        assert [key_of_us() for _ in range(3)] == [ord("x")] * 3
    finally:
        run("rm", "-r", folder)
    assert key_of_us() == ord("1")


def test_a_users_file_and_a_dump(keep_keymap, tmp_path):
    mine = tmp_path / "mine.map"
    mine.write_bytes("\ufeffkeycode 30 = U+0416\r\nkeycode 31 = Entr".encode("utf-16-le"))
    before = witness.keymap()
    refused = consolectl("keymap", "add", mine, check=False)
    assert (refused.returncode, witness.keymap()) == (1, before)
    assert refused.stderr.startswith(f"consolectl: {mine}:2: ")
    mine.write_text("plain keycode 30 = U+0416")
    consolectl("keymap", "set", "de", mine)
    loaded = witness.keymap()
    assert (loaded.tables[0][30], loaded.tables[0][21] & 0xFF) == (0x0416 ^ 0xF000, ord("z"))
    mine.write_text(consolectl("keymap", "dump").stdout)
    consolectl("keymap", "set", "ru")
    consolectl("keymap", "set", mine)
    assert witness.keymap() == loaded


def test_single_keys_strings_and_accents(keep_keymap, console):
    keyboard = console.keyboard
    keyboard.load_keymap("us")
    console.switch_to(9)
    dead_grave = 0x0400
    keyboard.set_key(0, 30, ord("Ж") ^ 0xF000)
    keyboard.set_key(0, 31, dead_grave)
    keyboard.set_function_string(11, b"hello")
    keyboard.set_accents([Accent(ord("`"), ord("e"), ord("€"))])
    assert typed("a", "f12", "s", "e") == "Жhello€"
    assert (keyboard.key(0, 31), keyboard.function_string(11)) == (dead_grave, b"hello")
    assert list(keyboard.accents()) == witness.keymap().accents == [(96, 101, 0x20AC)]
    keyboard.set_accents([])
    assert witness.keymap().accents == []


def test_scancodes_and_the_repeat_rate(console):
    keyboard, (delay, period) = console.keyboard, console.keyboard.repeat_rate()
    console.switch_to(9)
    try:
        keyboard.set_scancode(0x1E, 48)
        assert typed("a") == "b"
        assert request(1, KDGETKEYCODE, struct.pack("2I", 0x1E, 0))[4] == keyboard.scancode(0x1E)
        keyboard.set_repeat_rate(delay_ms=500, period_ms=100)
        assert struct.unpack("2i", request(1, 0x4B52, bytes(8))) == (500, 100)
        assert keyboard.repeat_rate() == (500, 100)
    finally:
        keyboard.set_scancode(0x1E, 30)
        keyboard.set_repeat_rate(delay_ms=delay, period_ms=period)
    with pytest.raises(errors.NotFound, match="0xfffffff"):
        keyboard.scancode(0xFFF_FFFF)


def test_modes_and_lock_keys_agree_with_kbd(console):
    fd = os.open("/dev/tty9", os.O_RDWR | os.O_NOCTTY)
    consolectl("vt", "set", 9, "--keyboard-mode=mediumraw", "--meta-mode=bit", "--lock-keys=caps")
    console.vt(9).set_default_lock_keys(["num"])
    assert "mediumraw" in run("kbd_mode", "-C", "/dev/tty9").stdout
    assert "high order bit" in run("setmetamode", stdin=fd).stdout
    flags = " ".join(run("setleds", stdin=fd).stdout.split())
    assert "default flags: NumLock on CapsLock off" in flags
    assert "Current flags: NumLock off CapsLock on" in flags
    run("setleds", "-caps", "+num", stdin=fd)
    os.close(fd)
    state = console.vt(9).state()
    assert (state.lock_keys, state.keyboard_mode, state.meta_mode) == ({"num"}, "mediumraw", "bit")


@pytest.mark.parametrize("change", [kernel.set_leds, kernel.set_lock_keys])
def test_the_lights_read_right_as_soon_as_they_are_set(change):
    wanted, seen = [{"num"}, {"scroll"}] * 25, []
    with opened("/dev/tty1") as fd:
        for keys in wanted:
            change(fd, keys)
            seen.append(kernel.leds(fd))
    assert seen == wanted
    wait_until(lambda: witness.leds() == {"scroll"})


def test_lights_follow_the_lock_keys_again_after_auto(console):
    console.vt(1).set_lock_keys(["num"])
    consolectl("led", "set", "scroll")
    wait_until(lambda: witness.leds() == console.keyboard.leds() == {"scroll"})
    consolectl("led", "set", "auto")
    wait_until(lambda: witness.leds() == {"num"})
