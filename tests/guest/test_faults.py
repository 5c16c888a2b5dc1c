"""The faults in docs/reference/reliability.md. After each, Alt+F1 works and keys arrive."""

import fcntl
import os
import signal
import struct
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from consoled.client import Acquired, Console, Released, ReleaseRequested
from consoled.model import errors
from tests.dbus.private_bus import private_bus
from tests.guest.actors import ROOT, Actor, consolectl, fork_as
from tests.guest.harness import keyboard, screen, wait_until, witness
from tests.guest.harness.witness.vt import KDSETMODE, KDSKBMODE, VT_ACTIVATE, VT_SETMODE, request
from tests.guest.service import (
    daemon_pid,
    is_plain,
    press_until_active,
    systemctl,
    typed,
    unit_property,
)

IDLE, IN_CONTROL, PENDING = "idle", "in control", "release pending"
WANTED_VT, FOREIGN_VT = 30, 31
TIOCVHANGUP, K_OFF = 0x5437, 4

in_each_state = pytest.mark.parametrize("state", [IDLE, IN_CONTROL, PENDING])


class Held(NamedTuple):
    holder: Actor
    vt: object
    number: int
    control: object
    asked: ReleaseRequested | None


def hold(actors, state, release_timeout=30):
    """A client with a reserved VT in front, in graphics mode with the keyboard off unless idle."""
    holder = actors()
    vt = holder.enter(holder.console.reserve_vt())
    holder.console.switch_to(vt.number)
    control = asked = None
    if state != IDLE:
        control = holder.enter(vt.control(release_timeout=release_timeout))
    if state == PENDING:
        request(1, VT_ACTIVATE, WANTED_VT)
        asked = control.next_event(30)
    return Held(holder, vt, vt.number, control, asked)


def assert_console_works():
    press_until_active(1)
    before = screen.text(1).count("qzq")
    keyboard.write("qzq")
    wait_until(lambda: screen.text(1).count("qzq") > before)
    keyboard.press("ctrl+u")


def assert_carries_on(held, console):
    """The client still has all that it had, and the handshake still runs."""
    kinds = [lease.kind for lease in console.leases() if lease.pid == held.holder.pid]
    assert kinds == ["reservation", "control"][: 1 + bool(held.control)]
    if held.control:
        modes = witness.mode(held.number), witness.keyboard_mode(held.number)
        assert (witness.active_vt(), *modes) == (held.number, "graphics", "off")
    if held.asked:
        assert held.control.answer(held.asked, allow=True)
        assert (witness.active_vt(), held.control.next_event(30)) == (WANTED_VT, Released())
    elif held.control:
        held.vt.set_keyboard_mode("unicode")  # while it is off, Alt+Fn is the controller's job
        keyboard.press("alt+f1")
        assert held.control.answer(held.control.next_event(30), allow=True)
    assert_console_works()


@in_each_state
def test_client_killed(actors, console, state):
    held = hold(actors, state)
    held.holder.kill()
    wait_until(lambda: not console.leases())
    assert witness.active_vt() == (WANTED_VT if state == PENDING else held.number)
    assert typed("o", "k") == "ok"
    assert_console_works()


@in_each_state
def test_client_stopped(actors, state):
    held = hold(actors, state, release_timeout=2)
    held.holder.signal(signal.SIGSTOP)
    wait_until(lambda: witness.keyboard_mode(witness.active_vt()) == "unicode")
    assert_console_works()
    held.holder.signal(signal.SIGCONT)
    if held.control:
        wait_until(lambda: witness.keyboard_mode(held.number) == "off")


@in_each_state
def test_daemon_killed(actors, console, state):
    held, former = hold(actors, state), daemon_pid()
    systemctl("kill", "--signal=KILL")
    wait_until(lambda: not Path(f"/proc/{former}").exists())
    assert_carries_on(held, console)


@in_each_state
def test_daemon_restarted(actors, console, state):
    held, former = hold(actors, state), daemon_pid()
    systemctl("restart")
    assert daemon_pid() != former
    assert_carries_on(held, console)


@in_each_state
def test_daemon_stopped(actors, state):
    held = hold(actors, state)
    systemctl("stop")
    assert is_plain(held.number)
    assert_console_works()
    if held.control:
        with pytest.raises(errors.NotInControl):
            held.control.next_event(30)


@in_each_state
def test_tty_hung_up(actors, console, state):
    held = hold(actors, state)
    request(held.number, TIOCVHANGUP, 0)
    assert_carries_on(held, console)


def foreign_program(owns_switching):
    """Like Xorg on FOREIGN_VT, which becomes active. It never answers."""

    def work():
        fd = os.open(f"/dev/tty{FOREIGN_VT}", os.O_RDWR | os.O_NOCTTY)
        os.write(fd, b"\x1bc")
        signal.signal(signal.SIGUSR1, lambda *_: os.write(fd, b"asked"))
        if owns_switching:
            fcntl.ioctl(fd, VT_SETMODE, struct.pack("BB3h", 1, 0, *[signal.SIGUSR1] * 2, 0))
        fcntl.ioctl(fd, KDSKBMODE, K_OFF)
        fcntl.ioctl(fd, KDSETMODE, 1)
        while True:
            signal.pause()

    witness.switch_to(FOREIGN_VT)
    pid = fork_as(ROOT, work)
    wait_until(lambda: witness.mode(FOREIGN_VT) == "graphics")
    return pid


