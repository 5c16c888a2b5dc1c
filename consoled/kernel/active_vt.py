"""Which VT is active, and hearing of every change without polling."""

import asyncio
import os
import select
from collections.abc import Callable

from consoled.kernel.vt import ACTIVE_FILE
from consoled.model.errors import NotSupported

NO_VTS = "this machine has no virtual terminals"


class ActiveVt:
    """Listeners get the old and the new VT. A VT that came and went between two looks is missed."""

    def __init__(self) -> None:
        self.on_switch: list[Callable[[int, int], None]] = []
        self.switch_count = 0
        self.last_seen = 0
        """For a worker thread, which must not look."""
        self.exists = os.access(ACTIVE_FILE, os.R_OK)
        if self.exists:
            self._file = os.open(ACTIVE_FILE, os.O_RDONLY | os.O_CLOEXEC)
            self.last_seen = self._read()
            # The file is always readable. Only an epoll of our own can wait for POLLPRI alone.
            self._epoll = select.epoll()
            self._epoll.register(self._file, select.EPOLLPRI)
            asyncio.get_running_loop().add_reader(self._epoll, self.look)

    def look(self) -> int:
        """The active VT now. Listeners hear of a change before this returns."""
        if not self.exists:
            raise NotSupported(NO_VTS)
        old, new = self.last_seen, self._read()
        if new != old:
            self.last_seen = new
            self.switch_count += 1
            for listener in tuple(self.on_switch):
                listener(old, new)
        return self.last_seen

    def _read(self) -> int:
        return int(os.pread(self._file, 16, 0).removeprefix(b"tty"))
