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

from consoled.client import AsyncConsole
from tests.bench.calling import reading, scaling, status
from tests.bench.loading import fonts, keymaps, layouts, settings
from tests.bench.switching import switching
from tests.bench.timing import HEADING
from tests.guest.footprint import footprint, wake_ups
from tests.guest.harness import run, witness
from tests.guest.service import daemon_pid, systemctl

TABLE = (reading, switching, keymaps, layouts, fonts, settings, status, scaling, desktops)
PARTS = [*(part.__name__ for part in TABLE), "idle"]
MOST_RESIDENT_MB = 45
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


async def print_table(wanted):
    print(HEADING)
    async with AsyncConsole() as console:
        for part in TABLE:
            if part.__name__ in wanted:
                async for row in part(console):
                    print(row)
                witness.switch_to(1)
        await console.settings.forget()  # Or the daemon would reapply the last font.


def print_memory(pid, when):
    megabytes = footprint(pid).resident_bytes / 1e6
    verdict = "met" if megabytes <= MOST_RESIDENT_MB else "**missed**"
    print(f"Resident {when}: {megabytes:.1f} MB (target {MOST_RESIDENT_MB}: {verdict})")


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
    started = time.perf_counter()
    systemctl("start")
    print(f"Start-up: {time.perf_counter() - started:.1f} s")
    pid = daemon_pid()
    print_memory(pid, "at the start")
    print()
    with console_put_back():
        asyncio.run(print_table(wanted))
        print()
        print_memory(pid, "after all this")
    if "idle" in wanted:
        print_idling(pid)


main(sys.argv[1:] or PARTS)
