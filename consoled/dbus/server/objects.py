"""What dispatch works with: objects, calls on them, and the gate that calls pass."""

from collections.abc import Callable, Sequence
from contextlib import AbstractAsyncContextManager, AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any, Protocol

from consoled.dbus.members import Interface
from consoled.dbus.server.callers import Caller
from consoled.dbus.server.declare import Handler
from consoled.model.errors import ConsoleError


@dataclass(frozen=True)
class BusObject:
    """What a path leads to. `target` is handed to each handler that has a `tty` parameter."""

    interfaces: Sequence[Interface] = ()
    target: Any = None
    is_manager: bool = False


class ObjectTree(Protocol):
    """The objects that exist now."""

    def find(self, path: str) -> BusObject | None:
        """The object at `path`, if there is one."""

    def children(self, path: str) -> list[str]:
        """The names directly below `path`."""

    def managed(self) -> list[str]:
        """The paths of the objects that the one which `is_manager` lists."""


@dataclass
class Call:
    """One use of a handler, with its arguments already checked."""

    caller: Caller
    interface: Interface
    handler: Handler
    component: Any
    """The object whose method the handler is."""
    target: Any
    arguments: dict[str, Any]
    interactive: bool
    attended: Callable[[], AbstractContextManager[None]] = nullcontext
    """Within this, the call is cancelled as soon as its caller has left."""
    action: str = ""
    """The action that the call turned out to need. The gate fills it in."""


class Gate(Protocol):
    """Decides which calls run, and keeps the record of them."""

    def admitted(self, call: Call) -> AbstractAsyncContextManager[None]:
        """What the call runs in. It raises the reason if the call may not run, or not go on."""

    def record(self, call: Call, error: ConsoleError | None) -> None:
        """Note how a call ended, or why it was not admitted."""
