"""The installed daemon under systemd, and what it leaves alone."""

import json
from pathlib import Path

import pytest

from tests.guest.actors import consolectl
from tests.guest.footprint import open_files
from tests.guest.harness import keyboard, run, witness
from tests.guest.service import (
    NAME,
    ROOT_PATH,
    await_login_prompt,
    busctl,
    daemon_pid,
    systemctl,
    unit_property,
)

pytestmark = pytest.mark.platform


@pytest.mark.quick
def test_a_property_read_starts_the_daemon():
    systemctl("stop")
    assert unit_property("Result") == "success"
    assert busctl("get-property", "Manager", "ActiveVT").stdout == "u 1\n"
    assert unit_property("ActiveState") == "active"
    assert unit_property("WatchdogTimestampMonotonic") != "0"


def test_the_units_are_sound_and_sandboxed():
    units = ("consoled.service", "consoled-undo.service", "consoled-uevents.socket")
    units += ("consoled-apply.service", "consoled-export.socket", "consoled-export@1.service")
    units += ("consoled-rebuild.socket", "consoled-rebuild@1.service")
    units += ("consoled-deputy.socket", "consoled-deputy@1.service")
    units += ("consoled-draw.socket", "consoled-draw@1.service")
    verified = run("systemd-analyze", "verify", *units)
    assert verified.stdout + verified.stderr == ""
    rating = run("systemd-analyze", "security", "consoled.service").stdout.splitlines()[-1]
    assert float(rating.split(": ")[1].split()[0]) <= 2.0


def test_looking_allocates_no_vt_and_keeps_none_open():
    before = witness.allocated_vts()
    assert 41 not in before
    assert f"{ROOT_PATH}/tty/tty1\n" in run("busctl", "tree", NAME).stdout
    assert ".SwitchTo" in run("busctl", "introspect", NAME, ROOT_PATH).stdout
    assert ".TakeControl" in run("busctl", "introspect", NAME, f"{ROOT_PATH}/tty/tty41").stdout
    refused = busctl("get-property", "VT", "Mode", terminal="tty41", check=False)
    assert "tty41 is not in use yet" in refused.stderr
    assert witness.allocated_vts() == before
    assert not [name for name in open_files(daemon_pid()) if name.startswith("/dev/tty")]


def test_paths_reach_only_real_terminals():
    for name in ("tty0", "tty64", "tty01", "console", "null", "ptmx"):
        refused = busctl("call", "Terminal", "Open", terminal=name, check=False)
        assert "there is no object" in refused.stderr


def test_gettys_still_come_on_demand(console):
    vts = range(2, 7)
    run("systemctl", "stop", *(f"getty@tty{vt}.service" for vt in vts))
    for vt in vts:
        Path(f"/dev/tty{vt}").write_text("\x1bc")
    for vt in vts:
        keyboard.press(f"alt+f{vt}")
        console.wait_active(vt, 30)
        console.vt(vt).state()  # opens the VT just when logind wants to look at it
        # Starting a getty, systemd opens /dev/tty0. That would cost the next VT its own.
        await_login_prompt(vt)


def test_a_logout_breaks_no_later_call(alice, console):
    assert console.vt(1).state().active
    alice.log_out()
    console.vt(1).set_lock_keys(["num"])
    assert witness.lock_keys(1) == {"num"}
    console.switch_to(9)
    assert witness.active_vt() == 9


def test_status_needs_no_session_and_no_terminal(stranger):
    status = json.loads(stranger.run("setsid", "-w", "consolectl", "status", "--json").stdout)
    assert status["active_vt"] == 1
    assert status["allocated_vts"] == witness.allocated_vts()
    assert "Active VT: 1 (text, keyboard unicode)" in consolectl("status", by=stranger).stdout


def test_features_are_names_and_options(console):
    assert "TakeControl.graphics" in (features := console.features())
    assert [each for each in features if each.startswith("LoadLayout") or " " in each] == []
