"""Mending a console that someone has left unusable."""

from consoled.daemon.actions import Action
from consoled.daemon.arguments import VtOrZero
from consoled.daemon.console import on_console, on_vt, require_allocated
from consoled.daemon.control import Control
from consoled.daemon.core import Core
from consoled.daemon.diagnosis import Condition
from consoled.daemon.interfaces import MANAGER
from consoled.daemon.locks import Locks
from consoled.daemon.plain_state import make_usable, reset_terminal, restart_output
from consoled.daemon.switching import Switching
from consoled.kernel import blanking
from consoled.kernel.vt import allocated_vts, set_switch_lock
from consoled.model.errors import SwitchLocked
from consoled.model.modes import DisplayMode, SwitchMode


class Rescue:
    """It switches nowhere, and ends no process."""

    def __init__(self, core: Core, control: Control, locks: Locks, switching: Switching) -> None:
        self._core = core
        self._control = control
        self._locks = locks
        self._switching = switching

    @MANAGER.method(Action.CONFIGURE, returns="report")
    async def rescue(self, vt: VtOrZero, force: bool) -> list[str]:
        """Lift every switch lock, light the screen, and give a VT text mode and a keyboard.

        For 0 that is the front VT, and every other that was left so by a program with no control
        of it. A VT in VT_PROCESS is left alone without `force`, which also resets and clears the
        terminal. Returns what was done, in words.
        """
        async with self._core.gettys.undisturbed(allocated_vts()):
            target = vt or self._core.front.look()
            require_allocated(target)
            report = self._unlock() + self._mend(target, force)
            for other in allocated_vts() if vt == 0 else ():
                if on_vt(other, Condition.of).is_orphaned:
                    report += self._mend(other, force=False)
            is_text = on_vt(self._core.front.look(), Condition.of).mode is DisplayMode.TEXT
            if is_text and on_console(blanking.is_blanked):
                on_console(blanking.unblank)
                report.append("lit the screen")
        self._switching.last_failure = None
        return report

    def _unlock(self) -> list[str]:
        report = [f"lifted the switch lock of {lock}" for lock in self._locks.ledger]
        for lock in self._locks.ledger:
            self._locks.ledger.end(lock)
        on_console(set_switch_lock, False)  # Another program's lock cannot be seen.
        if isinstance(self._switching.last_failure, SwitchLocked):
            report.append("lifted the switch lock of a program outside consoled")
        return report

    def _mend(self, vt: int, force: bool) -> list[str]:
        lease = self._control.ledger.on(f"tty{vt}")
        condition = on_vt(vt, Condition.of)
        if condition.switching.mode is SwitchMode.PROCESS and not force:
            who = lease.holder if lease else "another program"
            return [f"tty{vt}: left alone, as {who} holds it in VT_PROCESS; --force takes it"]
        changes = []
        if lease and force:
            self._control.ledger.end(lease)
            changes.append(f"ended the control of {lease.holder}")
        changes += on_vt(vt, make_usable)
        if force:
            on_vt(vt, reset_terminal)
            changes.append("reset the terminal")
        elif condition.is_stopped:
            on_vt(vt, restart_output)
            changes.append("restarted its output")
        self._core.back_in_text_mode(vt)
        return [f"tty{vt}: {change}" for change in changes]
