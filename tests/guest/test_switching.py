"""Switching, and the true cause when it fails."""

import json
import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from consoled.client import Acquired, Released, ReleaseRequested
from consoled.model import errors
from tests.guest.actors import ROOT, consolectl
from tests.guest.harness import Account, keyboard, run, wait_until, witness
from tests.guest.harness.witness.vt import KDSETMODE, request
from tests.guest.service import busctl, press_until_active

pytestmark = pytest.mark.platform

VT_ACTIVATE, VT_LOCKSWITCH = 0x5606, 0x560B


def assert_locked(console):
    """The kernel has no getter, but it allocates a VT that is asked for and then stays put."""
    keyboard.press("alt+f9")
    request(1, VT_ACTIVATE, 9)
    with pytest.raises(errors.Timeout):
        console.wait_active(9, 0.3)
    assert witness.active_vt() == 1


@pytest.mark.quick
def test_every_switch_is_announced_whoever_makes_it(console):
    with console.events() as events:
        switches = (event.details for event in events if event.name == "switched")
        press_until_active(9)
        assert next(switches) == {"from": 1, "to": 9}
        run("chvt", "33")
        assert next(switches) == {"from": 9, "to": 33}
        busctl("call", "Manager", "SwitchTo", "uu", "63", "0")
        assert witness.active_vt() == console.active_vt() == 63
        assert next(switches) == {"from": 33, "to": 63}


def test_what_a_switch_changes_is_announced(console):
    def hear(**wanted):
        told = {}
        while not wanted.items() <= told.items():
            told |= next(events).details.get("properties", {})

    run("sh", "-c", r"setleds -F +num </dev/tty9 && printf '\033[?9h' >/dev/tty9")
    console.display.blank()
    try:
        with console.events() as events:
            run("chvt", "9")
            hear(Leds=["num"], MouseReporting="press", Blanked=witness.blanked())
            assert witness.leds() == {"num"}
            console.display.unblank()
            keyboard.press("alt+f1")
            hear(Leds=[], MouseReporting="off", Blanked=False)
    finally:
        console.display.unblank()
        run("sh", "-c", r"printf '\033c' >/dev/tty9")


def test_monitor_prints_a_line_for_each_event():
    with ROOT.start("consolectl", "monitor", "--json", stderr=subprocess.PIPE) as monitor:
        assert "tty1 is active" in monitor.stderr.readline()
        run("chvt", "9")
        switches = (each for each in map(json.loads, monitor.stdout) if each["event"] == "switched")
        assert next(switches) == {"event": "switched", "from": 1, "to": 9}
        monitor.send_signal(signal.SIGINT)
        assert (monitor.wait(), monitor.stderr.read()) == (130, "")


def test_waiting_ends_with_the_switch_or_the_deadline(console):
    witness.mode(9)  # Alt+F9 leads only to a VT that exists.
    with pytest.raises(errors.Timeout, match="tty9 did not become active within 50 ms"):
        console.wait_active(9, 0.05)
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(console.wait_active, 9, 60)
        keyboard.press("alt+f9")
        waiting.result()
    assert witness.active_vt() == 9


def test_next_and_previous_go_round_the_vts_in_use():
    witness.mode(9)
    consolectl("switch", "previous")
    assert witness.active_vt() == witness.allocated_vts()[-1]
    consolectl("switch", "next")
    assert witness.active_vt() == 1


def test_finding_and_freeing_vts(console, freed_vts_stay_free):
    assert console.find_free_vt() == int(run("fgconsole", "--next-available").stdout)
    fd = os.open("/dev/tty42", os.O_RDWR | os.O_NOCTTY)
    with pytest.raises(errors.Busy, match="tty42 is open"):
        console.deallocate(42)
    os.close(fd)
    console.deallocate(42)
    assert 42 not in witness.allocated_vts()
    console.switch_to(42)
    console.switch_to(43)
    with pytest.raises(errors.Busy, match="tty43 is active"):
        console.deallocate(43)
    console.deallocate()
    assert {42, 43} & set(witness.allocated_vts()) == {43}


@pytest.mark.parametrize("vt", [0, 64])
def test_a_number_that_is_no_vt_is_refused(console, vt):
    with pytest.raises(errors.InvalidArgs, match=f"must be 1 to 63, not {vt}"):
        console.switch_to(vt)


def test_graphics_mode_with_no_controller_is_named(console):
    request(1, KDSETMODE, 1)
    with pytest.raises(errors.SwitchStuck, match=r"tty1 is in graphics mode.*rescue"):
        console.switch_to(9, 60)


