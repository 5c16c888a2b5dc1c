"""There is one guest and it has one console, so its users take turns, in order of arrival."""

import contextlib
import fcntl
import os
import time
from collections.abc import Iterator
from pathlib import Path

from tests.vm import CACHE, say

QUEUE = CACHE / "queue"


@contextlib.contextmanager
def our_turn() -> Iterator[None]:
    """Each user keeps a ticket locked. The kernel unlocks it, however the process ends."""
    QUEUE.mkdir(parents=True, exist_ok=True)
    with contextlib.ExitStack() as stack:
        with (CACHE / "queue.lock").open("w") as door:
            fcntl.flock(door, fcntl.LOCK_EX)
            ahead = sorted(QUEUE.iterdir())
            ticket = QUEUE / f"{time.time_ns()}-{os.getpid()}"
            fcntl.flock(stack.enter_context(ticket.open("w")), fcntl.LOCK_EX)
            stack.callback(ticket.unlink, missing_ok=True)
        if ahead:
            processes = ", ".join(path.name.partition("-")[2] for path in ahead)
            say(f"Waiting for the guest. Processes ahead of this one: {processes}")
        for path in ahead:
            _wait_for(path)
        yield


def _wait_for(ticket: Path) -> None:
    with contextlib.suppress(FileNotFoundError), ticket.open() as file:
        fcntl.flock(file, fcntl.LOCK_SH)
    ticket.unlink(missing_ok=True)
