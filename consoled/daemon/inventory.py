"""What there is: the version, the features, the terminals and the leases."""

import contextlib
from typing import Annotated

from consoled import __version__
from consoled.bus import values, wire
from consoled.daemon.api.actions import ANYONE
from consoled.daemon.api.interfaces import MANAGER
from consoled.daemon.api.objects import Tree
from consoled.daemon.context import Context
from consoled.daemon.system.uevents import Uevent
from consoled.kernel.vt import allocated_vts
from consoled.model.errors import ConsoleError
from consoled.model.reports import LeaseInfo

ObjectPath = Annotated[str, wire.PATH]

TERMINAL_ADDED = MANAGER.signal(
    "TerminalAdded", "A VT was allocated, or a serial port appeared.", name=str, path=ObjectPath
)
TERMINAL_REMOVED = MANAGER.signal(
    "TerminalRemoved", "A VT was freed, or a serial port went.", name=str, path=ObjectPath
)


class Inventory:
    """Looks, and never opens a terminal to do so."""

    def __init__(self, context: Context, tree: Tree) -> None:
        self._context = context
        self._tree = tree
        self._known = set(tree.terminals())
        context.features["vts"] = lambda: context.active_vt.exists
        context.uevents.listeners.append(self._notice_terminals)

    @MANAGER.getter(ANYONE, emits="const")
    def version(self) -> str:
        """The daemon's version."""
        return __version__

    @MANAGER.getter(ANYONE)
    def features(self) -> list[str]:
        """What this kernel and machine offer, such as vts and tall-fonts."""
        found = []
        for name, probe in sorted(self._context.features.items()):
            with contextlib.suppress(OSError, ConsoleError):
                found += [name] if probe() else []
        return found

    @MANAGER.getter(ANYONE)
    def allocated_vts(self) -> list[int]:
        """The VTs that are in use, or have been."""
        return allocated_vts()

    @MANAGER.method(ANYONE, returns="terminals")
    def list_terminals(self) -> Annotated[list[tuple[str, str]], values.TERMINALS]:
        """The allocated VTs and the serial ports."""
        return [(tty.name, tty.path) for tty in self._tree.terminals()]

    @MANAGER.method(ANYONE, returns="leases")
    def list_leases(self) -> Annotated[list[LeaseInfo], values.LEASES]:
        """Every lease, with its holder."""
        return self._context.leases.list()

    def _notice_terminals(self, event: Uevent) -> None:
        if event.action == "lost" or (event.subsystem in ("vc", "tty") and not event.after_udev):
            before, self._known = self._known, set(self._tree.terminals())
            for tty in sorted(before - self._known):
                self._context.emitter.emit(TERMINAL_REMOVED, tty.name, tty.path)
            for tty in sorted(self._known - before):
                self._context.emitter.emit(TERMINAL_ADDED, tty.name, tty.path)
