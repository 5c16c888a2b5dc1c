"""The host's side of the throw-away QEMU guest. Standard library only."""

import os
import subprocess
import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "consoled"
SCRATCH = CACHE / "scratch"  # the guest's /scratch


class GuestError(Exception):
    """The guest cannot start, or cannot go on."""


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def run_as_root(*command: str | Path) -> None:
    sudo = [] if os.geteuid() == 0 else ["sudo"]
    subprocess.run([*sudo, *command], stdout=sys.stderr, check=True)
