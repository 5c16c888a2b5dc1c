"""Reserving and controlling VTs."""

import asyncio
import os
import select
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from consoled.client import Acquired, Released, ReleaseRequested
from consoled.dbus.connect import dial
from consoled.dbus.connection import Connection, Remote
from consoled.dbus.wire import BOOL
from consoled.model import errors
from tests.guest.actors import consolectl, fork_as
from tests.guest.harness import Account, keyboard, run, screen, wait_until, witness
from tests.guest.harness.witness.vt import VT_GETMODE, request
from tests.guest.service import is_plain, press_until_active, typed

VT_ACTIVATE = 0x5606
PATIENT = {"release_timeout": 30}


@pytest.mark.quick
def test_a_user_refuses_alt_f2_once_grants_it_once_and_is_killed(alice, console, actors):
    holder = actors(alice)
    vt = holder.enter(holder.console.reserve_vt())
    control = holder.enter(vt.control(graphics=False, **PATIENT))
    holder.console.switch_to(vt.number)
    assert control.next_event(30) == Acquired()
    for allow, then_active in ((False, vt.number), (True, 2)):
        keyboard.press("alt+f2")
        asked = control.next_event(30)
        assert asked.timeout == 30
        assert control.answer(asked, allow=allow)
        assert witness.active_vt() == then_active
    assert control.next_event(30) == Released()
    number = vt.number
    press_until_active(number)
    holder.kill()
    wait_until(lambda: is_plain(number) and not console.leases())
    assert typed("a", "b") == "ab"


def test_control_sets_graphics_mode_and_gives_the_former_keyboard_back(console):
    vt = console.vt(9)
    run("kbd_mode", "-f", "-a", "-C", "/dev/tty9")
    with vt.control():
        modes = witness.mode(9), witness.keyboard_mode(9), witness.switch_mode(9)
        assert modes == ("graphics", "off", "process")
        assert vt.state().controller == console.leases()[0].holder
    modes = witness.mode(9), witness.keyboard_mode(9), witness.switch_mode(9)
    assert modes == ("text", "xlate", "auto")


def test_repeated_requests_take_one_answer_and_the_last_target_wins(console):
    console.switch_to(9)
    with console.vt(9).control(**PATIENT) as control:
        request(1, VT_ACTIVATE, 10)
        asked = control.next_event(30)
        for target in (11, 12, 13):
            request(1, VT_ACTIVATE, target)
        assert control.next_event(0.5) is None
        assert control.answer(asked, allow=True)
        assert witness.active_vt() == 13
        assert (control.next_event(30), control.next_event(0.2)) == (Released(), None)


def test_late_and_stale_answers_change_nothing(console):
    console.switch_to(9)
    with console.vt(9).control(release_timeout=0.05) as control:
        witness.switch_to(10)
        expired = control.next_event(30)
        assert not control.answer(expired, allow=False)
        assert witness.active_vt() == 10
    console.switch_to(9)
    with console.vt(9).control(**PATIENT) as control:
        request(1, VT_ACTIVATE, 10)
        first = control.next_event(30)
        assert control.answer(first, allow=False)
        request(1, VT_ACTIVATE, 10)
        second = control.next_event(30)
        assert not control.answer(first, allow=True)
        with pytest.raises(errors.InvalidArgs, match="no release request 77"):
            control.answer(ReleaseRequested(77, 1), allow=True)
        assert witness.active_vt() == 9
        assert control.answer(second, allow=True)
        assert witness.active_vt() == 10


def test_only_the_controller_has_a_say(console, actors):
    other = actors().console.vt(9)
    with console.vt(9).control():
        for attempt in (lambda: other.control().__enter__(), lambda: other.set_mode("text")):
            with pytest.raises(errors.Busy, match=f"controlled by .*pid {os.getpid()}"):
                attempt()
        assert witness.mode(9) == "graphics"


def test_switching_between_two_controlled_vts(console, actors):
    holders = {vt: actors() for vt in (9, 10)}
    controls = {vt: who.enter(who.console.vt(vt).control(**PATIENT)) for vt, who in holders.items()}
    console.switch_to(9)
    assert controls[9].next_event(30) == Acquired()
    with ThreadPoolExecutor() as pool:
        for old, new in ((9, 10), (10, 9), (9, 10)):
            switching = pool.submit(console.switch_to, new, 60)
            assert controls[old].answer(controls[old].next_event(30), allow=True)
            switching.result()
            assert witness.active_vt() == new
            assert controls[old].next_event(30) == Released()
            assert controls[new].next_event(30) == Acquired()
    assert [control.next_event(0.2) for control in controls.values()] == [None, None]


