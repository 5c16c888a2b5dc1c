"""This package, installed over the first release's while that is in use."""

from pathlib import Path
from platform import freedesktop_os_release

import pytest

from tests.guest.harness import run, wait_until, witness
from tests.guest.saving import (
    FONT,
    OTHER_FONT,
    STATE,
    kernel_state,
    nothing_stays,  # noqa: F401
    y_key,
)
from tests.guest.service import systemctl

RELEASED_DEB = f"/scratch/released-b771ba5-{freedesktop_os_release()['VERSION_CODENAME']}.deb"
DEB = "/var/cache/consoled.deb"
OLD_MODULE = Path("/usr/lib/consoled/consoled/daemon/lifetime.py")
HELD = 12


def install(deb):
    run("systemctl", "reset-failed", "consoled.service", check=False)
    run("dpkg", "--install", "--force-confnew,unsafe-io", deb, timeout=200)


@pytest.fixture
def released(usable_console):
    systemctl("stop")
    run("rm", "-rf", "/run/consoled", STATE)
    install(RELEASED_DEB)
    yield
    if OLD_MODULE.exists():
        install(DEB)


@pytest.mark.timeout(func_only=True)
@pytest.mark.usefixtures("newest_modules", "nothing_stays", "keep_keymap", "released")
def test_leases_a_trial_and_the_settings_carry_over(console, actors):
    assert OLD_MODULE.exists()
    witness.mode(HELD)
    console.keyboard.load_keymap("de")
    console.keyboard.set_repeat_rate(delay_ms=500, period_ms=50)
    console.vt(1).set_default_lock_keys(["num"])
    console.display.load_font(FONT)
    console.display.load_screen_map("ISO-8859-2")
    console.display.load_palette("solarized-dark")
    console.display.set_blank_timeout(600)
    assert len(console.settings.save()) == len(console.settings.show())
    shown, saved, state = console.settings.show(), STATE.read_bytes(), kernel_state()

    holder, trying = actors(), actors()
    control = holder.enter(holder.console.vt(HELD).control(release_timeout=30))
    trying.enter(trying.console.settings.trial(3600))
    trying.console.keyboard.load_keymap("us")
    trying.console.display.load_font(OTHER_FONT)
    trying.console.display.load_palette("gruvbox-dark")
    leases = console.leases()

    install(DEB)
    assert (OLD_MODULE.exists(), console.leases(), y_key()) == (False, leases, "y")
    console.settings.revert()
    assert not trying.console.settings.wait_trial()
    kept = [each for each in console.settings.show() if each.source]
    assert (kept, STATE.read_bytes(), kernel_state()) == (shown, saved, state)

    console.switch_to(HELD)
    control.next_event(30)
    witness.vt.request(1, witness.vt.VT_ACTIVATE, 1)
    assert (witness.mode(HELD), witness.active_vt()) == ("graphics", HELD)
    assert control.answer(control.next_event(30), allow=True)
    assert witness.active_vt() == 1
    holder.kill()
    wait_until(lambda: witness.mode(HELD) == "text")
