"""Hearing that a VT's cells, cursor or size have changed, without polling."""

import os
import select


class ScreenUpdates:
    """For VT `vt`, or for 0 the active one. This does not keep the VT in use, and outlasts it."""

    def __init__(self, vt: int) -> None:
        self._file = os.open(f"/dev/vcsa{vt or ''}", os.O_RDONLY | os.O_CLOEXEC)
        try:
            # The file is always readable, and hung up for as long as its VT is freed.
            self._epoll = select.epoll()
            self._epoll.register(self._file, select.EPOLLPRI | select.EPOLLET)
        except OSError:
            os.close(self._file)
            raise

    def fileno(self) -> int:
        """It is readable from a change until `take`."""
        return self._epoll.fileno()

    def take(self) -> bool:
        """Whether there has been a change since the last time. The first answer is yes."""
        return bool(self._epoll.poll(0))

    def close(self) -> None:
        """Stop listening."""
        self._epoll.close()
        os.close(self._file)