def test_every_release_is_followed_by_an_acquire_however_fast(console):
    console.switch_to(9)
    with console.vt(9).control(release_timeout=0) as control:
        # At a higher priority, so that the way back is taken before the daemon can look.
        run("chrt", "--fifo", "1", "sh", "-c", "for i in $(seq 10); do chvt 10; chvt 9; done")
        events = [control.next_event(30) for _ in range(20)]
        assert events == [Released(), Acquired()] * 10
        assert control.next_event(0.2) is None


def test_a_logind_session_controller_is_not_disturbed(alice, console):
    async def control_the_session():
        bus = await Connection.open(await dial())
        path = "/org/freedesktop/login1/session/auto"
        session = Remote("org.freedesktop.login1", path, "org.freedesktop.login1.Session")
        await bus.call(session, "TakeControl", BOOL(False))
        signal.pause()

    pid = fork_as(alice, lambda: asyncio.run(control_the_session()))
    try:
        wait_until(lambda: witness.switch_mode(1) == "process")
        before = request(1, VT_GETMODE, bytes(8))
        with (
            pytest.raises(errors.Busy, match="another program holds tty1"),
            console.vt(1).control(),
        ):
            pass
        with pytest.raises(errors.Busy):
            console.vt(1).set_keyboard_mode("unicode")
        assert "left alone" in console.rescue()[0]
        assert console.diagnose() == []
        console.switch_to(9)
        console.switch_to(1)
        assert request(1, VT_GETMODE, bytes(8)) == before
        assert (witness.mode(1), witness.keyboard_mode(1)) == ("graphics", "off")
    finally:
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)
        wait_until(lambda: witness.switch_mode(1) == "auto")
        run("loginctl", "kill-session", "--signal=KILL", alice.id)  # logind gave tty1 to root
        wait_until(lambda: alice.state in (None, "closing"))


def test_ten_clients_at_once_get_ten_vts_clear_of_the_gettys(actors):
    clients = [actors() for _ in range(10)]
    managers = [client.console.reserve_vt() for client in clients]
    with ThreadPoolExecutor(10) as pool:
        vts = list(pool.map(lambda manager: manager.__enter__().number, managers))
    assert len(set(vts)) == 10
    assert min(vts) > 6
    assert int(run("fgconsole", "--next-available").stdout) not in vts


def test_high_vts_are_reserved_unless_in_use(console, freed_vts_stay_free):
    with Path("/dev/tty61").open("wb"):
        witness.mode(62)  # allocated, and free all the same
        with console.reserve_vt(61) as first, console.reserve_vt(61) as second:
            assert (first.number, second.number) == (62, 63)
            with pytest.raises(errors.Busy, match="from 61 to 63"), console.reserve_vt(61):
                pass
    wait_until(lambda: not {62, 63} & set(witness.allocated_vts()))


def test_a_user_may_hold_sixteen(actors, allow):
    allow("bob", "control")
    first, second = actors(Account("bob")), actors(Account("bob"))
    for holder in (first, second) * 8:
        holder.enter(holder.console.reserve_vt(20))
    with pytest.raises(errors.LimitsExceeded, match="16"):
        second.enter(second.console.reserve_vt())


@pytest.mark.quick
def test_the_former_holder_cannot_read_the_next_users_keys(console):
    with console.reserve_vt() as vt:
        terminal = vt.open()
        terminal.write(b"a secret ")
        console.switch_to(vt.number)
        keyboard.write("unread")
        wait_until(lambda: screen.text(vt.number) == "a secret unread")
        terminal.write(b"\x1b]")  # an escape sequence left open must not swallow the clearing
    with terminal:
        assert screen.text(vt.number) == ""
        assert typed("p", "w") == "pw"
        assert select.select([terminal], [], [], 0)[0]
        assert terminal.read(10) == b""
        with pytest.raises(OSError, match="Input/output"):
            terminal.write(b"x")


def test_vt_run_gives_a_user_a_controlling_terminal(alice, console):
    script = "echo $(id -un) $(tty) $(cat /sys/class/tty/tty0/active) $TERM >/tmp/vt-run;"
    script += "echo >/dev/tty && exit 5"
    Path("/tmp/vt-run").unlink(missing_ok=True)
    result = consolectl("vt", "run", "--switch", "--", "sh", "-c", script, by=alice, check=False)
    user, terminal, front, term = Path("/tmp/vt-run").read_text().split()
    assert (result.returncode, user, terminal, term) == (5, "alice", f"/dev/{front}", "linux")
    assert (witness.active_vt(), console.leases()) == (1, [])
    missing = consolectl("vt", "run", "--", "no-such-thing", check=False)
    assert (missing.returncode, "cannot run 'no-such-thing'" in missing.stderr) == (1, True)
