"""Control of a VT: the daemon is its VT_PROCESS owner, and relays the handshake."""

import asyncio
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace

from consoled.daemon.auth.ownership import Ownership, VtLease, occupant, user_on
from consoled.daemon.context import Context
from consoled.daemon.objects import Tty
from consoled.daemon.serving import ANYONE, HOLDER, Action, Caller, by_owner, reads, serves
from consoled.daemon.vt.controlled import (
    OURS,
    ControlLease,
    ControlledVt,
    give_back,
    refuse_if_foreign,
    tell,
)
from consoled.daemon.vt.handshake import Event, State
from consoled.daemon.vt.loans import Loans
from consoled.daemon.vt.reservations import Reservations
from consoled.daemon.vt.stopped_controller import StallWatch
from consoled.host.processes import exit_of, find_process
from consoled.host.sessions import session_behind, session_on
from consoled.host.tasks import in_thread
from consoled.host.vts import on_console, on_vt
from consoled.kernel import keyboard, vt
from consoled.kernel.signals import open_signal_file, take_pending
from consoled.model.errors import AccessDenied, Busy, InvalidArgs, NotFound, NotInControl, Timeout
from consoled.model.reports import EndReason
from consoled.protocol import vt as vt_api
from consoled.protocol.options import ControlOptions
from consoled.protocol.vt import VT


