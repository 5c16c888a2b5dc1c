"""Saying in plain words what is wrong with the console."""

import asyncio
import contextlib
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from consoled.daemon.context import Context
from consoled.daemon.serving import ANYONE, Caller, serves
from consoled.daemon.vt import symptoms
from consoled.daemon.vt.control import Control
from consoled.daemon.vt.controlled import is_foreign
from consoled.daemon.vt.handshake import State
from consoled.daemon.vt.holders import Condition, Holders, Holding
from consoled.daemon.vt.loans import REMEDY, Loans
from consoled.daemon.vt.switch_lock import Locks
from consoled.daemon.vt.switching import Switching
from consoled.host.processes import Census, Process, is_stopped
from consoled.host.tasks import FairLock, in_thread
from consoled.host.vts import TYPING_MODES, on_console, on_vt
from consoled.kernel import blanking, palette
from consoled.model.errors import ConsoleError, NotSupported, SwitchLocked, Timeout, in_words
from consoled.model.modes import DisplayMode
from consoled.model.palette import Palette
from consoled.model.reports import Finding, Problem
from consoled.model.screen import Cell
from consoled.model.text import printable
from consoled.protocol import manager as manager_api

_MOST_SUSPECTS = 4
_CHECK_SECONDS = 10
_RESCUE = "consolectl rescue"


@dataclass(eq=False)
class Diagnosis:
    """Only looks: it asks for no switch and sends no signal."""

    _context: Context
    _control: Control
    _locks: Locks
    _switching: Switching
    _holders: Holders
    _loans: Loans
    _lasting_palette: Callable[[int], Palette | None]
    _lock: FairLock = field(default_factory=FairLock)

    @serves(manager_api.diagnose, ANYONE)
    async def diagnose(self, caller: Caller) -> list[Finding]:
        """What is wrong with the console, which process is behind it, and what would repair it."""
        return [Finding(*each[1:]) for each in await self.describe_problems(caller)]

    @serves(manager_api.describe_problems, ANYONE)
    async def describe_problems(self, caller: Caller) -> list[Problem]:
        """Diagnose, as records. Each has a `code` for its kind, which later releases keep."""
        started = time.monotonic()
        findings = await self.about_vts(caller)
        if caller.uid != 0:  # Or a slow answer would tell that someone has just pressed Shift.
            await asyncio.sleep(started + 2 * symptoms.STUCK_SECONDS - time.monotonic())
        active = self._context.active_vt.look()
        findings = [*self._about_locks(), *self._about_controller(active), *findings]
        for check in self._context.checks:
            try:  # They wait for the settings, and a change that hangs must not silence the doctor.
                findings += await asyncio.wait_for(check(caller), _CHECK_SECONDS)
            except (ConsoleError, OSError) as error:
                cause = "it took too long" if type(error) is TimeoutError else in_words(error)
                problem = printable(f"a check of the settings could not be made: {cause}")
                unchecked = Problem("unchecked", 0, problem, "", "consolectl settings show")
                if unchecked not in findings:
                    findings.append(unchecked)
        return findings

    async def about_vts(self, caller: Caller) -> list[Problem]:
        """What a look at the VTs themselves shows."""
        async with self._lock.take(caller.uid):
            vts = await self._holders.conditions()
            active = self._context.active_vt.look()
            async with self._context.gettys.undisturbed(vts):
                findings = await in_thread(
                    lambda: list(_about_text_vts(active, vts, self._lasting_palette(active)))
                )
            odd = {number: each for number, each in vts.items() if each.is_held_or_odd}
            if odd:
                census = await in_thread(Census)
                holdings = self._holders.holdings(odd, census)
                findings += await in_thread(lambda: list(self._about_odd(odd, holdings, census)))
        for number in vts:
            if obstacle := self._loans.obstacle(number):
                findings.append(Problem("unrevoked", number, obstacle, "", REMEDY))
        return findings

    def _about_locks(self) -> Iterator[Problem]:
        for lock in self._locks.ledger:
            remedy = "consolectl vt unlock" if lock.abandoned else f"end it, or {_RESCUE} --force"
            who = f"{lock.holder}{', which has exited' if lock.abandoned else ''}"
            yield Problem(
                "locked", 0, f"switching is locked: {lock.detail or 'no reason'}", who, remedy
            )
        if isinstance(self._switching.last_failure, SwitchLocked):
            problem = "the kernel dropped the last switch, so switching is locked outside consoled"
            yield Problem(
                "locked-elsewhere",
                0,
                problem,
                "",
                f"unlock the screen locker, or {_RESCUE} --force",
            )

    def _about_controller(self, active: int) -> Iterator[Problem]:
        if not (lease := self._control.ledger.on(f"tty{active}")):
            return
        who, force = str(lease.holder), f"{_RESCUE} {active} --force"
        if is_stopped(lease.holder.pid):
            remedy = f"kill -CONT {lease.holder.pid}, or {force}"
            yield Problem(
                "stopped", active, f"the controller of tty{active} is stopped", who, remedy
            )
        elif lease.state is State.ASKING:
            remedy = f"wait: it has {lease.release_timeout_ms} ms, and then the switch is made"
            yield Problem("asking", active, f"a switch waits to leave tty{active}", who, remedy)
        elif lease is self._control.last_refusal:
            problem = f"the controller of tty{active} refused the last switch"
            yield Problem("refused", active, problem, who, f"end it, or {force}")

    def _about_odd(
        self, odd: dict[int, Condition], holdings: dict[int, Holding], census: Census
    ) -> Iterator[Problem]:
        """For a worker thread."""
        for number, condition in odd.items():
            holding, is_active = holdings.get(number), number == self._context.active_vt.last_seen
            if condition.is_orphaned:
                yield from _about_orphan(number, condition, census.openers(f"/dev/tty{number}"))
            elif is_foreign(condition.switching):
                yield from self._about_foreign(number, condition, holding, is_active)
            elif holding and holding.manager == "consoled-seat" and is_active:
                yield from (
                    each for each in _about_desktop(number, holding) if each.code != "stopped"
                )

    def _about_foreign(
        self, number: int, condition: Condition, holding: Holding | None, is_active: bool
    ) -> Iterator[Problem]:
        held = f"tty{number} is held in VT_PROCESS by a program"
        force, process = f"{_RESCUE} {number} --force", holding and holding.process
        is_desktop = is_active and condition.mode is DisplayMode.GRAPHICS
        if holding and is_desktop and (frozen := list(_about_desktop(number, holding))):
            yield from frozen
        elif process and process.is_stopped:
            remedy = f"kill -CONT {process.pid}, or {force}"
            yield Problem("stopped", number, f"{held} that is stopped", str(process), remedy)
        elif is_active and isinstance(self._switching.last_failure, Timeout):
            problem = f"{held} that did not let go at the last switch"
            yield Problem("silent", number, problem, str(process or ""), f"end it, or {force}")
        elif is_active and not holding:
            problem = f"{held} that has died, or does not keep the VT open"
            yield Problem("dead", number, problem, "", f"if the console is stuck, {force}")


