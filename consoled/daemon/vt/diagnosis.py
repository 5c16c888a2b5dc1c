"""Saying in plain words what is wrong with the console."""

import asyncio
import contextlib
import time
from collections.abc import Iterator
from typing import Annotated, NamedTuple

from consoled.bus import values
from consoled.bus.callers import Caller
from consoled.daemon.api.actions import ANYONE
from consoled.daemon.api.interfaces import MANAGER
from consoled.daemon.context import Context
from consoled.daemon.system.processes import Process, is_stopped, openers
from consoled.daemon.system.threads import FairLock, in_thread
from consoled.daemon.system.vt_access import on_console, on_vt
from consoled.daemon.system.vt_reset import TYPING_MODES
from consoled.daemon.vt.control import Control
from consoled.daemon.vt.controlled import is_foreign
from consoled.daemon.vt.handshake import State
from consoled.daemon.vt.switch_lock import Locks
from consoled.daemon.vt.switching import Switching
from consoled.daemon.vt.symptoms import (
    STUCK_SECONDS,
    has_contrast,
    is_invisible,
    shown_palette,
    stopped_among,
    stuck_modifiers,
)
from consoled.kernel import blanking, keyboard, palette, vt
from consoled.model.errors import ConsoleError, NotSupported, SwitchLocked, Timeout
from consoled.model.modes import DisplayMode, KeyboardMode, SwitchMode
from consoled.model.reports import Finding
from consoled.model.screen import Cell

_MOST_SUSPECTS = 4
_CHECK_SECONDS = 10
_RESCUE = "consolectl rescue"


class Condition(NamedTuple):
    """What the kernel tells of a VT."""

    switching: vt.Switching
    mode: DisplayMode
    keyboard_mode: KeyboardMode

    @classmethod
    def of(cls, fd: int) -> "Condition":
        """Read it from the VT."""
        return cls(vt.switching(fd), vt.display_mode(fd), keyboard.keyboard_mode(fd))

    @property
    def is_plain(self) -> bool:
        """Whether it shows text, and its keys make text."""
        return self.mode is DisplayMode.TEXT and self.keyboard_mode in TYPING_MODES

    @property
    def is_orphaned(self) -> bool:
        """Whether it has the modes of a graphical program, but no owner to undo them."""
        return self.switching.mode is SwitchMode.AUTO and not self.is_plain


