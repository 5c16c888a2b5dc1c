"""Two users, root and the daemon take random steps. Nobody reads another's text or keys.

A run is repeated by its seed. `tests/run --guest --load -k at_random` makes the long ones.
"""

import contextlib
import itertools
import os
import re
import select
import signal
import tty
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from consoled.client import Console
from consoled.model import errors
from tests.guest.actors import Actor
from tests.guest.harness import keyboard, log_in, run, screen, wait_until, witness
from tests.guest.harness.accounts import end_sessions
from tests.guest.harness.ports import opened
from tests.guest.service import await_login_prompt, daemon_pid, systemctl

HOME = {"alice": 1, "bob": 2}
SHARED_VTS = (7, 8, 9)
ROOTS_VT = 20
REFUSALS = errors.AccessDenied, errors.Busy, errors.NotAllocated, errors.SwitchRefused

users = st.sampled_from(sorted(HOME))
shared_vts = st.sampled_from(SHARED_VTS)
any_vts = st.sampled_from([*HOME.values(), *SHARED_VTS])
choices = st.integers(0, 5)


@dataclass
class Program:
    """A user's client, which stays behind when its user logs out."""

    user: str
    actor: Actor
    vt: int = 0
    terminal: object = None


class Machine(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.stack = contextlib.ExitStack()
        self.root = self.stack.enter_context(Console())
        self.palette = witness.palette()
        self.sessions, self.programs, self.gettys = {}, [], set()
        self.trying = None
        self.numbers = itertools.count()

    def teardown(self):
        with self.stack:
            for program in self.programs:
                program.actor.kill()
            self.root.rescue(ROOTS_VT if ROOTS_VT in witness.allocated_vts() else 1, force=True)
            with contextlib.suppress(errors.NotFound):
                self.root.settings.revert()
            wait_until(lambda: not self.root.leases())
            run("systemctl", "stop", *(f"getty@tty{vt}" for vt in SHARED_VTS))
            witness.reset_vts()

    def secret(self, user):
        return f"{user[0] * 3}{next(self.numbers)}"

    def pick(self, choice):
        return self.programs[choice % len(self.programs)]

    def leases_of(self, program):
        in_force = [each for each in self.root.leases() if each.detail != "reverted"]
        return [each for each in in_force if each.pid == program.actor.pid]

    def holds(self, program):
        return any(each.kind == "reservation" for each in self.leases_of(program))

    @initialize()
    def both_log_in(self):
        for user in HOME:
            self.come_to_the_console(user, 0)
            self.reserve(len(self.programs) - 1, controls=user == "bob")

    @rule(user=users, choice=choices)
    def come_to_the_console(self, user, choice):
        """Log in if need be, at any getty, and type and start something there."""
        if user not in self.sessions:
            taken = {session.vt for session in self.sessions.values()}
            vts = [HOME[user], *sorted(self.gettys - taken)]
            self.root.switch_to(vts[-1 - choice % len(vts)])
            self.sessions[user] = log_in(user, witness.active_vt())
        self.root.switch_to(self.sessions[user].vt)
        self.type_a_secret(user)
        if sum(program.user == user for program in self.programs) < 2:
            self.programs.append(Program(user, Actor(self.sessions[user])))

    def type_a_secret(self, user):
        secret, vt = self.secret(user), witness.active_vt()
        keyboard.write(f"#{secret}\n")
        wait_until(lambda: secret in screen.text(vt))

    @precondition(lambda self: self.sessions)
    @rule(choice=choices)
    def log_out(self, choice):
        user = sorted(self.sessions)[choice % len(self.sessions)]
        self.root.switch_to(self.sessions[user].vt)
        self.sessions.pop(user).log_out()
        for program in self.programs:
            if program.user == user:
                wait_until(lambda program=program: not self.leases_of(program))
        if self.trying == user:
            wait_until(lambda: witness.palette() == self.palette)

    @precondition(lambda self: self.programs)
    @rule(choice=choices, controls=st.booleans())
    def reserve(self, choice, controls):
        program = self.pick(choice)
        actor = program.actor
        if session := self.sessions.get(program.user):
            self.root.switch_to(session.vt)
        with contextlib.suppress(*REFUSALS):
            if not self.holds(program):
                vt = actor.enter(actor.console.reserve_vt())
                program.vt, program.terminal = vt.number, vt.open()
                program.terminal.write(self.secret(program.user).encode())
                if controls:
                    actor.enter(vt.control(graphics=False, release_timeout=0.1))

    @precondition(lambda self: self.programs)
    @rule(choice=choices, vt=any_vts)
    def switch(self, choice, vt):
        program = self.pick(choice)
        with contextlib.suppress(*REFUSALS):
            program.actor.console.switch_to(vt)
            assert program.user in self.sessions, "it switched after its user had logged out"
            if vt == program.vt and self.holds(program) and vt not in self.gettys:
                self.type_a_secret(program.user)

    @rule(vt=shared_vts)
    def start_or_stop_a_getty(self, vt):
        if vt not in self.gettys:
            run("systemctl", "start", f"getty@tty{vt}")
            await_login_prompt(vt)
            self.gettys.add(vt)
        elif all(session.vt != vt for session in self.sessions.values()):
            run("systemctl", "stop", f"getty@tty{vt}")
            self.gettys.remove(vt)

    @rule(vt=shared_vts)
    def root_leaves_a_secret(self, vt):
        if vt not in self.gettys and f"tty{vt}" not in {x.terminal for x in self.root.leases()}:
            Path(f"/dev/tty{vt}").write_text(self.secret("root"))

    @precondition(lambda self: self.programs)
    @rule(choice=choices)
    def try_a_palette(self, choice):
        program = self.pick(choice)
        if session := self.sessions.get(program.user):
            self.root.switch_to(session.vt)
        with contextlib.suppress(*REFUSALS, errors.Timeout):
            program.actor.enter(program.actor.console.settings.trial(3600))
            program.actor.console.display.load_palette("gruvbox-dark")
            self.trying = program.user

    @precondition(lambda self: self.programs)
    @rule(choice=choices)
    def kill_a_program(self, choice):
        program = self.pick(choice)
        self.programs.remove(program)
        program.actor.kill()
        wait_until(lambda: not any(each.holder for each in self.leases_of(program)))

    @rule(is_killed=st.booleans())
    def restart_the_daemon(self, is_killed):
        if is_killed:
            former = daemon_pid()
            systemctl("kill", f"--signal={signal.SIGKILL}")
            wait_until(lambda: not Path(f"/proc/{former}").exists())
        else:
            systemctl("restart")
        self.root.version()

    @invariant()
    def nobody_reads_anothers_text_or_keys(self):
        for program in self.programs:
            seen = []
            for vt in (*HOME.values(), *SHARED_VTS):
                with contextlib.suppress(*REFUSALS):
                    seen += program.actor.console.vt(vt).read_text()
            if program.terminal:
                with contextlib.suppress(OSError):
                    seen.append(program.terminal.read_waiting().decode())
            writers = set(re.findall(r"([abr])\1\1\d", "\n".join(seen)))
            assert writers <= {program.user[0]}, f"{program.user} has read {seen}"

    @invariant()
    def root_reaches_a_working_text_vt(self):
        active = witness.active_vt()
        with opened(f"tty{ROOTS_VT}") as fd:
            tty.setraw(fd)
            self.root.switch_to(ROOTS_VT)
            assert witness.mode(ROOTS_VT) == "text"
            keyboard.press("k")
            assert select.select([fd], [], [], 30)[0]
            assert os.read(fd, 10) == b"k"
        self.root.switch_to(active)


def explore(number, runs, steps):
    limits = settings(
        max_examples=runs,
        stateful_step_count=steps,
        deadline=None,
        database=None,
        phases=[Phase.generate],  # Shrinking would take hours.
        suppress_health_check=list(HealthCheck),
    )
    try:
        run_state_machine_as_test(seed(number)(Machine), settings=limits)
    except Exception:
        print(run("journalctl", "-n", "60", "-o", "short-precise").stdout)
        raise
    finally:
        end_sessions("alice")


@pytest.mark.timeout(900)
def test_a_short_run():
    explore(1, runs=2, steps=15)


@pytest.mark.load
@pytest.mark.timeout(3600)
def test_a_long_run():
    explore(2, runs=3, steps=35)
