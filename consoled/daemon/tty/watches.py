"""Watching a VT, and typing into it."""

import errno
import functools
import logging
from typing import ClassVar

from consoled.daemon.auth.ownership import Ownership
from consoled.daemon.auth.tenure import Tenure
from consoled.daemon.context import Context
from consoled.daemon.display.frames import Frames, Sight, look
from consoled.daemon.leases import Lease
from consoled.daemon.objects import Tty
from consoled.daemon.serving import HOLDER, OWNER, QUIET_HOLDER, Action, Caller, serves
from consoled.daemon.tty.access import TerminalAccess
from consoled.daemon.vt.reservations import Reservations
from consoled.host.processes import user_name
from consoled.host.sessions import has_closed
from consoled.host.tasks import FairLock, in_thread
from consoled.host.vts import on_vt, require_allocated
from consoled.kernel.terminal import inject_input
from consoled.kernel.vt import display_mode, is_allocated
from consoled.model.errors import AccessDenied, Busy, LimitsExceeded, NotInControl
from consoled.model.modes import DisplayMode
from consoled.model.reports import EndReason
from consoled.protocol import watch as watch_api
from consoled.protocol.watch import Update

MAX_WATCHES_PER_USER = 16

log = logging.getLogger(__name__)


class Watch(Lease):
    """With neither `tenure` nor `reservation`, its holder may read any terminal."""

    kind: ClassVar[str] = watch_api.LEASE_KIND
    vt: int
    """0 for whichever is active."""
    user: str
    may_type: bool = False
    tenure: Tenure | None = None
    """The login that makes the VT the holder's own."""
    reservation: str = ""
    """Or the id of the reservation that does."""

    @property
    def detail(self) -> str:
        """Such as: alice is typing."""
        return f"{self.user} is {'typing' if self.may_type else 'watching'}"

    @property
    def subject(self) -> str:
        """What is watched, in words."""
        return self.terminal or "the active VT"


