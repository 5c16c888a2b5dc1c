"""Hearing that a file has been written, replaced or removed."""

import asyncio
import ctypes
import os
import struct
from collections.abc import Callable, Iterable
from pathlib import Path

_CLOSE_WRITE, _MOVED_FROM, _MOVED_TO, _CREATE, _DELETE = 0x8, 0x40, 0x80, 0x100, 0x200
_EVENT = struct.Struct("iIII")
_SETTLING_SECONDS = 0.2
"""An editor saves in several steps."""


class FileWatch:
    """It watches the folders, since a file that is replaced is another file."""

    def __init__(self, paths: Iterable[Path], listener: Callable[[], object]) -> None:
        library = ctypes.CDLL(None, use_errno=True)
        files = {each for path in paths for each in (path, Path(os.path.realpath(path)))}
        self._names = {os.fsencode(file.name) for file in files}
        self._listener = listener
        self._timer: asyncio.TimerHandle | None = None
        self._fd: int = library.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC)
        if self._fd < 0:
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()), "inotify")
        for folder in {file.parent for file in files}:  # One that is missing is passed over.
            mask = _CLOSE_WRITE | _MOVED_FROM | _MOVED_TO | _CREATE | _DELETE
            library.inotify_add_watch(self._fd, os.fsencode(folder), mask)
        asyncio.get_running_loop().add_reader(self._fd, self._read)

    def _read(self) -> None:
        data = os.read(self._fd, 64 << 10)
        while data:
            end = _EVENT.size + _EVENT.unpack_from(data)[3]
            name, data = data[_EVENT.size : end].rstrip(b"\0"), data[end:]
            if name in self._names or not name:  # With no name, events were lost.
                if self._timer:
                    self._timer.cancel()
                loop = asyncio.get_running_loop()
                self._timer = loop.call_later(_SETTLING_SECONDS, self._listener)
