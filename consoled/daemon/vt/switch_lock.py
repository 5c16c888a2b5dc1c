"""The switch lock. The kernel has one flag with no owner; here it has any number of holders."""

from typing import ClassVar

from consoled.daemon.context import Context
from consoled.daemon.leases import Lease
from consoled.daemon.serving import ANYONE, Action, Call, Caller, Owns, Rule, reads, serves
from consoled.daemon.vt.control import Control
from consoled.dbus.server.signals import encoded_change
from consoled.host.vts import on_console
from consoled.kernel.vt import set_switch_lock
from consoled.model.errors import LimitsExceeded, NotInControl, SwitchLocked
from consoled.model.text import printable
from consoled.protocol import manager as manager_api
from consoled.protocol.names import ROOT_PATH

MAX_LOCKS_PER_USER = 64


class SwitchLock(Lease):
    """One holder's share in the lock."""

    kind: ClassVar[str] = "switch-lock"
    why: str
    outlive_caller: bool

    @property
    def detail(self) -> str:
        """The holder's reason."""
        return printable(self.why)

    @property
    def outlives_holder(self) -> bool:
        """A screen locker that crashes must not unlock the machine."""
        return self.outlive_caller

    @property
    def outlives_daemon(self) -> bool:
        """Nor must stopping the daemon."""
        return self.outlive_caller

    def __str__(self) -> str:
        gone = ", which has exited" if self.abandoned else ""
        return f"{self.holder}{gone}: {self.detail or 'no reason given'}"


def _action_to_unlock(call: Call, owns: Owns) -> Action | None:
    locks: Locks = call.component
    return None if locks.liftable_by(call.caller) else Action.CONFIGURE


_HOLDER_OR_ADMINISTRATOR = Rule(
    "the holder, or its user once it has left; else configure",
    (Action.CONFIGURE,),
    _action_to_unlock,
)


class Locks:
    """Switching is locked while there is any lock."""

    def __init__(self, context: Context, control: Control) -> None:
        self.ledger = context.leases.ledger(SwitchLock, resume=self._lock, undo=self._undo)
        self._context = context
        self._control = control

    @reads(manager_api.switch_locked, ANYONE)
    def switch_locked(self) -> bool:
        """Whether anyone holds the lock through us. The kernel does not tell of others."""
        return len(self.ledger) > 0

    @serves(manager_api.lock_switching, Action.LOCK_SWITCHING)
    def lock_switching(self, caller: Caller, why: str, outlive_caller: bool) -> None:
        """Stop all switching, Alt+Fn included, until UnlockSwitching or the caller leaves the bus.

        With `outlive_caller` the lock stays even then. A second call replaces the caller's lock.
        """
        former = [lock for lock in self.ledger if lock.is_held_by(caller)]
        held = sum(lock.holder.uid == caller.uid for lock in self.ledger) - len(former)
        if held >= MAX_LOCKS_PER_USER:
            raise LimitsExceeded(f"a user may hold {MAX_LOCKS_PER_USER} switch locks")
        lock = SwitchLock(holder=caller, why=why, outlive_caller=outlive_caller)
        self.ledger.begin(lock, self._lock)
        for each in former:
            self.ledger.end(each)
        if len(self.ledger) == 1 and not former:
            self._announce()

    @serves(manager_api.unlock_switching, _HOLDER_OR_ADMINISTRATOR)
    def unlock_switching(self, caller: Caller) -> None:
        """Lift the caller's lock, or else its user's locks whose holders have left.

        An administrator who has neither lifts every lock whose holder has left. A forced
        Rescue lifts all.
        """
        locks = self.liftable_by(caller) or [lock for lock in self.ledger if lock.abandoned]
        if not locks:
            others = f"; switching is locked by {self.holders()}" if len(self.ledger) else ""
            raise NotInControl(f"this connection holds no switch lock{others}")
        for lock in locks:
            self.ledger.end(lock)

    def liftable_by(self, caller: Caller) -> list[SwitchLock]:
        """What the caller may lift without being an administrator."""
        own = [lock for lock in self.ledger if lock.is_held_by(caller)]
        return own or [
            lock for lock in self.ledger if lock.abandoned and lock.holder.uid == caller.uid
        ]

    def require_unlocked(self) -> None:
        """Raise SwitchLocked, with who and why, if there is a lock."""
        if len(self.ledger):
            raise SwitchLocked(f"switching is locked by {self.holders()}")

    def holders(self) -> str:
        """Who holds the lock, and why."""
        return "; ".join(map(str, self.ledger))

    def _lock(self, lock: SwitchLock) -> None:
        # The flag stops only new requests. An older one would still go through when answered.
        self._control.withdraw_switch()
        on_console(set_switch_lock, True)

    def _undo(self, lock: SwitchLock) -> None:
        if not len(self.ledger):
            on_console(set_switch_lock, False)
            self._announce()

    def _announce(self) -> None:
        self._context.emitter.send(
            encoded_change(manager_api.switch_locked, self.switch_locked(), ROOT_PATH)
        )
