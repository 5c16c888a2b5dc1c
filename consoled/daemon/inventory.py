"""What there is: the version, the features, the terminals and the leases."""

import contextlib
from typing import Annotated

from consoled import __version__
from consoled.daemon.auth.actions import ANYONE
from consoled.daemon.context import Context
from consoled.daemon.interfaces import ALL, MANAGER, ON_SERIAL_PORT, ON_VT
from consoled.daemon.leases import Lease
from consoled.daemon.objects import Tree, Tty
from consoled.dbus import wire
from consoled.dbus.names import ROOT_PATH
from consoled.host.tasks import FairLock
from consoled.host.uevents import Uevent
from consoled.kernel.vt import allocated_vts
from consoled.model.errors import ConsoleError
from consoled.model.reports import EndReason, LeaseInfo
from consoled.protocol import report_values, values

ObjectPath = Annotated[str, wire.PATH]

TERMINAL_ADDED = MANAGER.signal(
    "TerminalAdded", "A VT was allocated, or a serial port appeared.", name=str, path=ObjectPath
)
TERMINAL_REMOVED = MANAGER.signal(
    "TerminalRemoved", "A VT was freed, or a serial port went.", name=str, path=ObjectPath
)
LEASE_ENDED = MANAGER.signal(
    "LeaseEnded",
    "Sent to a holder alone, whose lease ends though it has not given it back.",
    kind=str,
    terminal=str,
    reason=EndReason,
)


class Inventory:
    """Lists terminals without opening any."""

    def __init__(self, context: Context, tree: Tree, settings_lock: FairLock) -> None:
        self._context = context
        self._tree = tree
        self._settings_lock = settings_lock
        self._known = set(tree.terminals())
        context.features["vts"] = lambda: context.active_vt.exists
        context.leases.on_taking.append(self._tell_holder)
        context.uevents.listeners.append(self._notice_terminals)

    @MANAGER.getter(ANYONE, emits="const")
    def version(self) -> str:
        """The daemon's version."""
        return __version__

    @MANAGER.getter(ANYONE)
    def features(self) -> list[str]:
        """What this kernel and machine offer, such as vts, tall-fonts and csi-keys.

        Each option that a method takes is there too, as in TakeControl.graphics.
        """
        found = []
        for name, probe in sorted(self._context.features.items()):
            with contextlib.suppress(OSError, ConsoleError):
                found += [name] if probe() else []
        return found + [
            f"{name}.{key}"
            for interface in ALL
            for name, method in interface.methods.items()
            if (options := method.arguments.get("options")) and options.signature == "a{sv}"
            for key in options.hint.split(", ")
        ]

    @MANAGER.getter(ANYONE)
    def allocated_vts(self) -> list[int]:
        """The VTs that are in use, or have been."""
        return allocated_vts()

    @MANAGER.method(ANYONE, returns="terminals", repeatable=True)
    def list_terminals(self) -> Annotated[list[tuple[str, str]], values.TERMINALS]:
        """The allocated VTs and the serial ports."""
        return [(tty.name, tty.path) for tty in self._tree.terminals()]

    @MANAGER.method(ANYONE, returns="leases", repeatable=True)
    def list_leases(self) -> Annotated[list[LeaseInfo], report_values.LEASES]:
        """Every lease, with its holder."""
        return self._context.leases.list()

    @MANAGER.method(ANYONE, returns="leases", repeatable=True)
    def describe_leases(self) -> Annotated[list[LeaseInfo], report_values.LEASE_RECORDS]:
        """ListLeases, as records that later releases may add keys to."""
        return self._context.leases.list()

    def _tell_holder(self, lease: Lease, reason: EndReason) -> None:
        if reason is not EndReason.LEFT and lease.bus == self._context.leases.bus_id:
            facts = lease.kind, lease.terminal, reason
            self._context.emitter.emit(LEASE_ENDED, *facts, to=lease.holder.name)

    def _notice_terminals(self, event: Uevent) -> None:
        if event.action == "lost" or (event.subsystem in ("vc", "tty") and not event.after_udev):
            before, self._known = self._known, set(self._tree.terminals())
            for tty in sorted(before ^ self._known, key=lambda tty: (tty in self._known, tty)):
                signal = TERMINAL_ADDED if tty in self._known else TERMINAL_REMOVED
                self._context.emitter.emit(signal, tty.name, tty.path)
                self._context.background.start(self._announce(tty, tty in self._known))

    async def _announce(self, tty: Tty, is_new: bool) -> None:
        async with self._settings_lock.take():
            pass  # A new VT has its font and its lock keys by now.
        if announcer := self._context.announcer:
            tell = announcer.added if is_new else announcer.removed
            await tell(ROOT_PATH, tty.path, ON_VT if tty.vt else ON_SERIAL_PORT)
        if tty.vt:
            self._context.announce(MANAGER, "AllocatedVTs")
