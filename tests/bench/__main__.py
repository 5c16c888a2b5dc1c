"""What tests/bench/run starts in the guest."""

import asyncio
import contextlib
import platform
import sys
import time
from pathlib import Path

from tests.bench.desktops import desktops

if "guest.consoled" not in Path("/proc/cmdline").read_text().split():
    sys.exit("this changes the console: start it with tests/bench/run")

from consoled.client import AsyncConsole, Console
from tests.bench.calling import answering, reading, scaling, starting, status
from tests.bench.loading import fonts, keymaps, layouts, new_keymaps, settings
from tests.bench.switching import switching
from tests.bench.timing import HEADING
from tests.guest.footprint import footprint, wake_ups
from tests.guest.harness import run, witness
from tests.guest.service import daemon_pid, systemctl
from tests.guest.test_arbitrary_calls import call_arbitrarily, putting_back

ONE_DAEMON = (status, reading, switching, keymaps, layouts, fonts, scaling, desktops)
RESTARTING = (new_keymaps, answering, settings, starting)
PARTS = [*(part.__name__ for part in ONE_DAEMON + RESTARTING), "idle", "arbitrary"]
IDLE_SECONDS, WATCHDOG_SECONDS = 60, 30


@contextlib.contextmanager
def console_put_back():
    witness.reset_vts()
    keymap, font = witness.keymap(), witness.font(1)
    try:
        yield
    finally:
        witness.reset_vts()
        witness.set_keymap(keymap)
        for vt in witness.allocated_vts():
            witness.set_font(vt, font)


async def measure(parts, wanted):
    rows = []
    async with AsyncConsole() as console:
        for part in parts:
            if part.__name__ in wanted:
                async for row in part(console):
                    print("measured:", row, file=sys.stderr)
                    rows.append(row)
                witness.switch_to(1)
        await console.settings.forget()  # Or the daemon would reapply the last font.
    return rows


def print_memory(when, most):
    megabytes = footprint(daemon_pid()).resident_bytes / 1e6
    verdict = "met" if megabytes <= most else "**missed**"
    print(f"Resident {when}: {megabytes:.1f} MB (target {most}: {verdict})")


def call_with_arbitrary_arguments():
    with Console() as console, putting_back(console):
        for seed in (2, 3):
            asyncio.run(call_arbitrarily(console, seed, rounds=12))


def print_idling(pid):
    time.sleep(5)  # for what the last part has set going
    before = wake_ups(pid)
    time.sleep(IDLE_SECONDS)
    count, expected = wake_ups(pid) - before, IDLE_SECONDS // WATCHDOG_SECONDS
    print(f"Wake-ups in {IDLE_SECONDS} idle seconds: {count} (the watchdog needs {expected})")


def main(wanted):
    for word in set(wanted) - set(PARTS):
        sys.exit(f"there is no part {word!r}; the parts are {', '.join(PARTS)}")
    machine = run("systemd-detect-virt").stdout.strip()
    print(f"Linux {platform.release()}, Python {platform.python_version()}, {machine}")
    systemctl("stop")  # so that "first time" is true
    systemctl("start")
    print_memory("at the start", 35)
    with console_put_back():
        rows = asyncio.run(measure(ONE_DAEMON, wanted))
        print_memory("after these parts", 42)
        if "idle" in wanted:
            print_idling(daemon_pid())
        if "arbitrary" in wanted:
            call_with_arbitrary_arguments()
            print_memory("after arbitrary calls", 42)
        rows += asyncio.run(measure(RESTARTING, wanted))
    for title, is_whole in {"Whole commands": True, "Connected calls": False}.items():
        chosen = [row for row in rows if row.is_whole_command == is_whole]
        print(f"\n{title}\n", HEADING, *chosen, sep="\n")


main(sys.argv[1:] or PARTS)