class Control:
    """Every controlled VT, and the two signals that the kernel sends for them all."""

    def __init__(
        self, context: Context, reservations: Reservations, ownership: Ownership, loans: Loans
    ) -> None:
        self.on_refusal: list[Callable[[ControlLease], None]] = []
        self.last_refusal: ControlLease | None = None
        """Whose no has kept the active VT where it is."""
        self.ledger = context.leases.ledger(ControlLease, resume=self._start, undo=self._undo)
        self._context = context
        self._reservations = reservations
        self._ownership = ownership
        self._loans = loans
        self._vts: dict[int, ControlledVt] = {}
        self._exits: dict[int, asyncio.Task[object]] = {}
        self._stalls = StallWatch(context, self.ledger, loans, self._end_if_lost)
        context.active_vt.on_switch.append(self._follow_switch)
        context.leases.clear_way = lambda each: (
            not isinstance(each, VtLease) or loans.revoke(each.vt)
        )
        reservations.on_end.append(lambda reservation: self.end_on(reservation.terminal))
        signals = open_signal_file(OURS.release_signal, OURS.acquire_signal)
        asyncio.get_running_loop().add_reader(signals, self._take_signals)

    @reads(vt_api.controller, ANYONE)
    def controller(self, tty: Tty) -> str:
        """The unique bus name of the connection in control, or empty."""
        lease = self.ledger.on(tty.name)
        return lease.holder.name if lease else ""

    @serves(vt_api.take_control, by_owner(Action.CONTROL))
    async def take_control(self, caller: Caller, tty: Tty, options: ControlOptions) -> None:
        """Be asked before each switch away from this VT.

        That lasts until ReleaseControl, until the caller leaves the bus or its login session
        closes, or until the VT passes to another user or program. ControlEnded then comes.

        Options: `graphics` (b, default true) puts the VT in graphics mode with its keyboard off.
        `release-timeout-ms` (u, default 1000, at most 30000) is the time to answer in, after which
        the switch is granted; with 0, every switch is granted without asking.

        A seat manager, which must be root, names its client with `for-pid` and `for-uid` (u).
        The VT must be that user's, by a reservation or a login. The control is authorised and
        recorded as that process's. It outlasts the manager's connection, and the same call takes
        it up again.
        """
        if not options.for_pid:
            await self._take(caller, tty, options)
            return
        client = self._client_of(caller, options)
        self.settle()
        held = self.ledger.on(tty.name)
        if held and held.is_delegated and held.holder.pid == client.pid:
            if held.is_held_by(client):
                raise Busy(f"{tty.name} is controlled by {held.holder}")
            bus = self._context.leases.bus_id
            self._vts[tty.vt].hand_over(client, bus, options.release_timeout_ms)
            self._context.modes_changed(tty.vt)
            return
        opening = replace(VT.methods["TakeControl"], name="OpenSeat", access=Action.CONTROL)
        async with self._context.on_behalf_of(client, VT, opening, tty, {}):
            await self._take(client, tty, options)

    @serves(vt_api.release_control, HOLDER)
    def release_control(self, caller: Caller, tty: Tty) -> None:
        """Leave a text VT with its former keyboard mode. A switch that waits goes ahead."""
        self.ledger.end(self._held_by(caller, tty).lease)

    @serves(vt_api.answer_release, HOLDER)
    def answer_release(self, caller: Caller, tty: Tty, request: int, allow: bool) -> None:
        """Answer ReleaseRequested. An answer to a request that is over gives Timeout.

        A no counts as a yes if the VT has displaced another user's login session.
        """
        controlled = self._held_by(caller, tty)
        lease = controlled.lease
        if not 1 <= request <= lease.request:
            raise InvalidArgs(f"there has been no release request {request} on {tty.name}")
        if request != lease.request or lease.state is not State.ASKING:
            raise Timeout(f"release request {request} is over: answered, expired or withdrawn")
        allow = allow or not self._ownership.may_refuse(lease)
        controlled.handle(Event.ALLOWED if allow else Event.REFUSED)
        if not allow:
            self.last_refusal = lease
            for listener in tuple(self.on_refusal):
                listener(lease)

    def is_in_force(self, lease: ControlLease) -> bool:
        """Whether a seat's client may have devices now."""
        is_active = self._context.active_vt.look() == lease.vt
        self.settle()
        self._end_if_lost(lease.vt)
        self._context.leases.end_with_sessions()  # The seat may have heard of that before us.
        if (login := session_on(lease.vt)) and lease.holder.uid not in (0, login.uid):
            self._context.leases.end(lease, EndReason.PASSED)
        return is_active and self.ledger.on(lease.terminal) is lease

    def settle(self) -> None:
        """End what had to wait for a revocation, and the seat's control where a getty starts."""
        self._context.leases.end_overdue()
        for lease in self.ledger:
            if lease.is_delegated and (mark := self._loans.marks.getty(lease.vt)).exists():
                self._context.leases.end(lease, EndReason.PASSED)
                if lease.id not in self._context.leases.overdue:
                    mark.unlink(missing_ok=True)

    def end_on(self, terminal: str) -> None:
        """End any control of this terminal."""
        if lease := self.ledger.on(terminal):
            self._context.leases.end(lease, EndReason.UNRESERVED)

    def leaving(self, caller: Caller | None) -> AbstractContextManager[None]:
        """In here the active VT is left without asking its controller: this one, or with None any.

        A seat manager is asked all the same, as it must first take the devices from its client.
        """
        controlled = self._vts.get(self._context.active_vt.look())
        if not controlled or (controlled.lease.is_delegated and not controlled.lease.abandoned):
            return nullcontext()
        is_own = caller is None or controlled.lease.is_held_by(caller)
        return controlled.leaving() if is_own else nullcontext()

    def withdraw_switch(self) -> None:
        """Make sure that no switch asked for so far happens through anything that we hold."""
        active = self._context.active_vt.look()
        # The kernel keeps one wanted VT, so this replaces a request that it has not begun on.
        on_console(vt.activate, active)
        if controlled := self._vts.get(active):
            controlled.handle(Event.WITHDRAWN)

    async def _take(self, caller: Caller, tty: Tty, options: ControlOptions) -> None:
        found = await in_thread(occupant, tty.vt, caller) if caller.uid else None
        is_delegated = bool(options.for_pid)
        async with self._context.gettys.undisturbed([tty.vt]):
            if is_delegated:
                await self._require_tie(caller, tty)
            if held := self.ledger.on(tty.name):
                raise Busy(f"{tty.name} is controlled by {held.holder}")
            reserved = self._reservations.ledger.on(tty.name)
            if reserved and not is_delegated and not reserved.is_held_by(caller):
                raise Busy(f"{tty.name} is reserved by {reserved.holder}")
            on_vt(tty.vt, refuse_if_foreign, tty.name)
            is_active = self._context.active_vt.look() == tty.vt
            lease = ControlLease(
                holder=caller,
                terminal=tty.name,
                vt=tty.vt,
                occupant=found,
                graphics=options.graphics,
                is_delegated=is_delegated,
                release_timeout_ms=options.release_timeout_ms,
                former_keyboard_mode=on_vt(tty.vt, keyboard.keyboard_mode),
                state=State.ACTIVE if is_active else State.BACKGROUND,
            )
            self._loans.marks.getty(tty.vt).unlink(missing_ok=True)  # An earlier getty's.
            self.ledger.begin(lease, self._start)

    async def _require_tie(self, client: Caller, tty: Tty) -> None:
        """A client's control must end with something: a reservation, or else a login session."""
        if client.uid == 0:
            return
        if not self._reservations.ledger.on(tty.name):
            if not client.session:
                raise AccessDenied(f"{client} is in no login session, and has not reserved the VT")
            if not await self._context.gettys.logind_has_caught_up():
                raise AccessDenied(f"logind does not answer, so {client} may have logged out")
        reserved = self._reservations.ledger.on(tty.name)
        if client.uid != (reserved.holder.uid if reserved else user_on(tty.vt)):
            raise AccessDenied(f"{tty.name} does not belong to {client}")

    def _client_of(self, manager: Caller, options: ControlOptions) -> Caller:
        if manager.uid != 0:
            raise AccessDenied("only root may take control for another process")
        if not (process := find_process(options.for_pid)):
            raise NotFound(f"there is no process {options.for_pid}")
        session = session_behind(process.pid, self._context.active_vt.look())
        return Caller(manager.name, options.for_uid, process.pid, process.command, session)

    def _held_by(self, caller: Caller, tty: Tty) -> ControlledVt:
        controlled = self._vts.get(tty.vt)
        if not controlled or not controlled.lease.is_held_by(caller):
            raise NotInControl(f"this connection does not control {tty.name}; call TakeControl")
        return controlled

    def _start(self, lease: ControlLease) -> None:
        self._vts[lease.vt] = ControlledVt(self._context, self.ledger, self._loans, lease)
        self._vts[lease.vt].start()
        if lease.is_delegated:
            self._exits[lease.vt] = self._context.background.start(self._end_after_exit(lease))
        self._stalls.arm()
        self._context.modes_changed(lease.vt)

    def _undo(self, lease: ControlLease) -> None:
        if controlled := self._vts.pop(lease.vt, None):
            controlled.stop_waiting()
        if watch := self._exits.pop(lease.vt, None):
            watch.cancel()
        if self.last_refusal is lease:
            self.last_refusal = None
        try:
            on_vt(lease.vt, give_back, lease)
        finally:
            tell(self._context, lease, vt_api.control_ended())
        self._context.back_in_text_mode(lease.vt)

    def _end_if_lost(self, number: int) -> None:
        if (controlled := self._vts.get(number)) and controlled.is_lost():
            self._context.leases.end(controlled.lease, EndReason.LOST)

    async def _end_after_exit(self, lease: ControlLease) -> None:
        """With its seat manager gone, nobody tells us of a client's exit."""
        await exit_of(lease.holder.pid)
        if lease.abandoned:
            self._context.leases.end(lease, EndReason.LEFT)

    def _follow_switch(self, old: int, new: int) -> None:
        self.last_refusal = None
        if old in self._vts and self._vts[old].lease.state is not State.BACKGROUND:
            self._end_if_lost(old)  # It has left without our being asked.
        for number, event in ((old, Event.DEPARTED), (new, Event.ARRIVED)):
            if controlled := self._vts.get(number):
                controlled.handle(event)
                self._stalls.arm()

    def _take_signals(self) -> None:
        take_pending(OURS.acquire_signal)
        wanted = take_pending(OURS.release_signal)
        # Look first: a request to leave can come before we have heard of the arrival.
        controlled = self._vts.get(self._context.active_vt.look())
        if wanted and controlled:
            controlled.follow_active_vt()
            controlled.handle(Event.SWITCH_WANTED)
