"""The gate that every call passes: who may do what, and the record of it."""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterator, Callable
from dataclasses import replace

from consoled.daemon.auth.ownership import Ownership
from consoled.daemon.auth.polkit import Authority
from consoled.daemon.serving import HOLDER, Action, Call, Rule
from consoled.host.sessions import has_closed, session_behind
from consoled.model.errors import AccessDenied, ConsoleError
from consoled.model.text import printable, quoted
from consoled.protocol.names import ACTION_PREFIX

_MOST_ITEMS_LOGGED = 8
_PASSED = "the terminal is no longer the caller's own"

log = logging.getLogger("consoled.audit")


class Policy:
    """A call is admitted for as long as what admitted it holds."""

    def __init__(
        self,
        authority: Authority,
        ownership: Ownership,
        noting: Callable[[Call], contextlib.AbstractAsyncContextManager[None]],
    ) -> None:
        """An admitted call runs in `noting`."""
        self._authority = authority
        self._ownership = ownership
        self._noting = noting
        self._running: dict[asyncio.Timeout, Call] = {}

    def admitted(self, call: Call) -> contextlib.AbstractAsyncContextManager[None]:
        """Run the call in here."""
        is_open = call.handler.is_read and not call.handler.access.actions
        return contextlib.nullcontext() if is_open else self._guarded(call)

    @contextlib.asynccontextmanager
    async def _guarded(self, call: Call) -> AsyncIterator[None]:
        session = session_behind(call.caller.pid, self._ownership.active_vt())
        call.caller = replace(call.caller, session=session)
        await self._authorize(call)
        async with self._while_it_holds(call), self._noting(call):
            yield

    @contextlib.asynccontextmanager
    async def _while_it_holds(self, call: Call) -> AsyncIterator[None]:
        if call.caller.uid == 0 or not call.action:
            yield
            return
        if cause := self._why_lapsed(call):
            raise AccessDenied(cause)
        lapse = asyncio.timeout(None)
        try:
            async with lapse:
                self._running[lapse] = call
                yield
        except TimeoutError:
            if not lapse.expired():
                raise
            raise AccessDenied(self._why_lapsed(call) or _PASSED) from None
        finally:
            self._running.pop(lapse, None)

    def review(self) -> None:
        """End the open calls whose session has closed, or whose terminal has changed hands."""
        for lapse, call in tuple(self._running.items()):
            if self._why_lapsed(call):
                del self._running[lapse]
                lapse.reschedule(0)

    def record(self, call: Call, error: ConsoleError | None) -> None:
        """Log every denial, and every guarded call but the reading of a property."""
        is_guarded = bool(call.handler.access.actions) or call.handler.access is HOLDER
        if isinstance(error, AccessDenied) or (is_guarded and not call.handler.is_read):
            # After the reply, which need not wait for the journal.
            asyncio.get_running_loop().call_soon(_audit, call, error)

    async def _authorize(self, call: Call) -> None:
        granted: set[Action] = set()
        # While a password is typed, the terminal may pass to another user: choose again after it.
        while (action := self._action_for(call)) and action not in granted:
            call.action = action
            if call.caller.uid == 0:
                return
            await self._authority.check(call, action, lambda: self._details(call))
            granted.add(action)
            await self._ownership.review(_terminals(call), call.caller.uid)

    def _details(self, call: Call) -> dict[str, str]:
        presence = self._ownership.presence(call.caller, _terminals(call))
        details = {"member": call.handler.name, "presence": presence.value}
        return details | {"terminal": call.target.name} if call.target else details

    def _why_lapsed(self, call: Call) -> str:
        if has_closed(call.caller.session):
            return "the caller's login session has closed"
        is_lost = call.action != Action.ANY_TERMINAL == self._action_for(call)
        return _PASSED if is_lost else ""

    def _action_for(self, call: Call) -> Action | None:
        rule = call.handler.access
        if isinstance(rule, Rule):
            return rule.choose(call, lambda name: self._ownership.owns(call.caller, name))
        return Action(rule.actions[0])


def _terminals(call: Call) -> set[str]:
    return {call.target.name} if call.target else {f"tty{n}" for n in call.arguments.get("vts", ())}


def _audit(call: Call, error: ConsoleError | None) -> None:
    denied = isinstance(error, AccessDenied)
    result = "denied" if denied else "failed" if error else "done"
    member = f"{call.interface.short_name}.{call.handler.name}"
    action = ACTION_PREFIX + call.action if call.action else ""
    text = f"{result}: {member}({', '.join(map(_brief, call.arguments.values()))})"
    text += f" on {call.target.name}" if call.target else ""
    text += f" by {call.caller}" + (f" under {action}" if action else "")
    text += f": {printable(str(error))}" if error and not denied else ""
    fields = {
        "CONSOLED_RESULT": result,
        "CONSOLED_MEMBER": member,
        "CONSOLED_ACTION": action,
        "CONSOLED_UID": str(call.caller.uid),
        "CONSOLED_PID": str(call.caller.pid),
    }
    log.log(logging.WARNING if denied else logging.INFO, text, extra={"fields": fields})


def _brief(value: object) -> str:
    """Names and numbers only. What is typed or shown travels as bytes, which are never logged."""
    if isinstance(value, str):
        return quoted(str(value))
    if isinstance(value, int):
        return str(value)
    if isinstance(value, list | frozenset) and len(value) <= _MOST_ITEMS_LOGGED:
        return f"[{', '.join(map(_brief, value))}]"
    return "..."
