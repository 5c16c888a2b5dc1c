"""The Manager interface. Each member's handler in the daemon says what it does."""

from __future__ import annotations

from io import FileIO
from typing import Annotated

from consoled import model, protocol
from consoled.dbus.members import Interface, Keyed
from consoled.dbus.wire import PATH, Wire, short_text
from consoled.protocol.names import BUS_NAME, Action
from consoled.protocol.values import TimeoutMs, VtNumber, VtOrZero

MANAGER = Interface(f"{BUS_NAME}.Manager", "Switching, reserving and repairing VTs.")

ObjectPath = Annotated[str, PATH]
Terminals = Annotated[list[tuple[str, str]], Wire("a(so)", hint="name, path")]
Reserved = Annotated[tuple[int, str, FileIO], Wire("(uoh)", hint="vt, path, fd")]
Reason = Annotated[str, short_text(256, "a reason")]


@MANAGER.readable(emits="const")
def version() -> str: ...
@MANAGER.readable()
def features() -> list[str]: ...
@MANAGER.readable()
def allocated_vts() -> list[int]: ...
@MANAGER.readable(emits="true")
def switch_locked() -> bool: ...
@MANAGER.readable(emits="true")
def active_vt() -> int: ...
@MANAGER.method("terminals", repeatable=True)
def list_terminals() -> Terminals: ...
@MANAGER.method("leases", repeatable=True)
def list_leases() -> list[model.reports.LeaseInfo]: ...
@MANAGER.method("leases", repeatable=True)
def describe_leases() -> list[Keyed[model.reports.LeaseInfo]]: ...
@MANAGER.method("vt", repeatable=True)
def find_free_vt() -> int: ...
@MANAGER.method(repeatable=True)
def deallocate(vt: VtOrZero) -> None: ...
@MANAGER.method("findings", repeatable=True)
def diagnose() -> list[model.reports.Finding]: ...
@MANAGER.method("problems", repeatable=True)
def describe_problems() -> list[Keyed[model.reports.Problem]]: ...
@MANAGER.method("report", repeatable=True)
def leave_frozen_desktop() -> str: ...
@MANAGER.method("vts", repeatable=True)
def describe_vts() -> list[Keyed[model.reports.VtInfo]]: ...
@MANAGER.method("report")
def rescue(vt: VtOrZero, force: bool) -> list[str]: ...
@MANAGER.method(repeatable=True)
def ask_password_once(actions: frozenset[Action]) -> None: ...
@MANAGER.method("vt")
def reserve_vt(lowest: VtOrZero) -> int: ...
@MANAGER.method("reserved")
def reserve_vt_with_options(options: protocol.options.Bounds) -> Reserved: ...
@MANAGER.method()
def unreserve_vt(vt: VtNumber) -> None: ...
@MANAGER.method(repeatable=True)
def lock_switching(why: Reason, outlive_caller: bool) -> None: ...
@MANAGER.method()
def unlock_switching() -> None: ...
@MANAGER.method(repeatable=True)
def switch_to(vt: VtNumber, timeout_ms: TimeoutMs) -> None: ...
@MANAGER.method(repeatable=True)
def wait_active(vt: VtNumber, timeout_ms: TimeoutMs) -> None: ...


@MANAGER.signal
def switched(from_: int, to: int) -> None:
    """Another VT became active, whoever asked for it."""


@MANAGER.signal
def terminal_added(name: str, path: ObjectPath) -> None:
    """A VT was allocated, or a serial port appeared."""


@MANAGER.signal
def terminal_removed(name: str, path: ObjectPath) -> None:
    """A VT was freed, or a serial port went."""


@MANAGER.signal
def lease_ended(kind: str, terminal: str, reason: model.reports.EndReason) -> None:
    """Sent to a holder alone, whose lease ends though it has not given it back."""
