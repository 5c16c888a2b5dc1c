"""Who has a terminal open, as far as /proc tells."""

import contextlib
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from consoled.model.text import printable


class Process(NamedTuple):
    """A process, and what it would do with a signal."""

    pid: int
    command: str
    is_stopped: bool
    signals_awaited: int

    def awaits(self, signal: int) -> bool:
        """Whether it catches the signal, or blocks it in order to read it."""
        return signal > 0 and bool(self.signals_awaited >> (signal - 1) & 1)

    def __str__(self) -> str:
        return f"{self.command} (pid {self.pid}{', stopped' if self.is_stopped else ''})"


def openers(devices: Collection[str]) -> dict[str, list[Process]]:
    """The processes other than this one that have each device open, the newest first. Slow."""
    found: dict[str, list[Process]] = {device: [] for device in devices}
    own = Path("/proc/self").resolve()
    for folder in sorted(Path("/proc").glob("[0-9]*"), key=lambda path: -int(path.name)):
        with contextlib.suppress(OSError, KeyError):  # It may exit as we look.
            for device in _open_files(folder) & found.keys() if folder != own else ():
                found[device].append(_process(folder))
    return found


def is_stopped(pid: int) -> bool:
    """Whether a signal or a debugger has stopped the process."""
    with contextlib.suppress(OSError, KeyError):
        return _process(Path(f"/proc/{pid}")).is_stopped
    return False


def _open_files(folder: Path) -> set[str]:
    files = set()
    for link in (folder / "fd").iterdir():
        with contextlib.suppress(OSError):
            files.add(str(link.readlink()))
    return files


def _process(folder: Path) -> Process:
    lines = (folder / "status").read_text(errors="replace").split("\n")
    status = dict(line.partition(":\t")[::2] for line in lines)
    awaited = int(status["SigCgt"], 16) | int(status["SigBlk"], 16)
    return Process(int(folder.name), printable(status["Name"]), status["State"][0] in "Tt", awaited)
