"""A change that is tried reverts, whoever dies, unless it is confirmed."""

import json
import os
import signal

import pytest

from consoled.model import errors
from consoled.model.keymap import HOLE, Layout
from consoled.model.settings import Setting
from tests.guest.actors import consolectl, start_on_tty9, status_of
from tests.guest.harness import keyboard, run, screen, wait_until, witness
from tests.guest.saving import (
    FONT,
    MINE,
    OTHER_FONT,
    STATE,
    by_setfont,
    nothing_stays,  # noqa: F401
    y_key,
)
from tests.guest.service import daemon_pid, systemctl, typed

LONG = 600
GRUVBOX_BLACK = (0x28, 0x28, 0x28)

pytestmark = pytest.mark.usefixtures("nothing_stays")


def trials(console):
    return [lease.detail for lease in console.leases() if lease.kind == "trial"]


def on_tty9(*words):
    """Start consolectl there, and wait for its question."""
    pid = start_on_tty9(*words)
    wait_until(lambda: "reverting in" in screen.text(9))
    return pid


@pytest.mark.quick
def test_enter_confirms_and_only_then_is_it_saved(console, keep_keymap):
    pid = on_tty9("keymap", "set", "de", "--try", LONG, "--save")
    keyboard.write("yyy\n")
    wait_until(lambda: "zzz" in screen.text(9))
    with pytest.raises(errors.Busy, match="must be confirmed"):
        console.settings.save(Setting.KEYMAP)
    keyboard.press("ret")
    assert status_of(pid) == 0
    assert (y_key(), json.loads(STATE.read_text())["keymap"]["name"]) == ("z", "de")


@pytest.mark.quick
def test_a_keymap_without_enter_reverts_and_is_not_saved(console, keep_keymap):
    before = console.keyboard.key(0, 28)
    pid = on_tty9("keymap", "key", 28, "VoidSymbol", "--try", 3, "--save")
    keyboard.press("ret")
    assert status_of(pid) == 1
    assert console.keyboard.key(0, 28) == before != HOLE
    assert not any(each.saved for each in console.settings.show())


def test_reverting_from_a_locked_second_layout_gives_the_keys_back(console, keep_keymap):
    console.keyboard.load_keymap("us")
    console.switch_to(9)
    with console.settings.trial(LONG):
        console.keyboard.load_layout(Layout("us,ru", options="grp:alt_shift_toggle"))
        assert typed("alt+shift", "d") == "в"
    assert typed("d") == "d"


def test_reverting_releases_a_lock_whose_table_stays(console, keep_keymap):
    altgr_lock = 0x0A01
    console.keyboard.load_keymap("us")
    console.switch_to(9)
    with console.settings.trial(LONG):
        console.keyboard.set_key(0, 58, altgr_lock)
        assert typed("caps_lock", "2") == "@"
    assert typed("2") == "2"


def test_rescue_gives_back_the_keys_that_a_load_has_left_locked(console, keep_keymap):
    console.switch_to(9)
    console.keyboard.load_layout(Layout("us,ru", options="grp:alt_shift_toggle"))
    assert typed("alt+shift", "d") == "в"
    console.keyboard.load_keymap("us")
    console.rescue(9, force=True)
    assert typed("d") == "d"


def test_it_reverts_after_the_client_and_then_the_daemon_are_killed(console, actors, keep_keymap):
    witness.set_font(9, by_setfont(OTHER_FONT))
    before = witness.keymap(), witness.font(1), witness.font(9), witness.palette()
    systemctl("start")
    daemon = daemon_pid()
    for daemon_too in (False, True):
        client = actors()
        client.enter(client.console.settings.trial(4))
        client.console.display.load_font(FONT)
        client.console.keyboard.load_keymap("de")
        client.console.display.load_palette("gruvbox-dark")
        client.kill()
        if daemon_too:
            os.kill(daemon, signal.SIGKILL)
        assert (y_key(), witness.palette()[0]) == ("z", GRUVBOX_BLACK)
        wait_until(lambda: witness.palette() == before[3], timeout=90)
        wait_until(lambda: not trials(console))
        assert (witness.keymap(), witness.font(1), witness.font(9), witness.palette()) == before


def test_it_reverts_when_the_daemon_is_stopped(console):
    before = witness.font(1)
    with console.settings.trial(LONG):
        console.display.load_font(OTHER_FONT)
        systemctl("stop")
        assert witness.font(1) == before
        systemctl("start")
        assert not console.settings.wait_trial()


def test_it_reverts_when_a_killed_daemon_does_not_come_back(console):
    before = witness.font(1)
    with console.settings.trial(LONG):
        console.display.load_font(OTHER_FONT)
        systemctl("kill", "--signal=KILL")
        systemctl("stop")  # long before the next daemon has read the leases
        wait_until(lambda: witness.font(1) == before, timeout=60)
        wait_until(
            lambda: (
                run("systemctl", "is-active", "consoled-undo", check=False).stdout == "inactive\n"
            )
        )
        systemctl("start")


def test_the_active_user_tries_without_a_password_and_decides_elsewhere(
    alice, stranger, actors, console
):
    before, trying, elsewhere, nosy = (
        witness.palette(),
        actors(alice),
        actors(alice),
        actors(stranger),
    )
    nosy.enter(nosy.console.settings.trial(LONG))  # armed, it holds up nobody
    with pytest.raises(errors.AccessDenied):
        nosy.console.display.load_palette("gruvbox-dark")
    block = trying.console.settings.trial(LONG)
    trying.enter(block)
    trying.console.display.load_palette("gruvbox-dark")
    assert sorted(trials(console)) == ["armed", "running palette"]
    with pytest.raises(errors.Busy, match="is trying a change"):
        elsewhere.enter(elsewhere.console.settings.trial(1))
    for verb in ("confirm", "revert"):
        assert consolectl("settings", verb, by=stranger, check=False).returncode == 4
    elsewhere.console.settings.revert()
    assert (trying.console.settings.wait_trial(), witness.palette()) == (False, before)
    with pytest.raises(errors.Timeout, match="too late"):
        trying.console.settings.confirm()
    block.__exit__(None, None, None)

    trying.enter(trying.console.settings.trial(LONG))
    trying.console.display.load_palette("gruvbox-dark")
    trying.kill()
    consolectl("settings", "confirm", by=alice)
    assert (trials(console), witness.palette()[0]) == (["armed"], GRUVBOX_BLACK)


def test_a_trial_never_reverts_anothers_change(console, actors):
    before, other = witness.font(1), actors()
    with console.settings.trial(LONG):
        console.display.load_font(FONT)
        other.console.display.load_font(OTHER_FONT, [9])
        assert not console.settings.wait_trial()
    assert (witness.font(1), witness.font(9)) == (before, by_setfont(OTHER_FONT))

    with console.settings.trial(LONG):
        console.display.load_font(FONT, scale=2)
        console.display.load_palette("gruvbox-dark")
        witness.set_palette(MINE)
        witness.set_font(9, by_setfont(FONT))
    assert (witness.font(1), witness.font(9)) == (before, by_setfont(FONT))
    assert witness.palette() == MINE
