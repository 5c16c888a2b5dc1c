"""Who uses a terminal, as far as /proc tells."""

import contextlib
import os
from collections.abc import Collection
from io import FileIO
from pathlib import Path
from typing import NamedTuple

from consoled.model.terminal import TerminalSession
from consoled.model.text import printable

_DESKTOP_DEVICES = (("/dev/dri/card", "/dev/fb"), ("/dev/input/event",))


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


def is_a_desktop_running() -> bool:
    """Whether any process has both a screen and an input device open, as a desktop has. Slow."""
    for folder in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            files = _open_files(folder)
            if all(any(name.startswith(kind) for name in files) for kind in _DESKTOP_DEVICES):
                return True
    return False


def terminal_session(name: str) -> TerminalSession:
    """TIOCGSID and TIOCGPGRP answer only the terminal's own processes, so ask about those. Slow."""
    major, minor = map(int, Path("/sys/class/tty", name, "dev").read_text().split(":"))
    device = minor & 0xFF | major << 8 | minor >> 8 << 20
    for pid in filter(str.isdigit, os.listdir("/proc")):  # noqa: PTH208 (there may be thousands)
        with contextlib.suppress(OSError, ValueError):  # It may exit as we look.
            session, terminal, group = map(int, _stat(int(pid))[3:6])
            if terminal == device:
                return TerminalSession(session, max(group, 0))
    return TerminalSession(0, 0)


def descends_from(pid: int, ancestor: int) -> bool:
    """Whether a process is that one, or was started by it and is still below it."""
    with contextlib.suppress(OSError):
        while pid not in (0, ancestor):
            pid = int(_stat(pid)[1])
    return pid == ancestor != 0


def user_of(pid: int) -> int | None:
    """A process's real user, or None if it has exited."""
    with contextlib.suppress(OSError, KeyError):
        return int(_status(Path(f"/proc/{pid}"))["Uid"].split()[0])
    return None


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


def _stat(pid: int) -> list[bytes]:
    """The fields after the command's name, which may hold anything."""
    with FileIO(f"/proc/{pid}/stat") as file:
        return file.read(1024).rpartition(b")")[2].split(maxsplit=6)


def _status(folder: Path) -> dict[str, str]:
    lines = (folder / "status").read_text(errors="replace").split("\n")
    return dict(line.partition(":\t")[::2] for line in lines)


def _process(folder: Path) -> Process:
    status = _status(folder)
    awaited = int(status["SigCgt"], 16) | int(status["SigBlk"], 16)
    return Process(int(folder.name), printable(status["Name"]), status["State"][0] in "Tt", awaited)
