"""Repairing a console that someone has left unusable."""

import contextlib
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from consoled.daemon.context import Context
from consoled.daemon.serving import Action, Caller, serves
from consoled.daemon.vt import symptoms
from consoled.daemon.vt.control import Control
from consoled.daemon.vt.controlled import is_foreign
from consoled.daemon.vt.diagnosis import Diagnosis
from consoled.daemon.vt.escape import Escape
from consoled.daemon.vt.holders import Condition
from consoled.daemon.vt.switch_lock import Locks
from consoled.daemon.vt.switching import Switching
from consoled.formats.distro import kmscon
from consoled.host.processes import Census
from consoled.host.tasks import in_thread
from consoled.host.vts import (
    TYPING_MODES,
    make_usable,
    on_console,
    on_vt,
    redraw,
    require_allocated,
    reset_colors,
    reset_terminal,
    restart_output,
)
from consoled.kernel import blanking
from consoled.kernel.keyboard import recount_modifiers
from consoled.kernel.vt import allocated_vts, set_switch_lock
from consoled.model.errors import ConsoleError, SwitchLocked
from consoled.model.modes import DisplayMode, SwitchMode
from consoled.model.reports import EndReason
from consoled.protocol import display as display_api
from consoled.protocol import manager as manager_api

_ITS_JOB = (
    "graphics-left",
    "keyboard-left",
    "output-stopped",
    "invisible",
    "no-contrast",
    "stuck-modifier",
    "unrevoked",
)


@dataclass(eq=False)
class Rescue:
    """It ends no process."""

    _context: Context
    _control: Control
    _locks: Locks
    _switching: Switching
    _escape: Escape
    _diagnosis: Diagnosis
    _drop_own_palette: Callable[[int], Awaitable[None]]

    @serves(manager_api.rescue, Action.CONFIGURE)
    async def rescue(self, caller: Caller, vt: int, force: bool) -> list[str]:
        """Give a VT text mode, a keyboard, output and visible text, and unblank the screen.

        For 0 that is the active VT, and every other that a program has left in graphics mode.
        A switch lock that may be a living program's, and a VT in VT_PROCESS, are left alone
        without `force`, which also resets and clears the terminal. While a desktop may be reading
        the keyboard, `force` switches away from it instead, and from a frozen one so does a plain
        call. Returns what was done, in words. It then looks again, and fails if something that it
        should have repaired is still there.
        """
        target = vt or self._context.active_vt.look()
        require_allocated(target)
        report = self._unlock(force)
        if force and await self._may_have_a_desktop(target):
            return [*report, await self._leave_desktop(target)]
        if not force and target == self._context.active_vt.look():
            with contextlib.suppress(SwitchLocked):
                if left := await self._escape.leave_frozen_desktop():
                    return [*report, left]
        async with self._context.gettys.undisturbed(allocated_vts()):
            report += await self._repair(target, force)
            for other in allocated_vts() if vt == 0 else ():
                if on_vt(other, Condition.of).is_orphaned:
                    report += await self._repair(other, force=False)
            is_text = on_vt(self._context.active_vt.look(), Condition.of).mode is DisplayMode.TEXT
            if is_text and on_console(blanking.is_blanked):
                on_console(blanking.unblank)
                self._context.announce(display_api.blanked)
                report.append("unblanked the screen")
        if force or not isinstance(self._switching.last_failure, SwitchLocked):
            self._switching.last_failure = None
        for each in await self._diagnosis.about_vts(caller):
            is_asked_for = each.vt == target or (vt == 0 and each.code.endswith("-left"))
            if each.code in _ITS_JOB and is_asked_for:
                remedy = "" if "rescue" in each.remedy else f"; run {each.remedy}"
                raise ConsoleError(f"after the rescue, {each.problem}{remedy}")
        return report

    def _unlock(self, force: bool) -> list[str]:
        def outcome(is_lifted: bool, whose: object) -> str:
            if is_lifted:
                return f"lifted the switch lock of {whose}"
            return f"left alone the switch lock of {whose}; --force lifts it"

        report = [outcome(force or lock.abandoned, lock) for lock in self._locks.ledger]
        for lock in self._locks.ledger:
            if force or lock.abandoned:
                self._locks.ledger.end(lock)
        if force:
            on_console(set_switch_lock, False)  # Another program's lock cannot be seen.
        if isinstance(self._switching.last_failure, SwitchLocked):
            report.append(outcome(force, "a program outside consoled"))
        return report

    async def _may_have_a_desktop(self, vt: int) -> bool:
        """With the keyboard on, each key typed at a desktop would also reach the terminal."""
        condition = await self._context.console.visit(vt, Condition.of)
        if (lease := self._control.ledger.on(f"tty{vt}")) and lease.is_delegated:
            return True
        is_held = is_foreign(condition.switching) and condition.keyboard_mode not in TYPING_MODES
        if not is_held:
            return False
        census = await in_thread(Census)  # In the background, kmscon has no input device open.
        return census.has_a_desktop() or any(
            each.command == kmscon.NAME for each in census.openers(f"/dev/tty{vt}")
        )

    async def _leave_desktop(self, vt: int) -> str:
        reason = "its desktop still reads the keyboard, so keys would reach both it and a shell"
        if vt != self._context.active_vt.look():
            return f"tty{vt}: left alone, as {reason}"
        refuge = await self._escape.leave(vt)
        return f"switched to tty{refuge}; tty{vt} keeps its keyboard off, as {reason}"

    async def _repair(self, vt: int, force: bool) -> list[str]:
        lease, condition = self._control.ledger.on(f"tty{vt}"), on_vt(vt, Condition.of)
        changes = []
        if is_left := condition.switching.mode is SwitchMode.PROCESS and not force:
            who = lease.holder if lease else "another program"
            changes.append(f"left alone, as {who} holds it in VT_PROCESS; --force takes it")
        else:
            if lease and force:
                self._context.leases.end(lease, EndReason.RESCUED)
                changes.append(f"ended the control of {lease.holder}")
            changes += on_vt(vt, make_usable)
        if force:
            on_vt(vt, reset_terminal)
            changes.append("reset the terminal")
        if not is_left or condition.mode is DisplayMode.TEXT:
            changes += await self._cure_symptoms(vt)
        self._context.back_in_text_mode(vt)
        return [f"tty{vt}: {change}" for change in changes]

    async def _cure_symptoms(self, vt: int) -> list[str]:
        changes, is_active = [], vt == self._context.active_vt.look()
        if await in_thread(symptoms.stopped_among, [vt]):
            on_vt(vt, restart_output)
            changes.append("restarted its output")
        if is_active and await in_thread(
            lambda: on_vt(vt, symptoms.is_invisible, vt, symptoms.shown_palette())
        ):
            await in_thread(on_vt, vt, reset_colors)
            await self._drop_own_palette(vt)
            await in_thread(on_vt, vt, symptoms.reveal_text, vt)
            await in_thread(redraw)
            changes.append("reset its colours")
        if is_active and (stuck := await in_thread(symptoms.stuck_modifiers)):
            on_vt(vt, recount_modifiers)
            changes.append(f"released {' and '.join(stuck)}")
        return changes
