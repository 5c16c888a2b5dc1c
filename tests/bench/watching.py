"""From output on a VT to a watcher's terminal, and what a watcher costs otherwise."""

import asyncio
import contextlib
import os
import random
import signal
import statistics
import time

from tests.bench.timing import compare_by
from tests.guest.actors import ROOT
from tests.guest.attached import on_a_pty
from tests.guest.footprint import footprint, wake_ups
from tests.guest.harness.ports import opened
from tests.guest.service import daemon_pid

ROUNDS, IDLE_SECONDS = 20, 10
MARKS = [b"#", b"&"]  # No control sequence has them.
NOTES = []
"""What is printed below the table."""


def one_character(mark):
    return b"\x1b[H" + mark


def every_row(mark):
    rows = (f"{random.random()} of some ordinary output\x1b[K\r\n" for _ in range(49))
    return b"\x1b[H" + "".join(rows).encode() + mark


async def watching(console):
    with contextlib.ExitStack() as stack:
        sides = []
        for vt, command in ((11, ["consolectl", "attach"]), (12, ["conspy"])):
            os.write(fd := stack.enter_context(opened(f"tty{vt}")), b"\x1bcready")
            sides.append((fd, stack.enter_context(on_a_pty(*command, str(vt)))))
            sides[-1][1].read_until(b"ready")
        ours, theirs = sides
        await asyncio.sleep(4)  # for our greeting to go
        for work, output in (("A character", one_character), ("A screenful", every_row)):

            async def seconds(side, mark, output=output):
                await asyncio.sleep(random.uniform(0.1, 0.35))  # at any point of a poll's cycle
                (fd, pty), data = side, output(mark)
                pty.discard()
                started = time.perf_counter()
                os.write(fd, data)
                pty.read_until(mark)
                return time.perf_counter() - started

            work += ", from a VT to `attach`'s terminal"
            await compare_by(seconds, work, ours, {"`conspy`": theirs}, ROUNDS, MARKS)
        await _idle({"attach": ours[1].process.pid, "conspy": theirs[1].process.pid})
        ours[1].process.send_signal(signal.SIGSTOP)
        await _flood(console, "/dev/tty11")


async def _idle(pids):
    pids["the daemon, with its watchdog"] = daemon_pid()
    await asyncio.sleep(1)
    before = {name: wake_ups(pid) for name, pid in pids.items()}
    await asyncio.sleep(IDLE_SECONDS)
    counts = ", ".join(f"{name} {wake_ups(pid) - before[name]}" for name, pid in pids.items())
    NOTES.append(f"Wake-ups in {IDLE_SECONDS} s of watching an idle screen: {counts}")


async def _flood(console, device):
    async def call_ms():
        times = []
        for _ in range(50):
            await asyncio.sleep(0.05)
            started = time.perf_counter()
            await console.active_vt()
            times.append((time.perf_counter() - started) * 1000)
        return f"{statistics.median(times):.1f} ms (at most {max(times):.1f})"

    quiet, before = await call_ms(), footprint(daemon_pid()).resident_bytes
    with ROOT.start("sh", "-c", f"exec seq inf >{device}") as flood:
        try:
            busy = await call_ms()
        finally:
            flood.kill()
    growth = (footprint(daemon_pid()).resident_bytes - before) / 1e6
    NOTES.append(
        f"A stopped watcher beside a flood: the daemon grew by {growth:.2f} MB, "
        f"and a call took {busy}, against {quiet} before"
    )
