"""One user against another, across logins and logouts. See docs/reference/policy.md."""

import asyncio
import contextlib
import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from consoled.client import Acquired, Released
from consoled.dbus.connect import dial
from consoled.dbus.connection import Connection, Remote
from consoled.dbus.message import BusError
from consoled.dbus.wire import UINT
from consoled.model import errors
from consoled.model.settings import Setting
from tests.dbus.private_bus import as_user
from tests.guest.actors import consolectl
from tests.guest.harness import (
    UserService,
    keyboard,
    log_in,
    over_ssh,
    run,
    screen,
    wait_until,
    witness,
)
from tests.guest.harness.ports import opened
from tests.guest.saving import FONT, by_setfont, nothing_stays  # noqa: F401
from tests.guest.service import NAME, ROOT_PATH, await_login_prompt, daemon_pid, is_plain, systemctl

HOUR = 3600
WITHOUT_SWITCHING = "exec true"  # Debian's .bash_logout switches VTs, and waits for that.
VT_LOCKSWITCH = 0x560B


def kinds(console):
    return [lease.kind for lease in console.leases()]


def reserve(actor, lowest=0):
    return actor.enter(actor.console.reserve_vt(lowest))


@pytest.fixture
def getty8():
    yield lambda: run("systemctl", "start", "getty@tty8.service")
    run("systemctl", "stop", "getty@tty8.service")


def test_a_fresh_reservation_is_blank_and_a_resumed_one_is_not(alice, actors):
    Path("/dev/tty9").write_text("the secret\n")
    run("udevadm", "settle")  # Its rules open a new VT.
    vt = reserve(actors(alice), 9)
    assert (vt.number, "".join(vt.read_text()), screen.text(9)) == (9, "", "")
    Path("/dev/tty9").write_text("her own")
    systemctl("restart")
    assert vt.read_text()[0] == "her own"


def test_a_vt_that_the_kernel_or_the_journal_writes_to_is_not_handed_out(alice, actors, console):
    drop_in = Path("/run/systemd/journald.conf.d/test.conf")
    drop_in.parent.mkdir(exist_ok=True)
    drop_in.write_text(
        "[Journal]\n#TTYPath=/dev/tty13\nForwardToConsole=yes\rTTYPath = /dev/tty12\r\n"
    )
    console.display.set_kernel_message_vt(11)
    try:
        vt = reserve(actors(alice), 11)
        assert vt.number == 13
        console.display.set_kernel_message_vt(13)
        with pytest.raises(errors.AccessDenied):
            vt.read_text()
    finally:
        console.display.set_kernel_message_vt(0)
        drop_in.unlink()


def test_a_vt_whose_device_another_user_owns_is_not_handed_out(alice, actors, stranger):
    os.chown("/dev/tty21", stranger.uid, -1)
    try:
        assert reserve(actors(alice), 21).number == 22
    finally:
        os.chown("/dev/tty21", 0, -1)


@pytest.mark.parametrize("first", ["read", "unreserve"])
def test_a_getty_takes_a_reserved_vt_and_is_not_hung_up(alice, actors, console, getty8, first):
    holder = actors(alice)
    block = holder.console.reserve_vt(8)
    vt = holder.enter(block)
    assert vt.number == 8
    getty8()
    await_login_prompt(8)
    prompt = run("systemctl", "show", "-P", "MainPID", "getty@tty8").stdout
    if first == "read":
        for attempt in (vt.read_text, vt.open):
            with pytest.raises(errors.AccessDenied, match="any-terminal"):
                attempt()
    else:
        block.__exit__(None, None, None)
    assert (kinds(console), screen.text(8).endswith("login:")) == ([], True)
    assert run("systemctl", "show", "-P", "MainPID", "getty@tty8").stdout == prompt


def test_a_login_on_a_reserved_vt_ends_its_leases(alice, actors, console, getty8):
    holder = actors(alice)
    block = holder.console.reserve_vt(8)
    vt = holder.enter(block)
    control = holder.enter(vt.control(graphics=False))
    getty8()
    await_login_prompt(8)
    bob = log_in("bob", 8)
    wait_until(lambda: not kinds(console))
    with pytest.raises(errors.NotInControl):
        while True:
            control.next_event(30)
    with pytest.raises(errors.AccessDenied):
        vt.read_text()
    block.__exit__(None, None, None)
    keyboard.write("echo still$?\n")
    wait_until(lambda: "still0" in screen.text(8))
    assert bob.state == "active"


