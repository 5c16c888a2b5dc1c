"""Timing two ways of doing one job, and printing the result as a row of a table."""

import inspect
import itertools
import os
import statistics
import time
from typing import NamedTuple

CONSOLECTL = "/usr/bin/consolectl"
PYTHON = "/usr/bin/python3"
BARE_PYTHON = "`python3 -c pass`"
SAMPLES = 30
"""Of a short command."""
HEADING = """| Work | Peer | Ours, ms | Peer, ms | Ratio | Target | Floor | |
|---|---|--:|--:|--:|--:|--:|---|"""


class Row(NamedTuple):
    work: str
    peer: str
    medians: tuple[float, ...]
    """Ours, the peer's, and the floor's if there is one."""
    target: float | None = None

    @property
    def is_whole_command(self):
        return self.work.startswith(("`consolectl", "`consoled", "`python3", "A completion"))

    def __str__(self):
        ours, theirs, *least = self.medians
        ratio, floor = ours / theirs, f"{least[0] / theirs:.2f}" if least else ""
        verdict = "" if not self.target else "met" if ratio <= self.target else "**missed**"
        figures = f"{ours * 1000:.1f}", f"{theirs * 1000:.1f}", f"{ratio:.2f}", self.target or ""
        return f"| {' | '.join(map(str, (self.work, self.peer, *figures, floor, verdict)))} |"


async def in_turn(ours, theirs, cases, before=None, check=None, before_theirs=None, least=None):
    """The median seconds of each over `cases`. The other steps run outside the timing."""
    samples = {work: [] for work in (ours, theirs, least) if work}
    orders = list(itertools.permutations(samples))
    for number, case in enumerate(cases):
        # None always follows the same one, and so meets what that leaves running.
        for work in orders[number % len(orders)]:
            await _do(before_theirs if before_theirs and work is theirs else before, case)
            started = time.perf_counter()
            await _do(work, case)
            samples[work].append(time.perf_counter() - started)
            await _do(check, case)
    return tuple(map(statistics.median, samples.values()))


def spawn(*argv, **environment):
    """Run a program with as little of our own time as can be: no fork, no pipes."""
    quiet = [(os.POSIX_SPAWN_OPEN, fd, os.devnull, os.O_RDWR, 0) for fd in (0, 1, 2)]
    plain = {"PATH": os.environ["PATH"], "LANG": "C.UTF-8"}
    pid = os.posix_spawn(argv[0], list(map(str, argv)), plain | environment, file_actions=quiet)
    assert os.waitpid(pid, 0)[1] == 0, f"{argv} failed"


async def _do(step, case):
    if step and inspect.isawaitable(result := step(case)):
        await result


def bare_python(_):
    spawn(PYTHON, "-c", "pass")


async def floor(rounds):
    """The standard modules without which there is no parser, no typed value and no socket."""
    imports = "import argparse, contextlib, enum, _socket, struct, typing"
    medians = await in_turn(lambda _: spawn(PYTHON, "-ISc", imports), bare_python, range(rounds))
    return Row("`python3` with only the standard modules", BARE_PYTHON, medians)
