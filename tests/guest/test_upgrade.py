"""This package, installed over each release's while that is in use."""

import os
import socket
import sys
from pathlib import Path
from platform import freedesktop_os_release

import pytest

from tests.guest import held
from tests.guest.harness import keyboard, run, wait_until, witness
from tests.guest.saving import (
    FONT,
    OTHER_FONT,
    STATE,
    kernel_state,
    nothing_stays,  # noqa: F401
    y_key,
)
from tests.guest.seat_client import (
    DISABLE,
    DISABLED,
    ENABLE,
    KEYBOARD,
    PING,
    PONG,
    SEAT_DISABLED,
    enabled,
    failure,
    is_master,
    is_revoked,
)
from tests.guest.service import daemon_pid, systemctl

FIRST, SECOND = "b771ba5", "12e1d29"
INSTALLED = "/usr/lib/consoled"
OLD_MODULE = {
    FIRST: Path(INSTALLED, "consoled/daemon/lifetime.py"),
    SECOND: Path(INSTALLED, "consoled/daemon/server/run.py"),
}
DEB = "/var/cache/consoled.deb"
HELD = 12
KEY_B = 48

pytestmark = [
    pytest.mark.timeout(func_only=True),
    pytest.mark.usefixtures("newest_modules", "nothing_held", "nothing_stays", "keep_keymap"),
]


def install(deb):
    run("systemctl", "reset-failed", "consoled.service", check=False)
    run("dpkg", "--install", "--force-confnew,unsafe-io", deb, timeout=200)


def upgrade(release):
    assert OLD_MODULE[release].exists()
    old_daemon = daemon_pid()
    install(DEB)
    assert not OLD_MODULE[release].exists()
    assert daemon_pid() not in (0, old_daemon)
    with socket.socket(socket.AF_UNIX) as seat:
        seat.connect("/run/consoled-seat.socket")


@pytest.fixture
def nothing_held():
    yield
    held.undo_everything()


@pytest.fixture
def new_client(monkeypatch):
    """What this process and its forks have yet to import must not come from the old package."""
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] == "consoled" and "__path__" in vars(module):
            folders = [folder.replace(INSTALLED, "/src") for folder in module.__path__]
            monkeypatch.setattr(module, "__path__", folders)


@pytest.fixture
def release(request, usable_console, new_client):
    """That commit's package is installed, and has nothing stored."""
    # The first release has no such units. A socket that loses its file while it runs stays deaf.
    run("systemctl", "stop", "consoled-seat.socket", "consoled-seat.service")
    systemctl("stop")
    run("rm", "-rf", "/run/consoled", STATE)
    install(f"/scratch/released-{request.param}-{freedesktop_os_release()['VERSION_CODENAME']}.deb")
    yield request.param
    if OLD_MODULE[request.param].exists():
        install(DEB)


def set_everything(console, release):
    console.keyboard.load_keymap("de")
    console.keyboard.set_repeat_rate(delay_ms=500, period_ms=50)
    console.vt(1).set_default_lock_keys(["num"])
    console.display.load_font(FONT)
    console.display.load_screen_map("ISO-8859-2")
    console.display.load_palette("solarized-dark")
    console.display.set_blank_timeout(600)
    if release != FIRST:
        held.set_everything(console)


def change_much(console, release):
    console.keyboard.load_keymap("us")
    console.display.load_font(OTHER_FONT)
    console.display.load_palette("gruvbox-dark")
    if release != FIRST:
        console.keyboard.set_scancode(held.CAPS_SCANCODE, KEY_B)
        console.display.set_rotation(180)
        console.display.set_cursor_shape("underline")
        console.display.set_cursor_blink(True)
        console.display.set_power_down_interval(120)
        console.speaker.set_bell(880)
        console.vt(held.OWN_VT).set_palette([(90, 90, 90)] * 16)


def saved_settings(console):
    return [each for each in console.settings.show() if each.source]


