"""The example session managers, and what the API gives one."""

import json
import select
import signal
from pathlib import Path

import pytest

from consoled.client import Console, Released
from consoled.model import errors
from tests.guest.harness import run, screen, wait_until, witness
from tests.guest.service import busctl, is_plain, systemctl

EXAMPLES = Path("/usr/share/doc/consoled/examples")


@pytest.fixture(params=["python", "c"])
def example(request):
    if request.param == "python":
        return "python3", EXAMPLES / "session_manager.py"
    run("cc", "-Wall", "-Werror", "-o", "/tmp/manager", EXAMPLES / "session-manager.c", "-lsystemd")
    return ("/tmp/manager",)


def test_an_example_runs_as_a_user_and_across_a_restart(alice, console, example):
    with alice.start(*example) as manager:
        try:
            vt = int(manager.stdout.readline().split()[-1])
            assert manager.stdout.readline() == "drawing\n"
            assert (witness.active_vt(), witness.mode(vt)) == (vt, "graphics")
            systemctl("restart")
            console.switch_to(1)
            console.switch_to(vt)
            said = [manager.stdout.readline() for _ in range(3)]
            assert said == ["paused\n", "away\n", "drawing\n"]
            if "python3" in example:
                print(1, file=manager.stdin, flush=True)
                assert [manager.stdout.readline() for _ in range(2)] == ["paused\n", "away\n"]
            else:
                assert screen.text(vt) == f"This is tty{vt}."
            console.rescue(vt, force=True)
            assert manager.stdout.read() == ("ended: rescued\n" if "python3" in example else "")
        finally:
            manager.send_signal(signal.SIGKILL)
    wait_until(lambda: not console.leases())
    assert is_plain(vt)


def test_a_controller_is_not_asked_about_its_own_switch_and_can_poll(console, tty9):
    with console.vt(9).control(release_timeout=30) as control:
        assert select.select([control], [], [], 0)[0] == []
        console.switch_to(1, timeout=10)
        assert select.select([control], [], [], 30)[0] == [control]
        assert (control.next_event(0), control.next_event(0)) == (Released(), None)
        assert select.select([control], [], [], 0)[0] == []


def test_a_holder_hears_why_its_leases_end_and_of_the_next_daemon():
    with Console() as console, console.events() as events, console.reserve_vt() as vt:
        with vt.control() as control:
            systemctl("stop")
            with pytest.raises(errors.NotInControl, match="stopping"):
                control.next_event(30)
            assert control.end_reason() == "stopping"
        systemctl("start")
        heard = []
        while (event := next(events)).name != "daemon-restarted":
            heard += [tuple(event.details.values())] if event.name == "lease-ended" else []
    assert heard == [(kind, f"tty{vt.number}", "stopping") for kind in ("control", "reservation")]


def test_records_and_options(console, freed_vts_stay_free):
    assert {"TakeControl.graphics", "ReserveVTWithOptions.highest"} <= set(console.features())
    bounds = "a{sv}", 2, "lowest", "u", 30, "highest", "u", 30
    reserved = busctl("call", "Manager", "ReserveVTWithOptions", *bounds).stdout.split()
    assert reserved[:3] == ["(uoh)", "30", '"/org/consoled/Console1/tty/tty30"']
    wait_until(lambda: 30 not in witness.allocated_vts())
    with console.reserve_vt(30):
        refused = busctl("call", "Manager", "ReserveVTWithOptions", *bounds, check=False)
        assert "every VT from 30 to 30 is in use" in refused.stderr
        listed = json.loads(busctl("call", "Manager", "DescribeLeases", "--json=short").stdout)
        assert listed["data"][0][0]["terminal"] == {"type": "s", "data": "tty30"}
        assert {each.vt: each.is_open for each in console.describe_vts()}[30]
