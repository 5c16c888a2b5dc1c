"""Tests that reboot. The host's half is tests/vm/suite.py."""

import os
from dataclasses import dataclass
from pathlib import Path

POSTPONED = Path("/scratch/postponed-tests")
WANTS_REBOOT = 75


@dataclass(frozen=True)
class Reboot:
    """Calling it reboots the guest, and the test then starts over with `count` one higher."""

    count: int

    def __call__(self):
        os._exit(WANTS_REBOOT)  # at once: tearing fixtures down would undo what is to survive


def postpone(config, items):
    """Take the tests that reboot out of this run, for the host to run one by one after it."""
    later = [item for item in items if "reboot" in item.fixturenames]
    if later and not config.option.collectonly:
        POSTPONED.write_text("".join(f"{item.nodeid}\n" for item in later))
        items[:] = [item for item in items if item not in later]