def test_a_setuid_program_does_not_take_a_vt_out_of_its_lease(alice, actors, console):
    holder = actors(alice)
    vt = reserve(holder)
    with opened(f"tty{vt.number}") as fd:
        program = subprocess.Popen(
            ["sh", "-c", f"echo $$ >{alice.cgroup}/cgroup.procs; exec setsid -c sleep 200"],
            stdin=fd,
        )
    try:
        wait_until(lambda: console.terminal(f"tty{vt.number}").session().session == program.pid)
        assert (vt.read_text()[0], kinds(console)) == ("", ["reservation"])
        holder.kill()
        assert program.wait(30) == -signal.SIGHUP
    finally:
        program.kill()


def test_roots_own_programs_on_its_reserved_vt_do_not_end_the_lease(console, getty8):
    with console.reserve_vt(8) as vt:
        getty8()
        await_login_prompt(8)
        assert (vt.read_text() != [], kinds(console)) == (True, ["reservation"])


@pytest.mark.parametrize("in_session", [True, False])
def test_a_logout_ends_the_leases_of_what_stays_behind(alice, actors, console, in_session):
    left = actors(alice if in_session else UserService("alice"))
    vt = reserve(left)
    number = vt.number
    left.enter(vt.control())
    alice.log_out()
    wait_until(lambda: not kinds(console), timeout=5)  # before systemd --user is stopped
    assert is_plain(number)
    with pytest.raises(errors.AccessDenied):
        left.console.switch_to(number)
    assert witness.active_vt() == 1


def test_a_logout_spares_an_outliving_lock_and_ends_a_waiting_call(alice, actors, console, allow):
    allow("alice", "lock-switching")
    waiter = actors(alice)
    witness.vt.request(1, VT_LOCKSWITCH, 0)
    with contextlib.suppress(errors.Busy):
        console.deallocate(45)
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(waiter.console.switch_to, 45, 100)
        wait_until(lambda: 45 in witness.allocated_vts())
        alice.log_out(WITHOUT_SWITCHING)
        with pytest.raises(errors.AccessDenied, match="session has closed"):
            waiting.result()
    witness.reset_vts()
    alice = log_in("alice", 1)
    plain, locker = actors(alice), actors(alice)
    plain.enter(plain.console.lock_switching("game"))
    locker.enter(locker.console.lock_switching("screen", outlive_caller=True))
    try:
        alice.log_out(WITHOUT_SWITCHING)
        wait_until(lambda: [lease.detail for lease in console.leases()] == ["screen"])
    finally:
        console.rescue(force=True)


def test_a_logout_unblanks_what_its_user_blanked(alice):
    consolectl("screen", "blank", by=alice)
    try:
        alice.log_out(WITHOUT_SWITCHING)
        wait_until(lambda: not witness.blanked(), timeout=10)
    finally:
        consolectl("screen", "unblank")


def test_a_veto_counts_only_for_the_active_user_and_doctor_names_it(bob, alice, actors, console):
    holder = actors(alice)
    vt = reserve(holder)
    control = holder.enter(vt.control(release_timeout=30))

    def refuse_a_switch():
        holder.console.switch_to(vt.number)
        assert control.next_event(30) == Acquired()
        with ThreadPoolExecutor() as pool:
            switching = pool.submit(console.switch_to, 1, 60)
            control.answer(control.next_event(30), allow=False)
            switching.result()

    bob.activate()
    refuse_a_switch()
    assert (witness.active_vt(), control.next_event(30)) == (1, Released())
    assert console.diagnose() == []
    with pytest.raises(errors.SwitchRefused):
        refuse_a_switch()
    (finding,) = console.diagnose()
    assert ("refused" in finding.problem, f"pid {holder.pid}" in finding.process) == (True, True)
    consolectl(*finding.remedy.partition("consolectl ")[2].split())
    console.switch_to(1)
    assert console.diagnose() == []


def test_an_ssh_login_does_not_make_a_background_user_active(bob, alice, actors):
    with over_ssh("bob") as remote:
        for account in (bob, remote, UserService("bob")):
            his = actors(account).console
            for attempt in (his.reserve_vt().__enter__, his.display.blank):
                with pytest.raises(errors.InteractiveAuthorizationRequired):
                    attempt()
        assert not witness.blanked()
        consolectl("led", "set", "num", by=UserService("alice"))
        bob.activate()
        assert consolectl("led", "set", "num", by=remote, check=False).returncode == 4
        consolectl("led", "set", "num", by=UserService("bob"))


