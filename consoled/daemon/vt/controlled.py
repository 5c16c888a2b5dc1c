"""One controlled VT: takes the handshake's steps against the kernel and the controller."""

import asyncio
import contextlib
import errno
import logging
import signal
from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

from consoled.daemon.auth.ownership import VtLease
from consoled.daemon.context import Context
from consoled.daemon.leases import Ledger
from consoled.daemon.objects import Tty
from consoled.daemon.serving import Caller
from consoled.daemon.vt.handshake import Event, State, Step, advance
from consoled.daemon.vt.loans import Loans
from consoled.daemon.vt.muting import Unmuted, unmute
from consoled.dbus.members import Notice
from consoled.host.processes import find_process
from consoled.host.vts import TYPING_MODES, on_vt
from consoled.kernel import keyboard, terminal, vt
from consoled.kernel.signals import take_pending
from consoled.model.errors import Busy, in_words
from consoled.model.modes import DisplayMode, KeyboardMode, SwitchMode
from consoled.model.terminal import Queue
from consoled.protocol import vt as vt_api

# No other program that we know of uses this pair, so it also marks a VT as ours.
OURS = vt.Switching(SwitchMode.PROCESS, signal.SIGRTMIN + 11, signal.SIGRTMIN + 12)


log = logging.getLogger(__name__)


class ControlLease(VtLease):
    """Control of a VT, and how far its handshake has come."""

    kind: ClassVar[str] = "control"
    graphics: bool
    release_timeout_ms: int
    former_keyboard_mode: KeyboardMode
    state: State
    request: int = 0
    """The number of the latest release request."""
    lent_keyboard_mode: KeyboardMode | None = None
    """The controller's own mode, while it is stopped and the keyboard is the kernel's again."""
    unmuted: Unmuted | None = None
    """How the terminal was, while its input is dropped for that time."""
    is_delegated: bool = False
    """The connection is a seat manager's, and the rest of `holder` describes its client."""

    @property
    def outlives_holder(self) -> bool:
        """While a seat manager restarts, its client keeps its VT."""
        return self.is_delegated and bool(find_process(self.holder.pid))

    @property
    def outlives_session(self) -> bool:
        """It never does."""
        return False

    @property
    def detail(self) -> str:
        """Whether a switch waits for the controller."""
        return "asked to release" if self.state is State.ASKING else ""


class ControlledVt:
    """Lives on the main thread, which the kernel knows as the VT's owner."""

    def __init__(
        self, context: Context, ledger: Ledger[ControlLease], loans: Loans, lease: ControlLease
    ) -> None:
        self.lease = lease
        self._loans = loans
        self._context = context
        self._ledger = ledger
        self._deadline: asyncio.TimerHandle | None = None
        self._claimed = False
        self._is_leaving = False

    def start(self) -> None:
        """Take the VT, or take it up again after a restart."""
        is_active = self._context.active_vt.look() == self.lease.vt
        if self.lease.state is State.ASKING and is_active and self._is_still_ours():
            self._ask()  # Claiming the VT now would drop the switch that waits.
            return
        self._claim()
        if self.lease.state is State.ASKING and is_active:
            self.handle(Event.EXPIRED)  # It has been away meanwhile.
        self.follow_active_vt()

    def follow_active_vt(self) -> None:
        """Catch up with where the VT is."""
        is_active = self._context.active_vt.look() == self.lease.vt
        self.handle(Event.ARRIVED if is_active else Event.DEPARTED)

    def handle(self, event: Event) -> None:
        """Move the handshake on."""
        state, steps = advance(self.lease.state, event)
        if Step.GRANT in steps and not self._loans.revoke(self.lease.vt):
            state, steps = advance(self.lease.state, Event.WITHDRAWN)
        if not steps:
            return
        self.stop_waiting()
        self.lease.state = state
        if Step.ASK in steps:
            self.lease.request = self.lease.request % 0xFFFF_FFFF + 1
        try:
            self._ledger.save(self.lease)
        except OSError as error:  # A full /run must not stop the switch.
            log.error("%s", in_words(error))
        for step in steps:
            self._take(step)
        if not self._claimed and self.lease.state is not State.ASKING:
            with contextlib.suppress(Busy):
                self._claim()
        if Step.GRANT in steps:
            self.follow_active_vt()

    @contextlib.contextmanager
    def leaving(self) -> Iterator[None]:
        """While in here, a switch is granted without asking."""
        self._is_leaving = True
        try:
            if self.lease.state is State.ASKING:
                self.handle(Event.EXPIRED)
            yield
        finally:
            self._is_leaving = False

    def hand_over(self, holder: Caller, bus: str, release_timeout_ms: int) -> None:
        """Let another connection go on with a delegated control."""
        self.lease.holder = replace(self.lease.holder, name=holder.name)
        self.lease.bus, self.lease.abandoned = bus, False
        self.lease.release_timeout_ms = release_timeout_ms
        self._ledger.save(self.lease)
        if self.lease.state is State.ASKING:
            self.stop_waiting()
            self._ask()

    def stop_waiting(self) -> None:
        """Cancel the deadline for an answer."""
        if self._deadline:
            self._deadline.cancel()

    def is_lost(self) -> bool:
        """Another program can take a VT at any time, or the kernel reset it, and nobody is told."""
        return self._claimed and not self._is_still_ours()

    def _is_still_ours(self) -> bool:
        return on_vt(self.lease.vt, vt.switching) == OURS

    def _take(self, step: Step) -> None:
        if step is Step.ASK:
            self._ask()
        elif step in (Step.GRANT, Step.DENY):
            on_vt(self.lease.vt, _answer_kernel, step is Step.GRANT)
        else:
            said = vt_api.released if step is Step.SAY_RELEASED else vt_api.acquired
            tell(self._context, self.lease, said())

    def _ask(self) -> None:
        timeout_ms = self.lease.release_timeout_ms
        if not timeout_ms or self._is_leaving:
            self.handle(Event.EXPIRED)
            return
        tell(self._context, self.lease, vt_api.release_requested(self.lease.request, timeout_ms))
        loop = asyncio.get_running_loop()
        self._deadline = loop.call_later(timeout_ms / 1000, self._expire)

    def _expire(self) -> None:
        log.warning("%s did not answer, so %s is released", self.lease.holder, self.lease.terminal)
        self.handle(Event.EXPIRED)

    def _claim(self) -> None:
        on_vt(self.lease.vt, _claim, self.lease)
        self._claimed = True


