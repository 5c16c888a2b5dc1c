"""The bell, rotation, the cursor, scancodes, a VT's own palette and single lock keys."""

import json
import os
import signal

import pytest

from consoled.model import errors
from tests.guest import held
from tests.guest.actors import consolectl
from tests.guest.harness import keyboard, plugged, run, screen, wait_until, witness
from tests.guest.saving import CONFIG, FONT, KDSKBLED, free, nothing_stays, unused_vt  # noqa: F401
from tests.guest.service import is_plain, systemctl, typed


@pytest.fixture(autouse=True)
def undone(request):
    request.addfinalizer(held.undo_everything)
    request.getfixturevalue("nothing_stays")


def test_each_has_a_command_that_says_what_it_saved(console):
    witness.mode(held.OWN_VT)
    words = "--rotate 90 --cursor block --cursor-blink off --bell 440 --power-down-after 5 --save"
    said = consolectl("screen", "set", *words.split()).stdout
    said += consolectl("keymap", "scancode", "0x3a", held.KEY_A, "--save").stdout
    said += consolectl("palette", "set", "solarized-dark", "--vt", held.OWN_VT, "--save").stdout
    assert said.splitlines() == [
        "Saved rotation: 90 degrees",
        "Saved cursor: block, steady",
        "Saved power-down: after 5 min",
        "Saved bell: 440 Hz",
        "Saved scancodes: 0x3a=30",
        "Saved vt-palettes: tty9 custom",
    ]
    console.display.load_palette("gruvbox-dark")
    held.check_everything(held.OWN_VT)
    held.check_everything(new := unused_vt())
    witness.switch_to(new)
    assert typed("caps_lock") == "a"
    consolectl("screen", "set", "--bell", "off")
    assert held.bell_pitch(new) == 0


def test_apply_needs_no_bus_and_takes_each_from_the_configuration(console, tmp_path):
    CONFIG.write_text(f'{held.CONFIGURED}font = "{FONT}"\n')
    witness.mode(held.OWN_VT)
    assert "consolectl settings apply" in run("consoled", "--apply", check=False).stderr
    systemctl("stop")
    try:
        run("rm", "-r", "/run/consoled")  # as in a boot where nothing of ours has run
        trace = "strace", "-f", "-o", tmp_path / "trace", "-e", "trace=write,ioctl,connect"
        run(*trace, "consoled", "--apply")
        held.check_everything(held.OWN_VT)
    finally:
        systemctl("start")
    calls = (tmp_path / "trace").read_text()
    assert r'"\33[14;5]"' in calls  # the kernel tells nothing of powering down
    assert "connect(" not in calls
    assert console.settings.check() == []


def test_a_trial_puts_back_what_was_there_before_us(console):
    run("setkeycodes", "3a", 1)
    held.CUR_DEFAULT.write_text("4")
    with console.settings.trial(600):
        held.set_everything(console)
        systemctl("restart")
    assert (held.caps_keycode(), held.CUR_DEFAULT.read_text()) == (1, "4\n")
    witness.switch_to(held.OWN_VT)
    assert (held.is_on_its_side(held.OWN_VT), held.bell_pitch(held.OWN_VT)) == (False, 750)
    wait_until(lambda: held.background() == tuple(witness.palette()[0]))
    with pytest.raises(errors.NotSupported, match="nothing has been set"):
        console.settings.save("bell")


def test_the_font_auto_follows_a_rotation(console):
    console.display.load_font("auto")
    upright = witness.font(1)
    console.display.set_rotation(270)
    wait_until(lambda: witness.font(1).width < upright.width)
    console.display.set_rotation(0)
    wait_until(lambda: witness.font(1) == upright)


def test_a_snapshot_has_the_rotation_whoever_set_it(console):
    snapshot = console.settings.take_snapshot()
    (held.FBCON / "rotate_all").write_text("1")
    console.settings.restore_snapshot(snapshot)
    assert not held.is_on_its_side(1)


def test_a_new_keyboard_gets_its_scancodes(console):
    with plugged("usb-kbd"):
        console.keyboard.set_scancode(0x70039, held.KEY_A)
    witness.switch_to(9)
    with plugged("usb-kbd"):
        wait_until(lambda: typed("caps_lock") == "a")


def test_a_palette_that_is_not_saved_goes_with_its_vt(console):
    witness.mode(vt := unused_vt())
    console.vt(vt).set_palette([(9, 9, 9)] * 16)
    free(vt)
    wait_until(lambda: not any(each.live for each in console.settings.show() if "vt-" in each.name))
    witness.switch_to(vt)
    wait_until(lambda: held.background() == tuple(witness.palette()[0]))


def test_the_bell_comes_back_for_the_next_login(console, request):
    console.speaker.set_bell(0)
    held.write(2, "\x1bc")
    assert held.bell_pitch(2) == 750
    request.getfixturevalue("bob")
    wait_until(lambda: held.bell_pitch(2) == 0)


def test_one_command_saves_num_lock_whichever_vt_is_active_and_leaves_caps_lock(console):
    witness.switch_to(9)
    witness.vt.request(9, KDSKBLED, 0x04)
    assert consolectl("keymap", "lock", "num", "on", "--save").stdout == "Saved lock-keys: num\n"
    assert (witness.lock_keys(9), witness.lock_keys(1)) == ({"caps", "num"}, {"num"})
    assert typed("kp_1") == "1"
    consolectl("keymap", "lock", "caps", "off", "--vt", 9)
    assert witness.lock_keys(9) == witness.default_lock_keys(9) == {"num"}
    with console.settings.trial(600):
        console.keyboard.set_default_lock_key("num", on=False)
        keyboard.press("caps_lock")
    assert witness.default_lock_keys(9) == {"num"}
    consolectl("keymap", "lock", "num", "off")


def watch(options=""):
    keyboard.write(f"clear; consolectl keymap watch {options}\n")
    # Until clear has run, the screen still has these words from an earlier watch.
    wait_until(lambda: "press keys" in (text := screen.text(1)) and "$" not in text)


def test_watch_shows_each_key_and_ends_with_ctrl_c_or_by_itself(alice):
    watch("--timeout 100")
    keyboard.press("a", "shift+2", "volumeup", "compose", "ctrl+c")
    wait_until(lambda: screen.text(1).endswith("$") and is_plain(1))
    shown = [line.split() for line in screen.lines(1) if line.startswith("keycode")]
    assert shown[:3] == [
        ["keycode", "30", "a", "a"],
        ["keycode", "42", "Shift"],
        ["keycode", "3", "@", "at"],
    ]
    assert [line[1] for line in shown[3:]] == ["115", "127", "29", "46"]

    watch("--timeout 3 --json")
    keyboard.press("q")
    wait_until(lambda: screen.text(1).endswith("$") and is_plain(1))
    assert json.loads(screen.lines(1)[1]) == {"keycode": 16, "name": "q", "character": "q"}


def test_a_killed_watch_leaves_a_keyboard_that_types(alice, console):
    watch("--timeout 100")
    assert witness.keyboard_mode(1) == "mediumraw"
    os.kill(console.leases()[0].pid, signal.SIGKILL)
    wait_until(lambda: is_plain(1) and screen.text(1).endswith("$"))
    keyboard.write("echo $((6*7))\n")
    wait_until(lambda: "42" in screen.lines(1))
