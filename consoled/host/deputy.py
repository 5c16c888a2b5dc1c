"""The requests that take a capability which the daemon does without, and who makes them for it.

A message is a job's number, then a byte for each of its values, and comes with the terminal's
descriptor. The answer is one byte: 0, or an errno.
"""

import os
import socket
from collections.abc import Callable, Iterable

from consoled.kernel.keymap import create_table
from consoled.kernel.terminal import set_discipline
from consoled.model.errors import Unavailable

_SOCKET = "/run/consoled-deputy"
_PATIENCE = 30
_JOBS = (set_discipline, create_table)


def with_more_rights(job: Callable[[int, int], None], fd: int, values: Iterable[int]) -> None:
    """Have `job(fd, value)` done for each value. This blocks."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as deputy:
        deputy.settimeout(_PATIENCE)
        try:
            deputy.connect(_SOCKET)
            socket.send_fds(deputy, [bytes([_JOBS.index(job), *values])], [fd])
            (code,) = deputy.recv(1)
        except (OSError, ValueError):
            raise Unavailable("this takes consoled-deputy.socket, which gave no answer") from None
    if code:
        raise OSError(code, os.strerror(code))


def serve() -> int:
    """Do the one job that comes on standard input."""
    with socket.socket(fileno=0) as daemon:
        (job, *values), (fd,), _, _ = socket.recv_fds(daemon, 1 + 256, 1)
        code = 0
        try:
            for value in values:
                _JOBS[job](fd, value)
        except OSError as error:
            code = error.errno or 1
        os.close(fd)  # Before the answer, so that the daemon's close can be the last.
        daemon.send(bytes([code]))
    return 0