class Diagnosis:
    """Only looks: it asks for no switch and sends no signal."""

    def __init__(
        self, context: Context, control: Control, locks: Locks, switching: Switching
    ) -> None:
        self._context = context
        self._control = control
        self._locks = locks
        self._switching = switching
        self._lock = FairLock()

    @MANAGER.method(ANYONE, returns="findings", repeatable=True)
    async def diagnose(self, caller: Caller) -> Annotated[list[Finding], values.FINDINGS]:
        """What is wrong with the console, which process is behind it, and what would repair it."""
        started = time.monotonic()
        async with self._lock.take(caller.uid):
            async with self._context.gettys.undisturbed(vt.allocated_vts()):
                active = self._context.active_vt.look()
                vts = {number: on_vt(number, Condition.of) for number in vt.allocated_vts()}
                symptoms = await in_thread(lambda: list(_about_text_vts(active, vts)))
            odd = [n for n, each in vts.items() if each.is_orphaned or is_foreign(each.switching)]
            users = await in_thread(openers, [f"/dev/tty{n}" for n in odd]) if odd else {}
        if caller.uid != 0:  # Or a slow answer would tell that someone has just pressed Shift.
            await asyncio.sleep(started + 2 * STUCK_SECONDS - time.monotonic())
        findings = [*self._about_locks(), *self._about_controller(active), *symptoms]
        for number in odd:
            processes = users[f"/dev/tty{number}"]
            if vts[number].is_orphaned:
                findings += _about_orphan(number, vts[number], processes)
            else:
                findings += self._about_foreign(number, vts[number], processes, number == active)
        for check in self._context.checks:
            # They wait for the settings, and a change that hangs must not silence the doctor.
            with contextlib.suppress(TimeoutError, ConsoleError, OSError):
                findings += await asyncio.wait_for(check(caller), _CHECK_SECONDS)
        return findings

    def _about_locks(self) -> Iterator[Finding]:
        for lock in self._locks.ledger:
            remedy = "consolectl vt unlock" if lock.abandoned else f"end it, or {_RESCUE} --force"
            who = f"{lock.holder}{', which has exited' if lock.abandoned else ''}"
            yield Finding(0, f"switching is locked: {lock.detail or 'no reason'}", who, remedy)
        if isinstance(self._switching.last_failure, SwitchLocked):
            problem = "the kernel dropped the last switch, so switching is locked outside consoled"
            yield Finding(0, problem, "", f"unlock the screen locker, or {_RESCUE} --force")

    def _about_controller(self, active: int) -> Iterator[Finding]:
        if not (lease := self._control.ledger.on(f"tty{active}")):
            return
        who, force = str(lease.holder), f"{_RESCUE} {active} --force"
        if is_stopped(lease.holder.pid):
            remedy = f"kill -CONT {lease.holder.pid}, or {force}"
            yield Finding(active, f"the controller of tty{active} is stopped", who, remedy)
        elif lease.state is State.ASKING:
            remedy = f"wait: it has {lease.release_timeout_ms} ms, and then the switch is made"
            yield Finding(active, f"a switch waits to leave tty{active}", who, remedy)
        elif lease is self._control.last_refusal:
            problem = f"the controller of tty{active} refused the last switch"
            yield Finding(active, problem, who, f"end it, or {force}")

    def _about_foreign(
        self, number: int, condition: Condition, processes: list[Process], is_active: bool
    ) -> Iterator[Finding]:
        """The kernel does not name the owner, but it must be waiting for the release signal."""
        owners = [each for each in processes if each.awaits(condition.switching.release_signal)]
        held = f"tty{number} is held in VT_PROCESS by a program"
        force = f"{_RESCUE} {number} --force"
        if stopped := [each for each in owners if each.is_stopped]:
            remedy = f"kill -CONT {stopped[0].pid}, or {force}"
            yield Finding(number, f"{held} that is stopped", _names(stopped), remedy)
        elif is_active and isinstance(self._switching.last_failure, Timeout):
            problem = f"{held} that did not let go at the last switch"
            yield Finding(number, problem, _names(owners or processes), f"end it, or {force}")
        elif not owners and is_active:
            problem = f"{held} that has died, or (like seatd) does not keep the VT open"
            yield Finding(number, problem, "", f"if the console is stuck, {force}")


def _about_text_vts(active: int, vts: dict[int, Condition]) -> Iterator[Finding]:
    """For a worker thread."""
    text_vts = [number for number, each in vts.items() if each.mode is DisplayMode.TEXT]
    for number in stopped_among(text_vts):
        problem = f"output on tty{number} is stopped, as by Scroll Lock or Ctrl+S"
        yield Finding(number, problem, "", f"{_RESCUE} {number}")
    if active not in text_vts:
        return
    with contextlib.suppress(NotSupported):
        if on_console(blanking.is_blanked):
            yield Finding(active, "the screen is blanked", "", "consolectl screen unblank")
        else:
            yield from _about_colors(active)
        if vts[active].is_plain and (stuck := stuck_modifiers()):
            problem = f"{' and '.join(stuck)} stays held, so unless a key is down, it is stuck"
            yield Finding(active, problem, "", _RESCUE)


def _about_colors(active: int) -> Iterator[Finding]:
    if on_vt(active, is_invisible, active, shown_palette()):
        default = on_console(palette.palette)
        problem = f"the text on tty{active} cannot be seen: "
        if has_contrast(Cell(" "), default):
            yield Finding(active, f"{problem}it has its background's colour", "", _RESCUE)
        else:
            remedy = "consolectl palette set vga"
            yield Finding(active, f"{problem}the palette has no contrast", "", remedy)


def _about_orphan(number: int, condition: Condition, processes: list[Process]) -> Iterator[Finding]:
    who = f"open in {_names(processes)}" if processes else "a program that has exited"
    if condition.mode is DisplayMode.GRAPHICS:
        problem = f"tty{number} is in graphics mode with no controller, so no switch can leave it"
        yield Finding(number, problem, who, _RESCUE)
    if condition.keyboard_mode not in TYPING_MODES:
        problem = (
            f"the keyboard of tty{number} is {condition.keyboard_mode}, so Alt+Fn does nothing"
        )
        yield Finding(number, problem, who, _RESCUE)


def _names(processes: list[Process]) -> str:
    return ", ".join(map(str, processes[:_MOST_SUSPECTS]))