async def test_a_flood_of_checks_holds_up_no_other_user(alice, stranger, actors):
    hers = actors(alice).console
    hers.version()
    with as_user(stranger.uid):
        buses = [await Connection.open(await dial()) for _ in range(3)]
    manager = Remote(NAME, ROOT_PATH, f"{NAME}.Manager")
    polkit = int(run("systemctl", "show", "-P", "MainPID", "polkit").stdout)
    os.kill(polkit, signal.SIGSTOP)  # so that all 300 are open at once, however fast it is
    try:
        flood = [
            asyncio.create_task(bus.call(manager, "SwitchTo", UINT(9), UINT(0), timeout=200))
            for bus in buses * 100
        ]
        await asyncio.sleep(0)
        for bus in buses:
            await bus.call(manager, "ListLeases")
        switching = asyncio.create_task(asyncio.to_thread(hers.switch_to, 9))
        await asyncio.sleep(1)
    finally:
        os.kill(polkit, signal.SIGCONT)
    await switching
    assert sum(call.done() for call in flood) < 100, "her check queued behind his"
    refusals = await asyncio.gather(*flood, return_exceptions=True)
    assert all(isinstance(each, BusError) for each in refusals)
    assert {each.name.split(".")[-1] for each in refusals} == {"InteractiveAuthorizationRequired"}
    for bus in buses:
        await bus.close()


def try_a_palette(actor):
    actor.enter(actor.console.settings.trial(HOUR))
    actor.console.display.load_palette("gruvbox-dark")


@pytest.mark.parametrize("daemon_is_down", [False, True])
def test_a_trial_reverts_at_logout(alice, actors, console, daemon_is_down):
    before, trying = witness.palette(), actors(alice)
    try_a_palette(trying)
    trying.kill()
    if daemon_is_down:
        os.kill(daemon_pid(), signal.SIGSTOP)
    alice.log_out()
    if daemon_is_down:
        systemctl("kill", "--signal=KILL")
    try:
        wait_until(lambda: witness.palette() == before, timeout=60)
        wait_until(lambda: not kinds(console))
    finally:
        consolectl("settings", "revert", check=False)


@pytest.mark.usefixtures("nothing_stays")
def test_an_administrator_or_the_active_user_takes_a_trial_over(bob, alice, actors, console):
    before, first, second = witness.palette(), actors(alice), actors(alice)
    try:
        try_a_palette(first)
        console.settings.save(Setting.PALETTE)
        assert (first.console.settings.wait_trial(), witness.palette()) == (False, before)
        try_a_palette(second)
        his = actors(bob)
        his.enter(his.console.settings.trial(HOUR))
        with pytest.raises(errors.AccessDenied):
            his.console.display.load_font(FONT)
        assert witness.palette() != before
        bob.activate()
        his.console.display.load_font(FONT)
        assert (second.console.settings.wait_trial(), witness.palette()) == (False, before)
    finally:
        consolectl("settings", "revert", check=False)


def test_a_holder_may_use_its_vt_and_is_active_while_that_is(bob, alice, actors):
    holder = actors(alice)
    vt = reserve(holder)
    holder.console.switch_to(vt.number)
    wait_until(lambda: alice.state == "online")
    holder.console.display.load_palette("gruvbox-dark")
    bob.activate()
    with pytest.raises(errors.AccessDenied):
        holder.console.display.load_palette("vga")
    vt.open().write(b"mine")
    assert vt.read_text()[0] == "mine"
    vt.set_leds(["num"])
    vt.set_mode("graphics")
    vt.set_keyboard_mode("off")
    assert (witness.mode(vt.number), witness.keyboard_mode(vt.number)) == ("graphics", "off")


def test_a_command_under_vt_run_counts_as_active(alice):
    script = "sleep 1; consolectl palette set gruvbox-dark --no-ask-password"
    consolectl("vt", "run", "--switch", "--", "sh", "-c", script, by=alice)
    assert witness.palette()[0] == (0x28, 0x28, 0x28)


def test_the_next_holder_does_not_get_the_last_ones_font(alice, actors, console, keep_fonts):
    usual, holder = witness.font(1), actors(alice)
    vt = reserve(holder)
    number = vt.number
    holder.console.display.load_font(FONT, [number])
    holder.console.switch_to(number)  # the kernel does not free the active VT
    assert witness.font(number) == by_setfont(FONT) != usual
    holder.kill()
    wait_until(lambda: witness.font(number) == usual, timeout=10)
