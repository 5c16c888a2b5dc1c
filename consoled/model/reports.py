"""What the daemon tells about the state of the console."""

from enum import StrEnum
from typing import NamedTuple


class LeaseInfo(NamedTuple):
    """Something that a caller holds, and that ends when the caller leaves the bus."""

    kind: str
    """Such as reservation, control or switch-lock."""
    terminal: str
    """Such as tty7, or empty."""
    holder: str
    """The unique bus name, or empty if the lease has outlived its holder."""
    uid: int
    pid: int
    command: str
    detail: str


class Finding(NamedTuple):
    """Something wrong with the console, in plain words."""

    vt: int
    """0 if it concerns them all."""
    problem: str
    process: str
    """Who is behind it, or empty if that cannot be told."""
    remedy: str


class Problem(NamedTuple):
    """A Finding, with a word for its kind that stays the same in every release."""

    code: str
    vt: int
    problem: str
    process: str
    remedy: str


class VtInfo(NamedTuple):
    """Who is on a VT. What there is not is empty, or 0."""

    vt: int
    is_open: bool
    session: str
    user: str
    manager: str
    """Who gives it to its holder: consoled, consoled-seat, logind, seatd, or self, as for Xorg."""
    holder: str
    """The command's name."""
    holder_pid: int


class EndReason(StrEnum):
    """Why a lease has ended that its holder did not give back. Later releases may add more."""

    LEFT = "left"
    LOGGED_OUT = "logged-out"
    PASSED = "passed"
    """The VT has passed to another user."""
    LOST = "lost"
    """The VT was reset, or taken by another program."""
    UNRESERVED = "unreserved"
    RESCUED = "rescued"
    STOPPING = "stopping"
    """consoled is stopping."""
