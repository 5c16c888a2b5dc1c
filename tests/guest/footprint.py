"""What a process holds, as /proc tells it."""

import contextlib
from pathlib import Path
from typing import NamedTuple


class Footprint(NamedTuple):
    descriptors: int
    threads: int
    resident_bytes: int


def footprint(pid):
    status = _status(Path(f"/proc/{pid}"))
    descriptors = len(list(Path(f"/proc/{pid}/fd").iterdir()))
    return Footprint(descriptors, int(status["Threads"]), int(status["VmRSS"].split()[0]) << 10)


def open_files(pid):
    names = []
    for link in Path(f"/proc/{pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):  # It has just been closed.
            names.append(str(link.readlink()))
    return names


def wake_ups(pid):
    """How often its threads have gone to sleep."""
    threads = Path(f"/proc/{pid}/task").iterdir()
    return sum(int(_status(thread)["voluntary_ctxt_switches"]) for thread in threads)


def _status(folder):
    return dict(line.split(":", 1) for line in (folder / "status").read_text().splitlines())