def tell(context: Context, lease: ControlLease, notice: Notice) -> None:
    """Send a signal to the controller alone."""
    if lease.bus == context.leases.bus_id:
        context.emitter.emit(notice, path=Tty.of_vt(lease.vt).path, to=lease.holder.name)


def refuse_if_foreign(fd: int, name: str) -> None:
    """Ownership cannot be handed back, so a VT that another program holds is never taken."""
    if is_foreign(vt.switching(fd)):
        raise Busy(f"another program holds {name} in VT_PROCESS; see consolectl doctor")


def is_foreign(switching: vt.Switching) -> bool:
    """Whether a VT in this switch mode is held by another program."""
    return switching.mode is SwitchMode.PROCESS and switching != OURS


def give_back(fd: int, lease: ControlLease) -> None:
    """Leave a usable text VT, and let a waiting switch through."""
    if lease.unmuted:
        unmute(fd, lease.unmuted)
    if is_foreign(vt.switching(fd)):
        return
    mode = lease.former_keyboard_mode
    # In reverse order, and each is tried even if one before it fails.
    with contextlib.ExitStack() as steps:
        steps.callback(vt.set_switching, fd, vt.Switching(SwitchMode.AUTO))
        steps.callback(_answer_kernel, fd, True)
        steps.callback(
            keyboard.set_keyboard_mode,
            fd,
            mode if mode in TYPING_MODES else keyboard.default_keyboard_mode(),
        )
        steps.callback(vt.set_display_mode, fd, DisplayMode.TEXT)
        if lease.lent_keyboard_mode:  # What was typed at a frozen screen is not for the shell.
            steps.callback(terminal.flush, fd, Queue.INPUT)


def _claim(fd: int, lease: ControlLease) -> None:
    refuse_if_foreign(fd, lease.terminal)
    was_ours = vt.switching(fd) == OURS
    # First, because graphics mode with no owner would drop every switch.
    vt.set_switching(fd, OURS)
    if lease.graphics and not was_ours:
        keyboard.set_keyboard_mode(fd, KeyboardMode.OFF)
        vt.set_display_mode(fd, DisplayMode.GRAPHICS)


def _answer_kernel(fd: int, allow: bool) -> None:
    if vt.switching(fd) != OURS:
        return
    # Signals name no VT. One left over from this switch would be taken for the next VT's.
    had_signal = take_pending(OURS.release_signal)
    try:
        vt.answer_release(fd, allow)
    except OSError as error:
        if error.errno != errno.EINVAL:
            raise
        if had_signal:  # No switch waits here, so it was another VT's after all.
            signal.raise_signal(OURS.release_signal)