def _about_desktop(number: int, holding: Holding) -> Iterator[Problem]:
    if holding.process and (ailment := holding.ailment()):
        cure = f"kill -CONT {holding.process.pid}" if holding.process.is_stopped else "end it"
        what = holding.process.command if holding.is_kmscon else "the desktop"
        problem = f"{what} on tty{number} is {ailment}"
        remedy = f"{cure}, or leave it with {_RESCUE}"
        yield Problem(ailment, number, problem, str(holding.process), remedy)


def _about_text_vts(
    active: int, vts: dict[int, Condition], lasting: Palette | None
) -> Iterator[Problem]:
    """For a worker thread."""
    text_vts = [number for number, each in vts.items() if each.mode is DisplayMode.TEXT]
    for number in symptoms.stopped_among(text_vts):
        problem = f"output on tty{number} is stopped, as by Scroll Lock or Ctrl+S"
        yield Problem("output-stopped", number, problem, "", f"{_RESCUE} {number}")
    if active not in text_vts:
        return
    with contextlib.suppress(NotSupported):
        if on_console(blanking.is_blanked):
            yield Problem(
                "blanked", active, "the screen is blanked", "", "consolectl screen unblank"
            )
        else:
            yield from _about_colors(active, lasting)
        if vts[active].is_plain and (stuck := symptoms.stuck_modifiers()):
            problem = f"{' and '.join(stuck)} stays held, so unless a key is down, it is stuck"
            yield Problem("stuck-modifier", active, problem, "", _RESCUE)


def _about_colors(active: int, lasting: Palette | None) -> Iterator[Problem]:
    if on_vt(active, symptoms.is_invisible, active, symptoms.shown_palette()):
        default = lasting or on_console(palette.palette)
        problem = f"the text on tty{active} cannot be seen: "
        if symptoms.has_contrast(Cell(" "), default):
            problem += "it has its background's colour"
            yield Problem("invisible", active, problem, "", _RESCUE)
        else:
            remedy = "consolectl palette set vga" + (f" --vt {active} --save" if lasting else "")
            yield Problem(
                "no-contrast", active, f"{problem}the palette has no contrast", "", remedy
            )


def _about_orphan(number: int, condition: Condition, processes: list[Process]) -> Iterator[Problem]:
    who = f"open in {_names(processes)}" if processes else "a program that has exited"
    if condition.mode is DisplayMode.GRAPHICS:
        problem = f"tty{number} is in graphics mode with no controller, so no switch can leave it"
        yield Problem("graphics-left", number, problem, who, _RESCUE)
    if condition.keyboard_mode not in TYPING_MODES:
        problem = (
            f"the keyboard of tty{number} is {condition.keyboard_mode}, so Alt+Fn does nothing"
        )
        yield Problem("keyboard-left", number, problem, who, _RESCUE)


def _names(processes: list[Process]) -> str:
    return ", ".join(map(str, processes[:_MOST_SUSPECTS]))
