"""What a program takes is a lease: on record before it acts, and undone when it ends."""

import logging
import os
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any, ClassVar, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from consoled.daemon.records import replace_file
from consoled.dbus.server.callers import Caller
from consoled.host.sessions import has_closed
from consoled.model.errors import AccessDenied, ConsoleError, in_words
from consoled.model.reports import EndReason, LeaseInfo

_CAUSES = {
    EndReason.LEFT: "it has left",
    EndReason.LOGGED_OUT: "its login session has closed",
    EndReason.PASSED: "another user has its terminal",
    EndReason.LOST: "its VT was reset, or taken by another program",
    EndReason.UNRESERVED: "the reservation of its VT has ended",
    EndReason.RESCUED: "a rescue",
    EndReason.STOPPING: "consoled is stopping",
}

log = logging.getLogger(__name__)


class Lease(BaseModel):
    """One record, in a file of its own. Each kind adds what it needs to resume and to undo."""

    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64", defer_build=True)

    kind: ClassVar[str]
    version: Literal[1] = 1
    id: str = Field(default_factory=lambda: os.urandom(8).hex(), pattern="^[0-9a-f]+$")
    bus: str = ""
    """The bus's id. On another bus, the holder's name would mean someone else."""
    holder: Caller
    abandoned: bool = False
    """The holder has left, and the lease has outlived it."""
    terminal: str = ""

    @property
    def detail(self) -> str:
        """What else anyone may know of it."""
        return ""

    @property
    def outlives_holder(self) -> bool:
        """Whether it stays when its holder leaves the bus."""
        return False

    @property
    def outlives_session(self) -> bool:
        """Whether it stays when the login session through which it was taken closes."""
        return self.outlives_holder

    @property
    def outlives_daemon(self) -> bool:
        """Whether it stays when the daemon stops for good."""
        return False

    def is_held_by(self, caller: Caller) -> bool:
        """Whether that very connection holds it."""
        return not self.abandoned and self.holder.name == caller.name

    def info(self) -> LeaseInfo:
        """The lease as ListLeases shows it."""
        who = self.holder
        name = "" if self.abandoned else who.name
        return LeaseInfo(self.kind, self.terminal, name, who.uid, who.pid, who.command, self.detail)


L = TypeVar("L", bound=Lease)


class Ledger(Generic[L]):
    """The leases of one kind. `undo` must cope with one that was never begun or resumed."""

    def __init__(
        self,
        leases: "Leases",
        model: type[L],
        resume: Callable[[L], None],
        undo: Callable[[L], None],
    ) -> None:
        self.model = model
        self.resume = resume
        self._undo = undo
        self._leases = leases
        self._held: dict[str, L] = {}

    def __iter__(self) -> Iterator[L]:
        return iter(tuple(self._held.values()))

    def __len__(self) -> int:
        return len(self._held)

    def on(self, terminal: str) -> L | None:
        """The lease on this terminal."""
        return next((lease for lease in self._held.values() if lease.terminal == terminal), None)

    def begin(self, lease: L, act: Callable[[L], None]) -> None:
        """Record the lease, then act. If that fails, it is undone."""
        if self._leases.has_left(lease.holder.name) or has_closed(lease.holder.session):
            raise AccessDenied("the caller has left the bus, or its login session has closed")
        lease.bus = self._leases.bus_id
        self.save(lease)
        try:
            act(lease)
        except BaseException:
            self.end(lease)
            raise

    def save(self, lease: L) -> None:
        """Record the lease as it now is."""
        replace_file(self._path(lease), lease.model_dump_json().encode())
        self.adopt(lease)

    def adopt(self, lease: L) -> None:
        """Take on a lease that is already on record."""
        self._held[lease.id] = lease

    def end(self, lease: L) -> None:
        """Undo the lease, which `undo` no longer finds in the ledger, and strike it out."""
        if lease.id not in self._held:
            return
        if not self._leases.clear_way(lease):
            self._leases.overdue[lease.id] = lease
            return
        del self._held[lease.id]
        self._leases.overdue.pop(lease.id, None)
        try:
            self._undo(lease)
        except (OSError, ConsoleError) as error:
            log.error("could not undo the %s of %s: %s", lease.kind, lease.holder, in_words(error))
        self._path(lease).unlink(missing_ok=True)
        for listener in self._leases.on_end:
            listener()

    def _path(self, lease: L) -> Path:
        return self._leases.folder / f"{lease.kind}.{lease.id}.json"


