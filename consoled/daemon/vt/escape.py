"""Leaving a desktop that no longer reads Ctrl+Alt+Fn."""

import asyncio
import contextlib
from dataclasses import dataclass, field

from consoled.daemon.context import Context
from consoled.daemon.serving import Action, serves
from consoled.daemon.vt.control import Control
from consoled.daemon.vt.controlled import is_foreign
from consoled.daemon.vt.holders import Condition, Holders, Holding
from consoled.daemon.vt.refuges import FUNCTION_KEYS, Refuges
from consoled.daemon.vt.switch_lock import Locks
from consoled.daemon.vt.switching import Switching
from consoled.host.processes import Census, resumed, terminal_session
from consoled.host.tasks import FairLock, in_thread
from consoled.host.vts import on_console, on_vt
from consoled.kernel.screen import cursor
from consoled.kernel.sequences import post_notice
from consoled.kernel.vt import activate, answer_release
from consoled.model.errors import SwitchLocked, Timeout
from consoled.model.modes import DisplayMode
from consoled.protocol import manager as manager_api

_SWITCH_MS = 2000
_PROMPT_LOOKS, _LOOK_SECONDS = 30, 0.5


@dataclass(eq=False)
class Escape:
    """It ends no process, and goes only where a working desktop's Ctrl+Alt+Fn would."""

    _context: Context
    _control: Control
    _locks: Locks
    _switching: Switching
    _holders: Holders
    _lock: FairLock = field(default_factory=FairLock)

    @serves(manager_api.leave_frozen_desktop, Action.CONFIGURE)
    async def leave_frozen_desktop(self) -> str:
        """If the active VT's desktop is stopped or unresponsive, switch to a login prompt.

        Returns what was done, in words, or empty if nothing is frozen. It never leaves a text VT,
        and fails with SwitchLocked rather than pass a lock. kmscon counts as a desktop.
        """
        async with self._lock.take():
            active = self._context.active_vt.look()
            condition = await self._context.console.visit(active, Condition.of)
            if condition.mode is DisplayMode.TEXT:
                return ""
            census = await in_thread(Census)
            holding = self._holders.holdings({active: condition}, census).get(active)
            ailment = await in_thread(holding.ailment) if holding else ""
            if not holding or not ailment or self._context.active_vt.look() != active:
                return ""
            refuge = await self.leave(active)
        name = holding.process.command if holding.process else "the desktop"
        back = f"Alt+F{active}" if active <= FUNCTION_KEYS else f"consolectl switch {active}"
        notice = f"{name} on tty{active} is {ailment}, so consoled left it. {back} goes back."
        self._context.background.start(self._post(refuge, notice))
        return f"switched to tty{refuge}, as {holding.process} on tty{active} is {ailment}"

    async def leave(self, vt: int) -> int:
        """Switch from the active VT, which is in a desktop's hands, without its answer."""
        holdings, refuges = await self._holders.look(), Refuges(self._context, self._holders)
        holding = holdings.get(vt) or Holding("", None)
        self._locks.require_unlocked()
        refuge = await refuges.choose(vt, holdings, any_screen=True)
        is_theirs = is_foreign(on_vt(vt, Condition.of).switching)
        # Only kmscon itself can close its devices. Or it would later read all that is typed.
        with resumed(holding.process if holding.is_kmscon else None):
            if now := await self._ask(vt, refuge, is_theirs):
                return now
        if holding.manager == "self" and refuge in holdings:  # It keeps the screen from others.
            refuge = await refuges.choose(vt, holdings, any_screen=False)
            if now := await self._ask(vt, refuge, is_theirs):
                return now
        if is_theirs and self._context.active_vt.look() == vt:
            _answer(vt, allow=True)
        if now := await self._arrival(vt, refuge):
            return now
        raise SwitchLocked("the kernel dropped the switch, so switching is locked outside consoled")

    async def _ask(self, vt: int, refuge: int, is_theirs: bool) -> int:
        self._locks.require_unlocked()
        if is_theirs:
            # Or our answer could complete a switch from before a lock, to any VT.
            _answer(vt, allow=False)
        on_console(activate, refuge)
        with self._control.leaving(None):
            return await self._arrival(vt, refuge)

    async def _post(self, vt: int, notice: str) -> None:
        """On the top row, once a getty that is starting there has cleared the screen."""
        for _ in range(_PROMPT_LOOKS):
            await asyncio.sleep(_LOOK_SECONDS)
            if await in_thread(_awaits_typing, vt):
                break
        await self._context.console.visit(vt, post_notice, notice)

    async def _arrival(self, vt: int, refuge: int) -> int:
        """0 if `vt` is still active. A program that wakes may go where earlier keys have asked."""
        with contextlib.suppress(Timeout):
            await self._switching.wait_active(refuge, _SWITCH_MS)
        return 0 if (now := self._context.active_vt.look()) == vt else now


def _awaits_typing(vt: int) -> bool:
    """It opens the VT only once that cannot cost it its getty."""
    return bool(terminal_session(f"tty{vt}").session) and on_vt(vt, cursor, vt) != (0, 0)


def _answer(vt: int, *, allow: bool) -> None:
    with contextlib.suppress(OSError):  # No switch waits.
        on_vt(vt, answer_release, allow)
