"""What consoled-seat and the daemon agree on, so that either can take a client's devices back.

A client has devices only during a loan, which is one connection from the seat to the daemon. The
seat sends the daemon a copy of each device before the client gets it. When the connection ends,
whoever ended it, each side revokes its own copies.
"""

import contextlib
import os
import struct
import threading
from collections.abc import Mapping
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from consoled.host import fd_store
from consoled.kernel import seat_devices

MAX_DEVICES = 128
MESSAGE = struct.Struct("iii")
"""A verb and two numbers, from the seat. The daemon refuses one by ending the loan."""
YES = b"y"


class Verb(IntEnum):
    """What the seat says."""

    BEGIN = 1
    """With the VT and the client's process id. The answer is YES."""
    KEEP = 2
    """With a device's id and its descriptor. The answer is YES."""
    FORGET = 3
    """With the id of a device that the seat has taken back."""
    SWITCH = 4
    """With the VT that the client asks for."""


class Marks(NamedTuple):
    """Empty files, which outlast any process. consoled-revoke@.service knows their names too."""

    folder: Path = Path("/run/consoled/seat")

    @property
    def socket(self) -> Path:
        """Where the daemon listens."""
        return self.folder / "socket"

    def lent(self, vt: int | str) -> Path:
        """The daemon makes it before a loan. Whoever has revoked all of that loan removes it."""
        return self.folder / f"tty{vt}.lent"

    def getty(self, vt: int | str) -> Path:
        """A getty is about to start, so the VT's client must go. The daemon removes it."""
        return self.folder / f"tty{vt}.getty"

    def note_revoked(self, vt: int | str) -> None:
        """Let a getty or a switch go ahead."""
        with contextlib.suppress(OSError):
            self.lent(vt).unlink()


def is_card(fd: int) -> bool:
    """Whether it is a DRM device."""
    return os.major(os.fstat(fd).st_rdev) == seat_devices.DRM_MAJOR


def take_away(fd: int) -> None:
    """From every copy of the descriptor. Either request fails only if nothing is left to take."""
    with contextlib.suppress(OSError):
        (seat_devices.drop_master if is_card(fd) else seat_devices.revoke)(fd)


def take_back(stored: Mapping[str, int]) -> None:
    """Take these devices away, and let go of our copies, which systemd has under these names."""

    def close(fds: list[int]) -> None:
        for fd in fds:
            os.close(fd)

    for fd in stored.values():
        take_away(fd)
    for name in stored:
        fd_store.discard(name)
    if stored:  # The last close of an input device waits tens of milliseconds for the kernel.
        threading.Thread(target=close, args=[list(stored.values())], daemon=True).start()


def revoke_what_a_daemon_left(marks: Marks) -> None:
    """The first thing that a daemon does, since all else may fail."""
    left = {name: fds[0] for name, fds in fd_store.inherited().items() if name.startswith("lent.")}
    take_back(left)
    for name in left:
        marks.note_revoked(name.split(".")[1])