class Leases:
    """Every ledger. Later kinds build on earlier ones, so they end first and resume last."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.bus_id = ""
        self.has_left: Callable[[str], bool] = lambda name: False
        self.clear_way: Callable[[Lease], bool] = lambda lease: True
        """Called before a lease is undone. While it says no, the lease stays, as `overdue`."""
        self.overdue: dict[str, Lease] = {}
        self.on_end: list[Callable[[], None]] = []
        self.on_taking: list[Callable[[Lease, EndReason], None]] = []
        """Told before a lease ends that its holder has not given back."""
        self._ledgers: list[Ledger[Any]] = []
        folder.mkdir(mode=0o700, exist_ok=True)

    def __iter__(self) -> Iterator[Lease]:
        return iter([lease for ledger in self._ledgers for lease in ledger])

    def ledger(
        self, model: type[L], *, resume: Callable[[L], None], undo: Callable[[L], None]
    ) -> Ledger[L]:
        """Add a kind of lease. `resume` takes one up again after a restart."""
        self._ledgers.append(ledger := Ledger(self, model, resume, undo))
        return ledger

    def list(self) -> list[LeaseInfo]:
        """Every lease."""
        return [lease.info() for lease in self]

    def load(self) -> None:
        """Read what an earlier daemon left. Follow with `resume` or `end_with_daemon`."""
        for ledger in self._ledgers:
            for path in sorted(self.folder.glob(f"{ledger.model.kind}.*.json")):
                try:
                    ledger.adopt(ledger.model.model_validate_json(path.read_bytes()))
                except (OSError, ValueError):
                    log.error("%s is damaged; if the console is stuck, run consolectl rescue", path)
                    path.unlink(missing_ok=True)

    def resume(self, on_bus: Collection[str]) -> None:
        """Undo each lease whose holder is gone, and take up the others."""
        self._abandon(lambda lease: lease.bus != self.bus_id or lease.holder.name not in on_bus)
        self.end_with_sessions()
        for ledger in self._ledgers:
            for lease in ledger:
                try:
                    ledger.resume(lease)
                    log.info("resumed the %s of %s", lease.kind, lease.holder)
                except (OSError, ConsoleError) as error:
                    log.error(
                        "could not resume the %s of %s: %s",
                        lease.kind,
                        lease.holder,
                        in_words(error),
                    )
                    ledger.end(lease)

    def holder_left(self, name: str) -> None:
        """End what the connection of this name held."""
        self._abandon(lambda lease: lease.holder.name == name)

    def any_held_by(self, name: str) -> bool:
        """Whether the connection of this name holds anything."""
        return any(lease.holder.name == name and not lease.abandoned for lease in self)

    def end(self, lease: Lease, reason: EndReason) -> None:
        """End a lease that its holder has not given back, unless it has ended already."""
        for ledger in self._ledgers:
            if any(lease is held for held in ledger):
                log.info("ending the %s of %s: %s", lease.kind, lease.holder, _CAUSES[reason])
                for listener in self.on_taking:
                    listener(lease, reason)
                ledger.end(lease)

    def end_overdue(self) -> None:
        """Try again to end those that had to stay."""
        for ledger in reversed(self._ledgers):
            for lease in ledger:
                if lease.id in self.overdue:
                    ledger.end(lease)

    def end_with_sessions(self) -> None:
        """End what was taken through a login session that has closed."""
        for lease in reversed([*self]):
            if not lease.outlives_session and has_closed(lease.holder.session):
                self.end(lease, EndReason.LOGGED_OUT)

    def end_with_daemon(self) -> None:
        """Undo all that must not stay with no daemon to look after it."""
        for lease in reversed([*self]):
            if not lease.outlives_daemon:
                self.end(lease, EndReason.STOPPING)

    def _abandon(self, is_gone: Callable[[Lease], bool]) -> None:
        for lease in reversed([*self]):
            if lease.abandoned or not is_gone(lease):
                continue
            if lease.outlives_holder:
                lease.abandoned = True  # Not saved: a later daemon finds that out for itself.
            else:
                self.end(lease, EndReason.LEFT)
