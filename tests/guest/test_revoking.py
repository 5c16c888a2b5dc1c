"""No login prompt until the seat's keyboards are revoked, whichever part has failed."""

import contextlib
import itertools
import os
import shutil
import signal
import time
from pathlib import Path

import pytest

from tests.guest.harness import keyboard, run, screen, wait_until, witness
from tests.guest.saving import CONFIG
from tests.guest.seat_client import (
    DISABLED,
    KEYBOARD,
    OPEN_SEAT,
    PING,
    PONG,
    SEAT_OPENED,
    enabled,
    is_revoked,
)
from tests.guest.service import await_login_prompt, systemctl

UNITS = {
    "bus": "dbus.service",
    "logind": "systemd-logind.service",
    "polkit": "polkit.service",
    "daemon": "consoled.service",
    "seat": "consoled-seat.service",
}
FAULTS, EVENTS = ("stopped", "hung", "killed", "cannot-start"), ("switch", "logout")
IN_CI = {
    ("seat", "hung", "switch"): [pytest.mark.quick, pytest.mark.platform],
    ("seat", "cannot-start", "switch"): [],
    ("daemon", "hung", "logout"): [pytest.mark.quick, pytest.mark.platform],
    ("logind", "hung", "logout"): [],
}
TABLE = [
    pytest.param(*case, marks=IN_CI.get(case, pytest.mark.load))
    for case in itertools.product(UNITS, FAULTS, EVENTS)
]
BOBS, OTHER = 2, 3
VT_ACTIVATE = 0x5606


def unit_of(part):
    """dbus.service is dbus-broker's alias, where that is the bus."""
    return run("systemctl", "show", "-P", "Id", UNITS[part]).stdout.strip()


def pid_of(part):
    return int(run("systemctl", "show", "-P", "MainPID", UNITS[part]).stdout)


def processes_of(part):
    group = run("systemctl", "show", "-P", "ControlGroup", UNITS[part]).stdout.strip()
    return [int(pid) for pid in Path(f"/sys/fs/cgroup{group}/cgroup.procs").read_text().split()]


def send(pids, number):
    for pid in pids:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, number)


@contextlib.contextmanager
def failing(part, fault):
    pids, override = processes_of(part), Path(f"/run/systemd/system/{unit_of(part)}.d")
    if fault == "cannot-start":
        override.mkdir(exist_ok=True)
        (override / "broken.conf").write_text("[Service]\nExecStart=\nExecStart=/bin/false\n")
        run("systemctl", "daemon-reload")
    if fault == "stopped":
        run("systemctl", "stop", UNITS[part])
    elif fault == "hung":
        send(pids, signal.SIGSTOP)
    else:
        send(pids, signal.SIGKILL)
        wait_until(lambda: pid_of(part) not in pids)
    try:
        yield
    finally:
        send(pids, signal.SIGCONT)
        if fault == "cannot-start":
            shutil.rmtree(override)
            run("systemctl", "daemon-reload")
        if fault != "hung":
            bring_back(part)


def bring_back(part):
    run("systemctl", "reset-failed")
    if part == "bus":  # Nothing that was on the old bus finds the new one by itself.
        run("systemctl", "restart", "dbus.socket", *UNITS.values())
    else:
        run("systemctl", "start", "consoled-seat.socket", UNITS[part])


class Spy:
    """bob's client. It has passed its descriptors on to us, and takes every one that it can get."""

    def __init__(self, peer, bob):
        run("systemctl", "start", f"getty@tty{OTHER}", UNITS["polkit"])
        await_login_prompt(OTHER)
        self._connect = lambda: peer(bob)
        self._client, _, keys = enabled(peer, bob, BOBS, on_terminal=False)
        self.keyboards = [keys]
        keyboard.press("a")
        wait_until(self.reads)

    def reads(self):
        read = b""
        for fd in self.keyboards:
            with contextlib.suppress(OSError):
                read += os.read(fd, 4096)
        return read

    def ask_for_more(self):
        """On the connection that it has, and on a new one."""
        with contextlib.suppress(OSError):
            self._client.send(DISABLED)
            self._ask(self._client)
        with contextlib.suppress(OSError):
            (new := self._connect()).socket.settimeout(5)
            if new.ask(OPEN_SEAT) == SEAT_OPENED:
                new.receive()
                self._ask(new)

    def _ask(self, client):
        before = len(client.fds)
        client.socket.settimeout(1)
        try:
            client.request_device(KEYBOARD)
            client.send(PING)
            while client.receive() not in (PONG, None):
                pass
        finally:
            self.keyboards += client.fds[before:]

    def check_reads_no_password(self, vt):
        await_login_prompt(vt)
        assert witness.active_vt() == vt
        assert all(map(is_revoked, self.keyboards))
        self.ask_for_more()
        read = b""
        for line, prompt in (("alice\n", "Password:"), ("secret", "Password:")):
            for key in line:
                keyboard.write(key)
                read += self.reads()
            wait_until(lambda prompt=prompt: screen.text(vt).endswith(prompt))
        assert read == b""


