"""The seat's end of a loan. consoled/host/lending.py describes it."""

import asyncio
import contextlib
import errno
import socket
from collections.abc import Callable
from pathlib import Path

from consoled.host.lending import MESSAGE, YES, Verb

ANSWER_SECONDS = 10


class Loan:
    """`on_end` is called at once when the daemon ends it, or dies."""

    def __init__(self, path: Path, on_end: Callable[[], None]) -> None:
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET | socket.SOCK_NONBLOCK)
        self._answers: asyncio.Queue[bytes] = asyncio.Queue()
        self._on_end = on_end
        try:
            self._socket.connect(str(path))
        except OSError:
            self._socket.close()
            raise
        asyncio.get_running_loop().add_reader(self._socket, self._read)

    async def ask(self, verb: Verb, first: int, second: int = 0, *, fd: int | None = None) -> None:
        """Raises OSError unless the daemon agrees, and the loan still stands."""
        message = MESSAGE.pack(verb, first, second)
        socket.send_fds(self._socket, [message], [] if fd is None else [fd])
        async with asyncio.timeout(ANSWER_SECONDS):
            answer = await self._answers.get()
        if answer != YES or self._socket.fileno() < 0:
            raise OSError(errno.EPERM, "the loan has ended")

    def tell(self, verb: Verb, number: int) -> None:
        """For what has no answer. A daemon that is behind does without it."""
        with contextlib.suppress(OSError):
            self._socket.send(MESSAGE.pack(verb, number, 0))

    def end(self) -> None:
        """The daemon then revokes its copies."""
        asyncio.get_running_loop().remove_reader(self._socket)
        self._socket.close()
        self._answers.put_nowait(b"")

    def _read(self) -> None:
        with contextlib.suppress(OSError):
            if answer := self._socket.recv(len(YES)):
                self._answers.put_nowait(answer)
                return
        self._on_end()
