"""Who uses a terminal, as far as /proc tells."""

import asyncio
import contextlib
import os
import pwd
import signal
import time
from collections.abc import Iterator
from io import FileIO
from pathlib import Path
from typing import NamedTuple

from consoled.model.modes import MAX_VT
from consoled.model.terminal import TerminalSession
from consoled.model.text import printable

HANGING_SECONDS = 2.0

_SCREENS, _INPUTS = ("/dev/dri/card", "/dev/fb"), ("/dev/input/event",)
_VT_MAJOR = 4


class Process(NamedTuple):
    """A process, and what it would do with a signal."""

    pid: int
    command: str
    is_stopped: bool
    signals_awaited: int

    def awaits(self, number: int) -> bool:
        """Whether it catches the signal, or blocks it in order to read it."""
        return number > 0 and bool(self.signals_awaited >> (number - 1) & 1)

    def __str__(self) -> str:
        return f"{self.command} (pid {self.pid}{', stopped' if self.is_stopped else ''})"


class Census:
    """Which processes, other than this one, have which devices open. Slow to make."""

    def __init__(self) -> None:
        self._found: list[tuple[Process, set[str]]] = []
        own = Path("/proc/self").resolve()
        for folder in sorted(Path("/proc").glob("[0-9]*"), key=lambda path: -int(path.name)):
            with contextlib.suppress(OSError, KeyError):  # It may exit as we look.
                if folder != own and (files := _open_files(folder)):
                    self._found.append((_process(folder), files))

    def openers(self, device: str) -> list[Process]:
        """Those that have it open, the newest first."""
        return [process for process, files in self._found if device in files]

    def called(self, command: str) -> list[Process]:
        """Those of this name."""
        return [process for process, _ in self._found if process.command == command]

    def drawing(self) -> list[Process]:
        """Those that have a screen open, the oldest first."""
        return [process for process, files in reversed(self._found) if _has(files, _SCREENS)]

    def has_a_desktop(self) -> bool:
        """Whether any has both a screen and an input device open."""
        return any(_has(files, _SCREENS) and _has(files, _INPUTS) for _, files in self._found)


def find_process(pid: int) -> Process | None:
    """The process, unless it has exited."""
    with contextlib.suppress(OSError, KeyError):
        return _process(Path(f"/proc/{pid}")) if _stat(pid)[0] != b"Z" else None
    return None


async def exit_of(pid: int) -> None:
    """Return once there is no such process."""
    loop, exited = asyncio.get_running_loop(), asyncio.Event()
    with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
        stack.callback(os.close, fd := os.pidfd_open(pid))
        loop.add_reader(fd, exited.set)
        stack.callback(loop.remove_reader, fd)
        await exited.wait()


def is_hanging(pid: int, seconds: float) -> bool:
    """Whether a process does not once wait for events in this time. Mostly that is quick to see."""
    folder, deadline, naps = Path(f"/proc/{pid}"), time.monotonic() + seconds, set()
    with contextlib.suppress(OSError, KeyError):
        while time.monotonic() < deadline:
            status, place = _status(folder), (folder / "wchan").read_text()
            naps.add(status["voluntary_ctxt_switches"])
            is_hidden = place == "0" and status["State"][0] == "S"  # The kernel has no symbols.
            if "poll" in place or "select" in place or is_hidden or len(naps) > 1:
                return False
            time.sleep(seconds / 20)
        return True
    return False


def has_terminal(pid: int) -> bool:
    """Whether a process has a controlling terminal. Raises OSError if it has exited."""
    return bool(int(_stat(pid)[4]))


def controlling_vt(pid: int) -> int:
    """The VT that is a process's controlling terminal, or 0."""
    with contextlib.suppress(OSError):
        major, minor = divmod(int(_stat(pid)[4]), 256)
        return minor if major == _VT_MAJOR and minor <= MAX_VT else 0
    return 0


def nearest_vt(pid: int) -> int:
    """The controlling VT of a process, or else of its nearest ancestor that has one, or 0."""
    with contextlib.suppress(OSError):
        while pid and not controlling_vt(pid):
            pid = int(_stat(pid)[1])
    return controlling_vt(pid)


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


def users_of(pid: int) -> list[int]:
    """A process's real, effective, saved and file system user, or none if it has exited."""
    with contextlib.suppress(OSError, KeyError):
        return [*map(int, _status(Path(f"/proc/{pid}"))["Uid"].split())]
    return []


def user_name(uid: int) -> str:
    """The name, or else the number. For a worker thread, as it may ask a directory server."""
    try:
        return printable(pwd.getpwuid(uid).pw_name)
    except KeyError:
        return str(uid)


def groups_of(pid: int) -> set[int]:
    """A process's groups, or none if it has exited."""
    with contextlib.suppress(OSError, KeyError):
        status = _status(Path(f"/proc/{pid}"))
        return {int(status["Gid"].split()[0]), *map(int, status["Groups"].split())}
    return set()


def start_time(pid: int) -> int:
    """With its id, this is how polkit knows a process. It is 0 for one that has exited."""
    with contextlib.suppress(OSError):
        return int(_stat(pid)[-1].split()[13])
    return 0


def started_at(pid: int) -> float:
    """The same by the clock, as a file's time is."""
    booted_at = time.time() - time.clock_gettime(time.CLOCK_BOOTTIME)
    return booted_at + start_time(pid) / os.sysconf("SC_CLK_TCK")


@contextlib.contextmanager
def resumed(process: Process | None) -> Iterator[None]:
    """While in here, a process that a signal has stopped runs."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            if process and _stat(process.pid)[0] == b"T":
                stack.callback(os.close, fd := os.pidfd_open(process.pid))
                signal.pidfd_send_signal(fd, signal.SIGCONT)
                stack.callback(_stop, fd)
        yield


def _stop(pidfd: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        signal.pidfd_send_signal(pidfd, signal.SIGSTOP)


def is_stopped(pid: int) -> bool:
    """Whether a signal or a debugger has stopped the process."""
    with contextlib.suppress(OSError, KeyError):
        return _process(Path(f"/proc/{pid}")).is_stopped
    return False


def _has(files: set[str], kind: tuple[str, ...]) -> bool:
    return any(name.startswith(kind) for name in files)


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
