"""What the daemon tells about the state of the console."""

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