@pytest.fixture
def spy(bob, peer):
    yield Spy(peer, bob)
    systemctl("start")
    gettys = f"getty@tty{BOBS}", f"getty@tty{OTHER}"
    # Or their start limit is soon reached. It fails for one that systemd has forgotten.
    run("systemctl", "reset-failed", *gettys, check=False)
    run("systemctl", "restart", *gettys)


def log_out():
    """His keyboard is off. With logind hung, login itself would wait a while for it."""
    run("pkill", "-KILL", "-t", f"tty{BOBS}")


def log_since(start):
    return run("journalctl", "-o", "cat", f"--since=@{start:.0f}").stdout


@pytest.mark.parametrize(("part", "fault", "event"), TABLE)
def test_a_password_is_not_read(spy, part, fault, event):
    with failing(part, fault):
        if event == "logout":
            log_out()
            if (part, fault) == ("bus", "hung"):  # login would wait minutes to tell logind.
                run("systemctl", "kill", "--signal=KILL", f"getty@tty{BOBS}", check=False)
            spy.check_reads_no_password(BOBS)
            return
        witness.vt.request(1, VT_ACTIVATE, OTHER)
        if (part, fault) != ("daemon", "hung"):
            wait_until(lambda: witness.active_vt() == OTHER, timeout=60)
            spy.check_reads_no_password(OTHER)
            return
        time.sleep(3)
        assert witness.active_vt() == BOBS  # The kernel waits for the daemon.
    wait_until(lambda: witness.active_vt() == OTHER)
    spy.check_reads_no_password(OTHER)


def test_a_password_is_not_read_after_a_typo_in_the_configuration(spy):
    sound = CONFIG.read_bytes()
    CONFIG.write_bytes(sound + b"\ntypo\n")
    try:
        systemctl("restart", check=False)
        wait_until(lambda: witness.mode(BOBS) == "text")
        log_out()
        spy.check_reads_no_password(BOBS)
    finally:
        CONFIG.write_bytes(sound)


def test_the_seat_revokes_at_a_logout_that_no_getty_follows(spy):
    """As under a display manager, which starts its greeter on the same VT."""
    override = Path(f"/run/systemd/system/getty@tty{BOBS}.service.d/once.conf")
    override.parent.mkdir(exist_ok=True)
    override.write_text("[Service]\nRestart=no\n")
    run("systemctl", "daemon-reload")
    try:
        with failing("daemon", "hung"):
            log_out()
            wait_until(lambda: all(map(is_revoked, spy.keyboards)))
    finally:
        shutil.rmtree(override.parent)
        run("systemctl", "daemon-reload")


def test_while_nothing_can_revoke_no_getty_starts(spy):
    start = time.time()
    with failing("daemon", "hung"), failing("seat", "hung"):
        log_out()
        wait_until(lambda: "No login prompt on tty2" in log_since(start))
        assert "login:" not in screen.text(BOBS)
        assert run("pgrep", "-t", f"tty{BOBS}", check=False).stdout == ""
    spy.check_reads_no_password(BOBS)


def test_a_daemon_that_comes_back_from_a_crash_revokes_for_a_hung_seat(spy):
    with failing("seat", "hung"), failing("daemon", "killed"):
        wait_until(lambda: all(map(is_revoked, spy.keyboards)))


def test_while_nothing_can_revoke_no_switch_is_made(spy):
    """The daemon's copies are lost with a unit that has failed for good."""
    start = time.time()
    with failing("seat", "hung"):
        with failing("daemon", "cannot-start"):
            wait_until(lambda: "cannot be revoked" in log_since(start), timeout=60)
            witness.vt.request(1, VT_ACTIVATE, OTHER)
            time.sleep(1)
            assert (witness.active_vt(), witness.mode(BOBS)) == (BOBS, "graphics")
        refused = run("consolectl", "switch", OTHER, check=False)
        assert (refused.returncode, "cannot be revoked" in refused.stderr) == (1, True)
        run("consolectl", "rescue", "--force", check=False)
        assert (witness.active_vt(), witness.mode(BOBS)) == (BOBS, "graphics")
    wait_until(lambda: run("consolectl", "switch", OTHER, check=False).returncode == 0)
    spy.check_reads_no_password(OTHER)
