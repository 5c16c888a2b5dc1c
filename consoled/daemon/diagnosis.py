"""Saying in plain words what is wrong with the console."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

from consoled.bus import values
from consoled.bus.callers import Caller
from consoled.daemon.actions import ANYONE
from consoled.daemon.console import on_console, on_vt
from consoled.daemon.control import Control
from consoled.daemon.controlled import is_foreign
from consoled.daemon.core import Core
from consoled.daemon.handshake import State
from consoled.daemon.interfaces import MANAGER
from consoled.daemon.locks import Locks
from consoled.daemon.plain_state import TYPING_MODES
from consoled.daemon.processes import Process, openers
from consoled.daemon.switching import Switching
from consoled.daemon.worker import Turns, in_thread
from consoled.kernel import blanking, keyboard, vt
from consoled.model.errors import SwitchLocked, Timeout
from consoled.model.modes import DisplayMode, KeyboardMode, LockKey, SwitchMode
from consoled.model.reports import Finding

_MOST_SUSPECTS = 4
_RESCUE = "consolectl rescue"


class Condition(NamedTuple):
    """What the kernel tells of a VT."""

    switching: vt.Switching
    mode: DisplayMode
    keyboard_mode: KeyboardMode
    is_stopped: bool

    @classmethod
    def of(cls, fd: int) -> "Condition":
        """Read it from the VT."""
        is_stopped = LockKey.SCROLL in keyboard.lock_keys(fd)
        return cls(vt.switching(fd), vt.display_mode(fd), keyboard.keyboard_mode(fd), is_stopped)

    @property
    def is_orphaned(self) -> bool:
        """Whether it has the modes of a graphical program, but no owner to undo them."""
        is_plain = self.mode is DisplayMode.TEXT and self.keyboard_mode in TYPING_MODES
        return self.switching.mode is SwitchMode.AUTO and not is_plain


class Diagnosis:
    """Only looks: it asks for no switch and sends no signal."""

    def __init__(self, core: Core, control: Control, locks: Locks, switching: Switching) -> None:
        self._core = core
        self._control = control
        self._locks = locks
        self._switching = switching
        self._turns = Turns()

    @MANAGER.method(ANYONE, returns="findings")
    async def diagnose(self, caller: Caller) -> Annotated[list[Finding], values.FINDINGS]:
        """What is wrong with the console, which process is behind it, and what would mend it."""
        async with self._turns.take(caller.uid):
            async with self._core.gettys.undisturbed(vt.allocated_vts()):
                vts = {number: on_vt(number, Condition.of) for number in vt.allocated_vts()}
            odd = [n for n, each in vts.items() if each.is_orphaned or is_foreign(each.switching)]
            users = await in_thread(openers, [f"/dev/tty{n}" for n in odd]) if odd else {}
        front = self._core.front.look()
        findings = [*self._about_locks(), *self._about_front(front, vts.get(front))]
        for number in odd:
            processes = users[f"/dev/tty{number}"]
            if vts[number].is_orphaned:
                findings += _about_orphan(number, vts[number], processes)
            else:
                findings += self._about_foreign(number, vts[number], processes, number == front)
        return findings

    def _about_locks(self) -> Iterator[Finding]:
        for lock in self._locks.ledger:
            remedy = "consolectl vt unlock" if lock.abandoned else f"end it, or {_RESCUE}"
            who = f"{lock.holder}{', which has exited' if lock.abandoned else ''}"
            yield Finding(0, f"switching is locked: {lock.detail or 'no reason'}", who, remedy)
        if isinstance(self._switching.last_failure, SwitchLocked):
            problem = "the kernel dropped the last switch, so switching is locked outside consoled"
            yield Finding(0, problem, "", _RESCUE)

    def _about_front(self, front: int, condition: Condition | None) -> Iterator[Finding]:
        lease = self._control.ledger.on(f"tty{front}")
        if lease and lease.state is State.ASKING:
            remedy = f"wait: it has {lease.release_timeout_ms} ms, and then the switch is made"
            yield Finding(front, f"a switch waits to leave tty{front}", str(lease.holder), remedy)
        if condition and condition.mode is DisplayMode.TEXT:
            if on_console(blanking.is_blanked):
                yield Finding(front, "the screen is blanked", "", f"press a key, or {_RESCUE}")
            if condition.is_stopped:
                problem = f"output on tty{front} is held by Scroll Lock or Ctrl+S"
                yield Finding(front, problem, "", f"press Ctrl+Q, or {_RESCUE}")

    def _about_foreign(
        self, number: int, condition: Condition, processes: list[Process], is_in_front: bool
    ) -> Iterator[Finding]:
        """The kernel does not name the owner, but it must be waiting for the release signal."""
        owners = [each for each in processes if each.awaits(condition.switching.release_signal)]
        held = f"tty{number} is held in VT_PROCESS by a program"
        force = f"{_RESCUE} {number} --force"
        if stopped := [each for each in owners if each.is_stopped]:
            remedy = f"kill -CONT {stopped[0].pid}, or {force}"
            yield Finding(number, f"{held} that is stopped", _names(stopped), remedy)
        elif is_in_front and isinstance(self._switching.last_failure, Timeout):
            problem = f"{held} that did not let go at the last switch"
            yield Finding(number, problem, _names(owners or processes), f"end it, or {force}")
        elif not owners and is_in_front:
            problem = f"{held} that has died, or (like seatd) does not keep the VT open"
            yield Finding(number, problem, "", f"if the console is stuck, {force}")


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
