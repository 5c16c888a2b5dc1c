"""What tests/bench/run starts in the guest."""

import asyncio
import contextlib
import platform
import sys
import time
from pathlib import Path

if "guest.consoled" not in Path("/proc/cmdline").read_text().split():
    sys.exit("this changes the console: start it with tests/bench/run")

from consoled.client import AsyncConsole, Console
from tests.bench.calls import (
    fonts,
    keymaps,
    layouts,
    new_keymaps,
    reading,
    scaling,
    settings,
    switching,
)
from tests.bench.commands import OLDER, applying, commands, older_build_unpacked, starting
from tests.bench.desktops import desktops
from tests.bench.timing import HEADING
from tests.bench.watching import NOTES, watching
from tests.guest.footprint import footprint, wake_ups
from tests.guest.harness import run, witness
from tests.guest.service import daemon_pid, systemctl

ONE_DAEMON = (commands, reading, switching, keymaps, layouts, fonts, scaling, watching, desktops)
RESTARTING = (new_keymaps, settings, applying, starting)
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
    keymap = witness.keymap()
    async with AsyncConsole() as console:
        for part in parts:
            if part.__name__ in wanted:
                await part(console)
                witness.switch_to(1)
                witness.set_keymap(keymap)  # The next part may type a login.
        await console.settings.forget()  # Or the daemon would reapply the last font.


def memory(when):
    return f"Resident {when}: {footprint(daemon_pid()).resident_bytes / 1e6:.1f} MB"


def idling():
    pid = daemon_pid()
    time.sleep(5)  # for what the last part has set going
    before = wake_ups(pid)
    time.sleep(IDLE_SECONDS)
    count, expected = wake_ups(pid) - before, IDLE_SECONDS // WATCHDOG_SECONDS
    return f"Wake-ups in {IDLE_SECONDS} idle seconds: {count} (the watchdog needs {expected})"


def call_with_arbitrary_arguments():
    # It brings in pytest and the whole daemon, which takes seconds.
    from tests.guest.test_arbitrary_calls import call_arbitrarily, putting_back

    with Console() as console, putting_back(console):
        for seed in (2, 3):
            asyncio.run(call_arbitrarily(console, seed, rounds=12))


def main(wanted):
    for word in set(wanted) - set(PARTS):
        sys.exit(f"there is no part {word!r}; the parts are {', '.join(PARTS)}")
    began, machine = time.monotonic(), run("systemd-detect-virt").stdout.strip()
    print(f"Linux {platform.release()}, Python {platform.python_version()}, {machine}")
    if OLDER:
        print(f"The consolectl of {OLDER} talks to this tree's daemon, as ours does.")
        print(f"The consoled of {OLDER} is all its own, but starts under this tree's unit.")
    with console_put_back(), older_build_unpacked() if OLDER else contextlib.nullcontext():
        systemctl("stop")
        systemctl("start")
        notes = [memory("at the start")]
        print(f"\n{HEADING}")
        asyncio.run(measure(ONE_DAEMON, wanted))
        notes.append(memory("after the parts that do not restart it"))
        if "idle" in wanted:
            notes.append(idling())
        if "arbitrary" in wanted:
            call_with_arbitrary_arguments()
            notes.append(memory("after arbitrary calls"))
        asyncio.run(measure(RESTARTING, wanted))
    print("", *notes, *NOTES, f"This took {time.monotonic() - began:.0f} s.", sep="\n")


main(sys.argv[1:] or PARTS)
