"""Where the kernel or the bus would do something other than what was asked for."""

import os
import select
import signal
import tty
from pathlib import Path

import pytest

from consoled.dbus.connect import dial
from consoled.dbus.connection import BUS_DRIVER, Connection, Remote
from consoled.dbus.wire import STRING, UINT
from consoled.model import errors
from consoled.model.keymap import Layout
from consoled.model.screen import Position
from tests.guest.actors import consolectl
from tests.guest.harness import keyboard, plugged, run, screen, wait_until, witness
from tests.guest.harness.waiting import wait_until_async
from tests.guest.saving import by_setfont, unused_vt
from tests.guest.service import NAME, ROOT_PATH, daemon_pid, systemctl, typed


@pytest.mark.parametrize(("layout", "capital"), [("fr", "Q"), ("ru", "Ф"), ("de", "A")])
def test_caps_lock_is_reported_and_lit(console, tty9, keep_keymap, layout, capital):
    console.keyboard.load_layout(Layout("pl"))
    console.keyboard.load_layout(Layout(layout))
    assert typed("caps_lock", "a") == capital
    wait_until(lambda: witness.leds() == {"caps"}, timeout=10)
    assert console.vt(9).state().lock_keys == console.keyboard.leds() == {"caps"}
    console.switch_to(1)
    keyboard.press("shift")
    wait_until(lambda: not witness.leds())
    assert [console.vt(vt).state().lock_keys for vt in (1, 9)] == [set(), {"caps"}]
    console.switch_to(9)
    assert typed("caps_lock", "a") == capital.lower()
    assert (console.vt(9).state().lock_keys, witness.leds()) == (set(), set())


def test_the_led_of_a_new_keyboard_follows_too(console, tty9, keep_keymap):
    def lit():
        leds = Path("/sys/class/leds").glob("*::capslock/brightness")
        return [int(led.read_text()) for led in leds]

    console.keyboard.load_layout(Layout("fr"))
    systemctl("restart")
    with pytest.raises(errors.NotSupported, match="Caps Lock"):
        console.vt(9).set_lock_keys(["caps"])
    console.vt(9).set_leds(["caps"])
    wait_until(lambda: lit() == [1])
    console.vt(9).reset_leds()
    wait_until(lambda: lit() == [0])
    with plugged("usb-kbd"):
        keyboard.press("caps_lock")
        wait_until(lambda: lit() == [1, 1])


def test_a_new_vt_does_not_inherit_the_font_of_one_vt(console, keep_fonts):
    usual, new = witness.font(1), unused_vt()
    console.switch_to(9)
    consolectl("font", "set", "Lat15-Terminus32x16", "--vt", 9)
    consolectl("switch", new)
    wait_until(lambda: witness.font(new) == usual, timeout=10)
    assert witness.font(9) == by_setfont("Lat15-Terminus32x16")


async def test_a_call_is_carried_out_after_its_caller_has_left_unless_it_takes_a_lease(console):
    manager = Remote(NAME, ROOT_PATH, f"{NAME}.Manager")
    bus, onlooker = [await Connection.open(await dial()) for _ in range(2)]
    await bus.call(manager, "ListLeases")
    daemon = daemon_pid()
    os.kill(daemon, signal.SIGSTOP)  # It then reads the calls and the departure together.
    try:
        bus.tell(manager, "ReserveVT", UINT(0))
        bus.tell(manager, "SwitchTo", UINT(9), UINT(0))
        await bus.close()
        while (await onlooker.call(BUS_DRIVER, "NameHasOwner", STRING(bus.unique_name)))[0]:
            pass
    finally:
        os.kill(daemon, signal.SIGCONT)
        await onlooker.close()
    await wait_until_async(lambda: witness.active_vt() == 9, timeout=10)
    assert console.leases() == []


def test_a_paste_types_what_screen_write_has_put_there(console, tty9):
    tty.setraw(tty9)
    os.write(tty9, b"old text\r\n$ ")
    assert consolectl("screen", "text", 9).stdout.startswith("old text")
    consolectl("screen", "write", "0,0", "néw", 9, "--foreground", 11)
    shown = Path("/dev/vcsa9").read_bytes()
    try:
        consolectl("screen", "select", "0,0", "0,7")
        consolectl("screen", "paste", 9)
        assert select.select([tty9], [], [], 30)[0]
        assert os.read(tty9, 100).decode() == "néw text"
        consolectl("screen", "deselect")
        assert (Path("/dev/vcsa9").read_bytes(), screen.lines(9)[0]) == (shown, "néw text")
    finally:
        witness.switch_to(1)  # The kernel frees no VT while it was the last to be selected from.
        console.display.select(Position(0, 0), Position(0, 0))
        console.display.clear_selection()


def test_a_scancode_is_taken_as_setkeycodes_takes_it():
    before = consolectl("keymap", "scancode", "e05b").stdout.strip()
    assert before == "125"
    try:
        run("setkeycodes", "e05b", "30")
        assert consolectl("keymap", "scancode", "0xe05b").stdout == "30\n"
    finally:
        consolectl("keymap", "scancode", "e05b", before)
    (row,) = [line for line in run("getkeycodes").stdout.splitlines() if line.startswith("e0 58:")]
    assert row.split()[2 + 3] == before


def test_a_terminal_is_found_through_a_link_in_dev():
    link = Path("/dev/modem")
    link.symlink_to("ttyS1")
    try:
        expected = consolectl("tty", "show", "ttyS1").stdout.splitlines()[:3]
        assert consolectl("tty", "show", "modem").stdout.splitlines()[:3] == expected
    finally:
        link.unlink()
