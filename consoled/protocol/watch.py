"""The Watch interface. Each member's handler in the daemon says what it does."""

from typing import Annotated, NamedTuple

from consoled.dbus.members import Interface, Keyed
from consoled.dbus.wire import packed
from consoled.model.modes import DisplayMode
from consoled.protocol.names import BUS_NAME
from consoled.protocol.screen_values import PackedCells, Place
from consoled.protocol.terminal import Input
from consoled.protocol.values import TimeoutMs, VtNumber

WATCH = Interface(
    f"{BUS_NAME}.Watch",
    "Seeing a VT as it changes, and typing into it. On the root object, that is whichever VT is "
    "active.",
)

LEASE_KIND = "watch"


class Update(NamedTuple):
    """A frame, with only the rows in which it differs from the one before."""

    number: int
    vt: VtNumber
    mode: DisplayMode
    rows: int
    columns: int
    has_cursor: bool
    cursor: Place
    changed: Annotated[tuple[int, ...], packed("H")]
    lengths: Annotated[tuple[int, ...], packed("H")]
    cells: PackedCells


@WATCH.method()
def begin() -> None: ...
@WATCH.method("frame")
def next_frame(since: int, timeout_ms: TimeoutMs) -> Keyed[Update]: ...
@WATCH.method(repeatable=True)
def allow_typing() -> None: ...
@WATCH.method()
def send_keys(data: Input) -> None: ...
@WATCH.method()
def end() -> None: ...
