"""Whose a VT is now, and who is at the console."""

import contextlib
import re
from collections.abc import Collection
from enum import StrEnum
from pathlib import Path
from typing import ClassVar

from consoled.daemon.context import Context
from consoled.daemon.leases import Lease
from consoled.daemon.serving import Caller
from consoled.host.processes import descends_from, terminal_session, users_of
from consoled.host.sessions import find_session, login_user_of, session_on, unit_of
from consoled.host.tasks import FairLock, in_thread
from consoled.host.vts import on_console
from consoled.kernel.screen import kernel_message_vt
from consoled.model.errors import NotSupported
from consoled.model.reports import EndReason

LOGIN_UNIT = "consoled-login"
"""How the name of a unit that RunLogin has started begins."""

_JOURNAL_FOLDERS = ("/etc/systemd", "/run/systemd", "/usr/local/lib/systemd", "/usr/lib/systemd")
_JOURNAL_VT = re.compile(rb"(?<![^\r\n])[ \t]*TTYPath[ \t]*=[ \t]*/dev/tty(\d{1,2})\b")


def device_owner(vt: int) -> int:
    """The user whom a login has given the device, or 0."""
    return Path(f"/dev/tty{vt}").stat().st_uid


def user_on(vt: int) -> int:
    """The user who is logged in on the VT, or 0. After a desktop, logind leaves root the device."""
    return device_owner(vt) or (session.uid if (session := session_on(vt)) else 0)


def occupant(vt: int, holder: Caller) -> int | None:
    """The user who has the VT. What its holder has started there, as any user, does not count."""
    if owner := device_owner(vt):
        return owner
    if session := session_on(vt):
        return session.uid
    if vt in logging_vts():
        return 0
    leader = terminal_session(f"tty{vt}").session
    # Or a setuid program would let a holder end its lease, and keep a VT that is never hung up.
    if not leader or login_user_of(leader) == holder.uid or descends_from(leader, holder.pid):
        return None
    # It is root's until PAM has made the holder's session.
    is_our_login = unit_of(leader).startswith(f"{LOGIN_UNIT}-tty{vt}-")
    return None if is_our_login else next(iter(users_of(leader)), None)


def logging_vts() -> set[int]:
    """The VTs that the kernel or the journal writes to without keeping them open."""
    found = set()
    with contextlib.suppress(NotSupported):
        found.add(on_console(kernel_message_vt))
    with contextlib.suppress(OSError):
        consoles = Path("/sys/class/tty/console/active").read_text()
        found |= set(map(int, re.findall(r"\btty(\d+)", consoles)))
    for folder in map(Path, _JOURNAL_FOLDERS):
        for path in (folder / "journald.conf", *folder.glob("journald.conf.d/*.conf")):
            with contextlib.suppress(OSError):
                found |= set(map(int, _JOURNAL_VT.findall(path.read_bytes())))
    return found - {0}


class Presence(StrEnum):
    """Where a caller is. polkit's rules get this word."""

    ACTIVE = "active"
    LOCAL = "local"
    AWAY = "away"


class VtLease(Lease):
    """A lease that ends when its VT passes to another user."""

    vt: int
    occupant: int | None = None
    """The user who had the VT when it was taken."""

    def has_passed(self) -> bool:
        """Slow. Root's VT never does: a display manager has others log in on it."""
        expected = None, self.holder.uid, self.occupant
        return self.holder.uid != 0 and occupant(self.vt, self.holder) not in expected


class Reservation(VtLease):
    """A VT set aside for its holder."""

    kind: ClassVar[str] = "reservation"
    has_login: bool = False
    """Whether RunLogin has started a unit for it."""


class Ownership:
    """Nothing tells that a getty has started, so a lease is reviewed at each use."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._lock = FairLock()
        self._last_active = ""
        self._is_review_due = False
        context.sessions.on_change.append(self._review_soon)
        context.active_vt.on_switch.append(self._follow_switch)

    def owns(self, caller: Caller, terminal: str) -> bool:
        """Whether a terminal is the caller's own. A serial port never is."""
        for lease in self._leases([terminal]):
            if isinstance(lease, Reservation):
                return lease.is_held_by(caller)
        number = terminal.removeprefix("tty")
        try:
            return number.isdigit() and user_on(int(number)) == caller.uid
        except OSError:
            return False

    def presence(self, caller: Caller, terminals: Collection[str]) -> Presence:
        """Where the caller is, for a call on these terminals."""
        held = {lease.terminal for lease in self._leases(terminals) if lease.is_held_by(caller)}
        is_a_seats_client = not caller.name  # It has something only while its VT is active.
        if is_a_seats_client or (held and held == set(terminals)):
            return Presence.ACTIVE
        session, active_vt = find_session(caller.session), self.active_vt()
        is_local = bool(session and session.is_local)
        holders = [lease.holder for lease in self._leases([f"tty{active_vt}"])]
        if (session and active_vt and session.vt == active_vt) or any(
            holder.uid == caller.uid and (is_local or holder.session == caller.session)
            for holder in holders
        ):
            return Presence.ACTIVE
        return Presence.LOCAL if is_local else Presence.AWAY

    def active_vt(self) -> int:
        """The active VT, or 0 on a machine that has none."""
        return self._context.active_vt.look() if self._context.active_vt.exists else 0

    def may_refuse(self, lease: VtLease) -> bool:
        """Whether a controller's no counts: not against another user whom its VT has displaced."""
        if lease.holder.uid == 0 or not lease.holder.session:  # An administrator let it in.
            return True
        session = session_on(lease.vt) or find_session(self._last_active)
        return not session or session.uid == lease.holder.uid

    async def review(self, terminals: Collection[str], uid: int = 0) -> None:
        """End the leases on those of these VTs that have passed to another user."""
        for lease in reversed(self._leases(terminals)):
            if lease.holder.uid != 0:
                async with self._lock.take(uid):
                    if await in_thread(lease.has_passed):
                        self._context.leases.end(lease, EndReason.PASSED)

    def _leases(self, terminals: Collection[str]) -> list[VtLease]:
        on_vts = (lease for lease in self._context.leases if isinstance(lease, VtLease))
        return [lease for lease in on_vts if lease.terminal in terminals]

    def _follow_switch(self, old: int, new: int) -> None:
        if session := session_on(old):
            self._last_active = session.id
        self._review_soon()

    def _review_soon(self) -> None:
        async def review() -> None:
            async with self._lock.take():  # Meanwhile, further events ask for no other.
                self._is_review_due = False
            await self.review({lease.terminal for lease in self._context.leases})

        if not self._is_review_due and any(lease.holder.uid for lease in self._context.leases):
            self._is_review_due = True
            self._context.background.start(review())
