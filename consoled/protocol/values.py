"""The types that several interfaces share."""

from typing import Annotated

from consoled.dbus.wire import Wire, between, short_text
from consoled.model.modes import MAX_VT, LockKey

DEFAULT_TIMEOUT_MS = 5000
MAX_TIMEOUT_MS = 24 * 60 * 60 * 1000
MAX_NAME = 255

VT_NUMBER = between(1, MAX_VT, "a VT's number")
_MILLISECONDS = between(0, MAX_TIMEOUT_MS, "a timeout in milliseconds")

VtNumber = Annotated[int, VT_NUMBER]
VtOrZero = Annotated[int, between(0, MAX_VT, "a VT's number")]
Name = Annotated[str, short_text(MAX_NAME, "a name")]
LockKeys = frozenset[LockKey]
TimeoutMs = Annotated[
    int,
    Wire(
        "u",
        lambda number: _MILLISECONDS.decode(number) or DEFAULT_TIMEOUT_MS,
        hint=f"at most {MAX_TIMEOUT_MS}; 0 means {DEFAULT_TIMEOUT_MS}",
    ),
]