def check_what_is_set(console, release, shown):
    assert saved_settings(console) == shown
    if release != FIRST:
        held.check_everything(held.OWN_VT)


@pytest.mark.parametrize("release", [FIRST, SECOND], indirect=True)
def test_leases_a_trial_a_snapshot_and_the_settings_carry_over(release, console, actors):
    witness.mode(HELD)
    set_everything(console, release)
    count = {FIRST: 7, SECOND: 13}[release]
    assert len(console.settings.save()) == len(console.settings.show()) == count
    shown, saved, state = console.settings.show(), STATE.read_bytes(), kernel_state()
    snapshot = console.settings.take_snapshot()

    holder, trying, other = actors(), actors(), actors()
    control = holder.enter(holder.console.vt(HELD).control(release_timeout=30))
    trying.enter(trying.console.settings.trial(3600))
    change_much(trying.console, release)
    other.enter(other.console.reserve_vt())
    other.enter(other.console.serial("ttyS1").hold())
    other.enter(other.console.display.capture_console())
    other.enter(other.console.lock_switching("an upgrade"))
    leases, tried, tried_state = console.leases(), console.settings.show(), kernel_state()

    upgrade(release)
    assert (console.leases(), y_key(), console.settings.problems()) == (leases, "y", [])
    assert (saved_settings(console), kernel_state()) == (tried, tried_state)
    if release != FIRST:
        assert (held.caps_keycode(), held.bell_pitch(1)) == (KEY_B, 880)
    other.kill()
    wait_until(lambda: console.leases() == [each for each in leases if each.pid != other.pid])

    console.settings.revert()
    assert not trying.console.settings.wait_trial()
    assert (STATE.read_bytes(), kernel_state()) == (saved, state)
    check_what_is_set(console, release, shown)

    change_much(console, release)
    console.settings.restore_snapshot(snapshot)
    assert kernel_state() == state
    check_what_is_set(console, release, shown)

    change_much(console, release)
    console.settings.apply()  # which gives every VT the lock keys of VT 1
    assert kernel_state(vts=[1]) == (state[0][:1], state[1])
    check_what_is_set(console, release, shown)

    console.switch_to(HELD)
    control.next_event(30)
    witness.vt.request(1, witness.vt.VT_ACTIVATE, 1)
    assert (witness.mode(HELD), witness.active_vt()) == ("graphics", HELD)
    assert control.answer(control.next_event(30), allow=True)
    assert witness.active_vt() == 1
    holder.kill()
    wait_until(lambda: witness.mode(HELD) == "text")


@pytest.mark.parametrize("release", [SECOND], indirect=True)
def test_a_client_of_the_seat_keeps_its_vt_and_gets_a_new_keyboard(
    release, alice, console, actors, peer
):
    def holders():
        return [(each.kind, each.terminal, each.uid, each.pid) for each in console.leases()]

    holder = actors(alice)
    vt = holder.enter(holder.console.reserve_vt()).number
    client, card, old_keys = enabled(peer, alice, vt)
    before = holders()
    assert ("control", f"tty{vt}", alice.uid, client.pid) in before
    assert (is_master(card), is_revoked(old_keys)) == (True, False)

    upgrade(release)
    assert (client.receive(), is_revoked(old_keys)) == (DISABLE, True)
    client.send(DISABLED)
    for message in iter(client.receive, ENABLE):  # The new seat disables it too.
        assert message in (DISABLE, SEAT_DISABLED)
        if message == DISABLE:
            client.send(DISABLED)
    client.send(PING)
    for message in iter(client.receive, PONG):
        assert message == SEAT_DISABLED
    assert (holders(), witness.active_vt(), witness.mode(vt)) == (before, vt, "graphics")
    assert (is_master(card), is_revoked(old_keys)) == (True, True)

    keys = client.open(KEYBOARD)
    keyboard.press("a")
    wait_until(lambda: not failure(lambda: os.read(keys, 4096)))
    console.switch_to(1)
    assert (is_master(card), is_revoked(keys), client.receive()) == (False, True, DISABLE)
