"""Run tests/guest in the guest: one pytest process, then each test that reboots."""

import itertools
import shlex

from tests.vm import SCRATCH, machine, say

# Their other halves are in tests/guest/harness: rebooting.py and checkup.py.
POSTPONED = SCRATCH / "postponed-tests"
WANTS_REBOOT = 75
WANTS_NEW_GUEST = 76
NOTHING_RAN = 5


def run_tests(arguments: list[str], patience: float) -> int:
    POSTPONED.unlink(missing_ok=True)
    status = _pytest(arguments, patience)
    postponed = POSTPONED.read_text().splitlines() if POSTPONED.exists() else []
    if postponed and status == NOTHING_RAN:
        status = 0
    statuses = [_run_through_reboots(test, patience) for test in postponed]
    for test in itertools.compress(postponed, statuses):
        say(f"FAILED {test}")
    return max([status, *statuses])


def _run_through_reboots(test: str, patience: float) -> int:
    reboots = 0
    while (status := _pytest([test, "-m", "", f"--reboots={reboots}"], patience)) == WANTS_REBOOT:
        say(f"\nRebooting for {test}")
        machine.reboot()
        reboots += 1
    return status


def _pytest(arguments: list[str], patience: float) -> int:
    # The installed package must come before the copy of its source in /src.
    settings = ["-o", "pythonpath=/usr/lib/consoled /src", "-o", "testpaths=tests/guest"]
    settings += ["-o", "addopts=--import-mode=importlib --strict-markers --tb=short"]
    # Searching for plug-ins, and the ones not named here, would cost seconds in every run.
    settings += ["--disable-plugin-autoload", "-p", "pytest_asyncio.plugin", "-p", "pytest_timeout"]
    for unused in ("doctest", "junitxml", "pastebin", "unittest", "stepwise"):
        settings += ["-p", f"no:{unused}"]
    command = ["python3", "-P", "-m", "pytest", *settings, *arguments]
    return machine.run(f"exec {shlex.join(command)}", patience=patience)
