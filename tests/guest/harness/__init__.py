"""What the guest's tests see and act with. Nothing here imports consoled."""

from . import keyboard, screen, witness
from .accounts import Account, Session, UserService, log_in, over_ssh, run
from .hardware import plugged, qmp, serial_output
from .waiting import wait_until, wait_until_async

__all__ = [
    "Account",
    "Session",
    "UserService",
    "keyboard",
    "log_in",
    "over_ssh",
    "plugged",
    "qmp",
    "run",
    "screen",
    "serial_output",
    "wait_until",
    "wait_until_async",
    "witness",
]