def end(pid):
    os.kill(pid, signal.SIGKILL)
    os.waitpid(pid, 0)


@pytest.fixture
def bystander(actors, state):
    """Unless idle, a client controls another VT, which the rescue must leave alone."""
    if state != IDLE:
        holder = actors()
        holder.enter(holder.console.vt(9).control())
    yield
    assert witness.mode(9) == ("text" if state == IDLE else "graphics")


@in_each_state
def test_foreign_program_died_in_graphics_mode(bystander, console, state):
    pid = foreign_program(owns_switching=state == PENDING)
    if state == PENDING:
        request(1, VT_ACTIVATE, WANTED_VT)
        wait_until(lambda: "asked" in screen.text(FOREIGN_VT))
        assert console.diagnose() == []
    end(pid)
    doctor = consolectl("doctor", check=False)
    assert doctor.returncode == 1
    if state == PENDING:
        assert "has died" in doctor.stdout
        consolectl("rescue", "--force")
    else:
        assert "tty31 is in graphics mode with no controller" in doctor.stdout
        assert "keyboard of tty31 is off" in doctor.stdout
        assert "tty31: went from graphics to text mode" in consolectl("rescue").stdout
    assert console.diagnose() == []
    assert_console_works()


@in_each_state
def test_foreign_owner_hung(bystander, console, state):
    pid = foreign_program(owns_switching=True)
    try:
        if state == PENDING:
            with pytest.raises(errors.Timeout, match="holds tty31 in VT_PROCESS"):
                console.switch_to(WANTED_VT, 2)
        else:
            os.kill(pid, signal.SIGSTOP)
        (finding,) = wait_until(console.diagnose)
        assert f"pid {pid}" in finding.process
        assert "rescue 31 --force" in finding.remedy
        assert "left alone" in consolectl("rescue").stdout
        assert witness.switch_mode(FOREIGN_VT) == "process"
        consolectl("rescue", "--force")
        assert is_plain(FOREIGN_VT)
        assert_console_works()
    finally:
        end(pid)


def test_a_restart_undoes_what_the_departed_held_and_tells_the_rest(actors, console):
    gone = actors()
    gone.enter(gone.console.vt(20).control())
    held = hold(actors, IN_CONTROL)
    pid = daemon_pid()
    os.kill(pid, signal.SIGSTOP)
    gone.kill()
    systemctl("kill", "--signal=KILL")
    wait_until(lambda: not Path(f"/proc/{pid}").exists())
    witness.switch_to(1)  # the kernel finds the owner dead, and resets the VT
    assert {lease.pid for lease in console.leases()} == {held.holder.pid}
    assert is_plain(20)
    assert held.control.next_event(30) == Released()
    console.switch_to(held.number)
    assert (held.control.next_event(30), witness.mode(held.number)) == (Acquired(), "graphics")


def test_a_failed_restart_leaves_only_the_outliving_lock(actors, console):
    held = hold(actors, IN_CONTROL)
    locker = actors()
    locker.enter(locker.console.lock_switching("screen", outlive_caller=True))
    held.holder.enter(held.holder.console.lock_switching("game"))
    configuration = Path("/etc/consoled/consoled.toml")
    good = configuration.read_text()
    try:
        configuration.write_text(f"colour = 1\n{good}")
        assert systemctl("restart", check=False).returncode != 0
        wait_until(lambda: is_plain(held.number), timeout=90)
        wait_until(lambda: len(list(Path("/run/consoled/leases").iterdir())) == 1)
        assert unit_property("ActiveState") == "failed"
        keyboard.press("alt+f1")
        assert typed("o", "k") == "ok"
        assert witness.active_vt() == held.number
    finally:
        configuration.write_text(good)
        systemctl("start")
    assert [lease.detail for lease in console.leases()] == ["screen"]
    assert "lifted the switch lock" in console.rescue(force=True)[0]
    assert_console_works()


def test_losing_the_bus_undoes_the_leases(tmp_path):
    with private_bus() as bus:
        environment = {"RUNTIME_DIRECTORY": tmp_path, "STATE_DIRECTORY": tmp_path}
        environment |= {"DBUS_SYSTEM_BUS_ADDRESS": bus.address, "PATH": os.environ["PATH"]}
        with ROOT.start("consoled", env=environment, stderr=sys.stderr) as daemon:
            try:
                names = ("busctl", f"--address={bus.address}", "list", "--acquired")
                wait_until(lambda: "org.consoled.Console1" in ROOT.run(*names).stdout, timeout=90)
                with Console(address=bus.address) as client, client.vt(9).control() as control:
                    assert witness.mode(9) == "graphics"
                    bus.process.kill()
                    assert daemon.wait(60) == 75
                    with pytest.raises(errors.Unavailable):
                        control.next_event(30)
            finally:
                daemon.kill()
    assert is_plain(9)
