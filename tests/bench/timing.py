"""Timing several ways of doing one job, and printing the result as rows of a table."""

import inspect
import itertools
import os
import statistics
import time

HEADING = """| Work | Peer | Ours, ms | Peer, ms | Ratio | Middle half | Rounds |
|---|---|--:|--:|--:|--:|--:|"""
BARE_PYTHON = {"`python3 -c pass`": lambda _: spawn("/usr/bin/python3", "-c", "pass")}


async def compare(
    work, ours, peers, rounds, cases=(None,), *, before=None, before_peer=None, check=None
):
    """Time `ours` and the named `peers` in turn, and print a row for each peer.

    Each function gets the round's case. The last three run outside the timing.
    """

    async def seconds(side, case):
        await _do(before if side is ours else before_peer or before, case)
        started = time.perf_counter()
        await _do(side, case)
        took = time.perf_counter() - started
        if side not in BARE_PYTHON.values():  # which does no job
            await _do(check, case)
        return took

    await compare_by(seconds, work, ours, peers, rounds, cases)


async def compare_by(seconds, work, ours, peers, rounds, cases=(None,)):
    """The same, where `seconds(side, case)` takes a sample."""
    rounds = int(os.environ.get("BENCH_ROUNDS") or rounds)
    sides = {None: ours, **peers}
    samples = {name: [] for name in sides}
    # In every order, so that none always meets what the same other one leaves running.
    orders = itertools.cycle(itertools.permutations(sides))
    for case in itertools.islice(itertools.cycle(cases), rounds):
        for name in next(orders):
            samples[name].append(await seconds(sides[name], case))
    for name in peers:
        print(_row(work, name, samples[None], samples[name]), flush=True)


def _row(work, peer, ours, theirs):
    """The ratio is the median of the rounds' own, as the machine's speed drifts between them."""
    ratios = [one / other for one, other in zip(ours, theirs, strict=True)]
    low, ratio, high = statistics.quantiles(ratios, method="inclusive")
    times = " | ".join(f"{statistics.median(side) * 1000:.1f}" for side in (ours, theirs))
    return f"| {work} | {peer} | {times} | {ratio:.2f} | {low:.2f} to {high:.2f} | {len(ours)} |"


async def _do(step, case):
    if step and inspect.isawaitable(result := step(case)):
        await result


def spawn(*argv, **environment):
    """Run a program with none of our own time in it: no fork, no pipes. Returns its rusage."""
    quiet = [(os.POSIX_SPAWN_OPEN, fd, os.devnull, os.O_RDWR, 0) for fd in (0, 1, 2)]
    plain = {"PATH": os.environ["PATH"], "LANG": "C.UTF-8"}
    pid = os.posix_spawn(argv[0], list(map(str, argv)), plain | environment, file_actions=quiet)
    _, status, usage = os.wait4(pid, 0)
    assert status == 0, f"{argv} failed"
    return usage
