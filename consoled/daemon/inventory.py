"""What there is: the version, the features, the terminals and the leases."""

import contextlib

from consoled import __version__
from consoled.daemon.context import Context
from consoled.daemon.leases import Lease
from consoled.daemon.objects import ALL, ON_SERIAL_PORT, ON_VT, Tree, Tty
from consoled.daemon.serving import ANYONE, reads, serves
from consoled.host.tasks import FairLock
from consoled.host.uevents import Uevent
from consoled.kernel.vt import allocated_vts
from consoled.model.errors import ConsoleError
from consoled.model.reports import EndReason, LeaseInfo
from consoled.protocol import manager as manager_api
from consoled.protocol.names import ROOT_PATH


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

    @reads(manager_api.version, ANYONE)
    def version(self) -> str:
        """The daemon's version."""
        return __version__

    @reads(manager_api.features, ANYONE)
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

    @reads(manager_api.allocated_vts, ANYONE)
    def allocated_vts(self) -> list[int]:
        """The VTs that are in use, or have been."""
        return allocated_vts()

    @serves(manager_api.list_terminals, ANYONE)
    def list_terminals(self) -> list[tuple[str, str]]:
        """The allocated VTs and the serial ports."""
        return [(tty.name, tty.path) for tty in self._tree.terminals()]

    @serves(manager_api.list_leases, ANYONE)
    def list_leases(self) -> list[LeaseInfo]:
        """Every lease, with its holder."""
        return self._context.leases.list()

    @serves(manager_api.describe_leases, ANYONE)
    def describe_leases(self) -> list[LeaseInfo]:
        """ListLeases, as records that later releases may add keys to."""
        return self._context.leases.list()

    def _tell_holder(self, lease: Lease, reason: EndReason) -> None:
        if reason is not EndReason.LEFT and lease.bus == self._context.leases.bus_id:
            ended = manager_api.lease_ended(lease.kind, lease.terminal, reason)
            self._context.emitter.emit(ended, to=lease.holder.name)

    def _notice_terminals(self, event: Uevent) -> None:
        if event.action == "lost" or (event.subsystem in ("vc", "tty") and not event.after_udev):
            before, self._known = self._known, set(self._tree.terminals())
            for tty in sorted(before ^ self._known, key=lambda tty: (tty in self._known, tty)):
                is_new = tty in self._known
                signal = manager_api.terminal_added if is_new else manager_api.terminal_removed
                self._context.emitter.emit(signal(tty.name, tty.path))
                self._context.background.start(self._announce(tty, is_new))

    async def _announce(self, tty: Tty, is_new: bool) -> None:
        async with self._settings_lock.take():
            pass  # A new VT has its font and its lock keys by now.
        if announcer := self._context.announcer:
            tell = announcer.added if is_new else announcer.removed
            await tell(ROOT_PATH, tty.path, ON_VT if tty.vt else ON_SERIAL_PORT)
        if tty.vt:
            self._context.announce(manager_api.allocated_vts)