class Watches:
    """The right to a frame is checked after its cells are read, so it covers all that they show."""

    def __init__(
        self,
        context: Context,
        ownership: Ownership,
        reservations: Reservations,
        access: TerminalAccess,
    ) -> None:
        self._ledger = context.leases.ledger(Watch, resume=self._start, undo=self._stop)
        self._context = context
        self._ownership = ownership
        self._reservations = reservations
        self._access = access
        self._frames: dict[str, Frames] = {}
        self._lock = FairLock()
        context.sessions.on_change.append(self._review)
        context.leases.on_end.append(self._review)
        context.active_vt.on_switch.append(self._refresh)
        context.triggers.listeners.append(lambda trigger, vt: self._refresh(vt))

    @serves(watch_api.begin, OWNER)
    async def begin(self, caller: Caller, tty: Tty | None, action: str) -> None:
        """Begin to watch, until End, until the caller leaves the bus, or until its logout.

        A watch of one's own VT also ends with the login or the reservation that makes it so.
        The root object needs any-terminal. A user other than root may have 16 watches.
        """
        require_allocated(tty.vt if tty else self._context.active_vt.look())
        vt, terminal = (tty.vt, tty.name) if tty else (0, "")
        async with self._lock.take(caller.uid):
            user = await in_thread(user_name, caller.uid)
            watch = Watch(holder=caller, terminal=terminal, vt=vt, user=user)
            if caller.uid != 0 and action != Action.ANY_TERMINAL:
                await self._bind(watch)
        if self._held_by(caller, tty):
            raise Busy(f"this connection is watching {watch.subject} already")
        count = sum(each.holder.uid == caller.uid for each in self._ledger)
        if caller.uid != 0 and count >= MAX_WATCHES_PER_USER:
            raise LimitsExceeded(f"a user may have {MAX_WATCHES_PER_USER} watches")
        self._ledger.begin(watch, self._start)
        log.info("%s is watching %s with %s", user, watch.subject, caller)

    @serves(watch_api.next_frame, QUIET_HOLDER, needs_caller=True)
    async def next_frame(
        self, caller: Caller, tty: Tty | None, since: int, timeout_ms: int
    ) -> Update:
        """Wait until the VT differs from the frame whose `number` is `since`, or else Timeout.

        `changed` lists the rows that differ, and `lengths` how many cells of each are sent, both
        as 16-bit numbers. A row's last cell repeats to its end. `cells` is laid out as for
        WriteCells. Unless `since` is the last frame's number, all rows come at once: begin with 0.

        A later call ends one that still waits, with Busy. Once the watch has ended, this fails
        with NotInControl.
        """
        watch = self._require(caller, tty)
        look_if_allowed = functools.partial(self._look, watch)
        return await self._frames[watch.id].next(since, timeout_ms, look_if_allowed)

    @serves(watch_api.allow_typing, Action.INJECT_INPUT)
    def allow_typing(self, caller: Caller, tty: Tty | None) -> None:
        """Allow SendKeys for as long as the watch lasts."""
        watch = self._require(caller, tty)
        watch.may_type = True
        self._ledger.save(watch)
        log.info("%s is typing on %s with %s", watch.user, watch.subject, caller)

    @serves(watch_api.send_keys, QUIET_HOLDER)
    async def send_keys(self, caller: Caller, tty: Tty | None, data: bytes) -> None:
        """Terminal.InjectInput, after AllowTyping. It fails with Busy in graphics mode."""
        watch = self._require(caller, tty)
        if not watch.may_type:
            raise AccessDenied("this watch only looks; AllowTyping lets it type")
        tty = tty or Tty.of_vt(self._context.active_vt.look())
        await self._access.require_kept_open(tty, "input")
        await self._confirm(watch)

        def type_in(fd: int) -> None:
            if display_mode(fd) is DisplayMode.GRAPHICS:  # A shell beneath would get it unseen.
                raise Busy(f"{tty.name} is in graphics mode")
            inject_input(fd, data)

        try:
            await self._access.run(caller, tty, type_in, "injecting")
        except Busy:
            if frames := self._frames.get(watch.id):
                frames.refresh()
            raise

    @serves(watch_api.end, HOLDER)
    def end(self, caller: Caller, tty: Tty | None) -> None:
        """End the watch."""
        self._ledger.end(self._require(caller, tty))

    def _held_by(self, caller: Caller, tty: Tty | None) -> Watch | None:
        vt = tty.vt if tty else 0
        return next((w for w in self._ledger if w.vt == vt and w.is_held_by(caller)), None)

    def _require(self, caller: Caller, tty: Tty | None) -> Watch:
        if watch := self._held_by(caller, tty):
            return watch
        subject = tty.name if tty else "the active VT"
        raise NotInControl(f"this connection is not watching {subject}")

    async def _bind(self, watch: Watch) -> None:
        """Note why the VT is the holder's own. logind may have said so of a login that is over."""
        if reservation := self._reservations.ledger.on(watch.terminal):
            watch.reservation = reservation.id
            return
        watch.tenure = await in_thread(Tenure.of, watch.vt)
        if not watch.tenure.is_of(watch.holder.uid):
            raise AccessDenied(f"{watch.terminal} is no longer the caller's own")

    async def _look(self, watch: Watch, before: Sight | None) -> tuple[Sight, Update] | None:
        vt, seen = watch.vt or self._context.active_vt.look(), None
        async with self._context.gettys.undisturbed([vt]), self._lock.take(watch.holder.uid):
            try:
                if is_allocated(vt):
                    seen = await in_thread(on_vt, vt, look, vt, before)
            except Busy:
                pass  # It is being resized, which the kernel will tell of.
            except OSError as error:
                # A getty frees its VT and hangs it up as it starts, and then writes to it.
                if error.errno not in (errno.ENOENT, errno.ENXIO, errno.EIO):
                    raise
        await self._confirm(watch)
        return seen

    async def _confirm(self, watch: Watch) -> None:
        """End the watch and raise NotInControl, unless its right holds at this moment."""
        if has_closed(watch.holder.session):
            self._context.leases.end(watch, EndReason.LOGGED_OUT)
        elif await self._has_passed(watch) or self._is_disowned(watch):
            self._context.leases.end(watch, EndReason.PASSED)
        if watch.id not in self._frames:
            raise _ended(watch)

    async def _has_passed(self, watch: Watch) -> bool:
        """By what the kernel tells."""
        if watch.tenure:
            return not await in_thread(watch.tenure.lasts, watch.vt)
        if watch.reservation:
            held = self._reservations.ledger.on(watch.terminal)
            return not held or held.id != watch.reservation or await in_thread(held.has_passed)
        return False

    def _is_disowned(self, watch: Watch) -> bool:
        """By the policy's own rule."""
        is_bound = bool(watch.tenure or watch.reservation)
        return is_bound and not self._ownership.owns(watch.holder, watch.terminal)

    def _review(self) -> None:
        """A watch that gets no frame would else stay on the list."""
        for watch in self._ledger:
            if self._is_disowned(watch):
                self._context.leases.end(watch, EndReason.PASSED)

    def _refresh(self, *vts: int) -> None:
        """The kernel does not tell of a change of mode, which mostly comes with these events."""
        for watch in self._ledger:
            if watch.vt in (0, *vts) and (frames := self._frames.get(watch.id)):
                frames.refresh()

    def _start(self, watch: Watch) -> None:
        self._frames[watch.id] = Frames(watch.vt)

    def _stop(self, watch: Watch) -> None:
        if frames := self._frames.pop(watch.id, None):
            frames.end(_ended(watch))
            self._context.background.start(in_thread(frames.close))
            log.info("%s has stopped watching %s", watch.user, watch.subject)


def _ended(watch: Watch) -> NotInControl:
    return NotInControl(f"the watch of {watch.subject} has ended")
