"""The host's side of the throw-away QEMU guest. Standard library only."""

import os
import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "consoled"


class GuestError(Exception):
    """The guest cannot start, or cannot go on."""


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