@pytest.mark.quick
def test_a_refusal_is_named_and_the_switch_never_comes(console, actors):
    holder = actors()
    console.switch_to(9)
    control = holder.enter(holder.console.vt(9).control(release_timeout=30))
    with ThreadPoolExecutor() as pool:
        switching = pool.submit(console.switch_to, 1, 60)
        assert control.answer(control.next_event(30), allow=False)
        with pytest.raises(errors.SwitchRefused, match=f"pid {holder.pid}.*controls tty9"):
            switching.result()
    holder.kill()
    wait_until(lambda: witness.switch_mode(9) == "auto")
    assert witness.active_vt() == 9


def test_a_switch_that_timed_out_is_withdrawn(console, actors):
    other = actors().console
    console.switch_to(9)
    with console.vt(9).control(release_timeout=30) as control:
        with pytest.raises(errors.Timeout, match="has not answered"):
            other.switch_to(1, 1)
        assert not control.answer(control.next_event(30), allow=True)
        assert control.next_event(30) == Acquired()
    assert witness.active_vt() == 9


@pytest.mark.quick
def test_a_lock_has_several_holders_and_ends_with_the_last(console, actors):
    first, second = actors(), actors()
    first.enter(first.console.lock_switching("screen locked"))
    second.enter(second.console.lock_switching("kiosk"))
    with pytest.raises(errors.SwitchLocked, match=f"pid {first.pid}.*screen locked.*kiosk"):
        console.switch_to(9)
    with pytest.raises(errors.NotInControl):
        console.unlock_switching()
    first.kill()
    wait_until(lambda: len(console.leases()) == 1)
    assert busctl("get-property", "Manager", "SwitchLocked").stdout == "b true\n"
    assert_locked(console)
    second.kill()
    wait_until(lambda: not console.leases())
    press_until_active(9)


def test_a_lock_stops_a_switch_that_was_already_waiting(console):
    console.switch_to(9)
    with console.vt(9).control(graphics=False, release_timeout=30) as control:
        keyboard.press("alt+f1")
        asked = control.next_event(30)
        assert isinstance(asked, ReleaseRequested)
        with console.lock_switching("now"):
            assert not control.answer(asked, allow=True)
            assert control.next_event(30) != Released()
    assert witness.active_vt() == 9


def test_a_lock_can_outlive_a_crashed_locker(console, actors, stranger, allow):
    bob = Account("bob")
    allow("bob", "lock-switching")
    for lifter in (bob, ROOT):
        locker = actors(bob)
        locker.enter(locker.console.lock_switching("locked", outlive_caller=True))
        locker.kill()
        wait_until(lambda: [lease.holder for lease in console.leases()] == [""])
        assert_locked(console)
        assert consolectl("vt", "unlock", by=stranger, check=False).returncode == 4
        consolectl("vt", "unlock", by=lifter)
        press_until_active(9)
        witness.switch_to(1)


def test_an_exception_does_not_lift_an_outliving_lock(console):
    with pytest.raises(ZeroDivisionError), console.lock_switching("x", outlive_caller=True):
        raise ZeroDivisionError
    assert_locked(console)
    console.unlock_switching()
    assert console.leases() == []


def test_vt_lock_holds_the_lock_while_its_command_runs(console):
    script = "busctl get-property org.consoled.Console1 /org/consoled/Console1 "
    script += "org.consoled.Console1.Manager SwitchLocked; exit 3"
    result = consolectl("vt", "lock", "--", "sh", "-c", script, check=False)
    assert (result.returncode, result.stdout) == (3, "b true\n")
    console.switch_to(9)


def test_a_patient_switch_goes_through_once_the_obstacle_is_gone(console):
    request(1, VT_LOCKSWITCH, 0)
    with ThreadPoolExecutor() as pool:
        switching = pool.submit(console.switch_to, 44, 60)
        wait_until(lambda: 44 in witness.allocated_vts())
        console.rescue(force=True)
        switching.result()
    console.switch_to(1)
    console.deallocate(44)


def test_another_programs_lock_is_told_from_the_dropped_switch(console):
    request(1, VT_LOCKSWITCH, 0)
    with pytest.raises(errors.SwitchLocked, match="outside consoled"):
        console.switch_to(9, 2)
    assert "locked outside consoled" in consolectl("doctor", check=False).stdout
    assert console.rescue(force=True)[0] == "lifted the switch lock of a program outside consoled"
    assert witness.active_vt() == 1
    press_until_active(9)
