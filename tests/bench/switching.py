"""Switching: as root, as a user, and through the handshake."""

import asyncio
import os
import select
from multiprocessing import Pipe

from consoled.client import AsyncConsole, Console, ReleaseRequested
from consoled.dbus.connection import Remote
from consoled.dbus.wire import UINT
from tests.bench.floors import call, least_command
from tests.bench.timing import BARE_PYTHON, CONSOLECTL, SAMPLES, Row, bare_python, in_turn, spawn
from tests.guest.actors import ROOT, fork_as
from tests.guest.harness import log_in, witness

# logind starts no getty on these.
HOME, AWAY, CONTROLLED = 9, 10, 11
SEAT = Remote(
    "org.freedesktop.login1", "/org/freedesktop/login1/seat/seat0", "org.freedesktop.login1.Seat"
)
ROUNDS = 60
SETTLING = 0.05  # logind and polkit are at work for a while after each switch.


async def switching(console):
    medians = await _switches(console.switch_to, lambda vt: spawn("/usr/bin/chvt", vt))
    yield Row("`SwitchTo`", "`chvt`", medians, 0.6)
    medians = await _switches(
        lambda vt: spawn(CONSOLECTL, "switch", vt),
        lambda vt: spawn("/usr/bin/chvt", vt),
        rounds=SAMPLES,
    )
    yield Row("`consolectl switch`", "`chvt`", medians)
    medians = await in_turn(
        lambda vt: spawn(CONSOLECTL, "switch", vt),
        bare_python,
        [AWAY] * SAMPLES,
        lambda _: _start_at(HOME),
        least=least_command(call("Manager", "SwitchTo", UINT(AWAY), UINT(0))),
    )
    yield Row("`consolectl switch`", BARE_PYTHON, medians, 2.5)
    yield Row("`SwitchTo` as a user", "logind's `SwitchTo`", as_user(log_in("alice", vt=1)), 1.0)
    yield Row("`SwitchTo` with a handshake", "ours without", await _handshakes(console))


async def _switches(ours, theirs, rounds=ROUNDS):
    return await in_turn(ours, theirs, [AWAY] * rounds, lambda _: _start_at(HOME), _is_active)


async def _start_at(vt):
    witness.switch_to(vt)
    await asyncio.sleep(SETTLING)


def _is_active(vt):
    assert witness.active_vt() == vt


def as_user(account):
    async def measure():
        async with AsyncConsole() as console:

            async def through_logind(vt):
                # It answers once it has asked the kernel, and we once the VT is there.
                await console._link.call(SEAT, "SwitchTo", UINT(vt))
                while os.pread(front, 16, 0) != f"tty{vt}\n".encode():
                    assert select.select([], [], [front], 30)[2]

            async def go_home(_):
                await console.switch_to(HOME)
                await asyncio.sleep(SETTLING)

            front = os.open("/sys/class/tty/tty0/active", os.O_RDONLY)
            cases = [AWAY] * (ROUNDS * 2)
            return await in_turn(console.switch_to, through_logind, cases, go_home, _is_active)

    ours, theirs = Pipe()
    pid = fork_as(account, lambda: theirs.send(asyncio.run(measure())), keep=[theirs.fileno()])
    assert os.waitpid(pid, 0)[1] == 0
    return ours.recv()


async def _handshakes(console):
    def control():
        with Console() as own, own.vt(CONTROLLED).control(graphics=False) as controlling:
            theirs.send("in control")
            for event in controlling:
                if isinstance(event, ReleaseRequested):
                    controlling.answer(event, allow=True)

    ours, theirs = Pipe()
    witness.mode(CONTROLLED)
    pid = fork_as(ROOT, control, keep=[theirs.fileno()])
    theirs.close()
    try:
        ours.recv()
        return await in_turn(
            console.switch_to,
            lambda vt: console.switch_to(vt),
            [AWAY] * (ROUNDS // 2),
            before=lambda _: _start_at(CONTROLLED),
            before_theirs=lambda _: _start_at(HOME),
            check=_is_active,
        )
    finally:
        os.kill(pid, 9)
        os.waitpid(pid, 0)
