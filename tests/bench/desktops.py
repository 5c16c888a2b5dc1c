"""A switch between two compositors, under each seat manager."""

import asyncio
import contextlib
import fcntl
import os
import select
from pathlib import Path

from tests.bench.timing import compare
from tests.guest.actors import ROOT
from tests.guest.compositors import LOGIN, SEAT, desktop, shows_terminal
from tests.guest.harness import log_in, wait_until, witness

ROUNDS, SETTLING = 9, 2.0
VT_ACTIVATE = 0x5606
HAS_ITS_DEVICES = b"Modesetting with"  # sway logs this once it has opened its input devices again


class Sway:
    """One that we hear the log of."""

    def __init__(self, stack, account, how, **environment):
        log = Path(f"/tmp/sway-{os.urandom(4).hex()}")
        os.mkfifo(log)
        log.chmod(0o666)
        stack.callback(log.unlink)
        self.log = os.open(log, os.O_RDWR | os.O_NONBLOCK)
        stack.callback(os.close, self.log)
        fcntl.fcntl(self.log, fcntl.F_SETPIPE_SZ, 1 << 20)
        self.vt = stack.enter_context(desktop(account, "sway", how, "-d", log, **environment)).vt
        wait_until(shows_terminal, timeout=90)

    def activate(self):
        said = b""
        with contextlib.suppress(BlockingIOError):
            os.read(self.log, 1 << 20)
        witness.vt.request(1, VT_ACTIVATE, self.vt)
        while HAS_ITS_DEVICES not in said:
            assert select.select([self.log], [], [], 60)[0], said
            said += os.read(self.log, 1 << 20)


async def desktops(console):
    alice = log_in("alice", vt=1)

    def pair(vts, how, **environment):
        for vt in vts:
            witness.switch_to(vt)
            yield Sway(stack, alice, how, **environment)

    def starting_at(sways):
        async def start(_):
            witness.switch_to(sways[0].vt)
            await asyncio.sleep(SETTLING)

        return start

    with contextlib.ExitStack() as stack:
        seatd = stack.enter_context(ROOT.start("seatd", "-u", "alice", "-l", "error"))
        stack.callback(seatd.terminate)
        ours = list(pair((1, 1), SEAT))
        peers = {
            "on logind": list(pair((1, 1), LOGIN, LIBSEAT_BACKEND="logind")),
            "on seatd": list(pair((20, 21), (), LIBSEAT_BACKEND="seatd")),
        }
        for name, theirs in peers.items():
            await compare(
                "From sway to sway, on consoled-seat",
                lambda _: ours[1].activate(),
                {name: lambda _, theirs=theirs: theirs[1].activate()},
                ROUNDS,
                before=starting_at(ours),
                before_peer=starting_at(theirs),
            )
