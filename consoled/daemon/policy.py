"""The gate that every call passes: who may do what, and the record of it."""

import asyncio
import logging
from collections.abc import Callable

from consoled.bus.callers import Caller
from consoled.bus.objects import Call
from consoled.daemon.actions import ACTION_PREFIX, HOLDER, Action, Rule
from consoled.daemon.polkit import Authority
from consoled.model.errors import AccessDenied, ConsoleError
from consoled.model.text import printable, quoted

_MOST_ITEMS_LOGGED = 8

log = logging.getLogger("consoled.audit")


class Policy:
    """`owns` says whether the terminal of a name is a caller's own."""

    def __init__(self, authority: Authority, owns: Callable[[Caller, str], bool]) -> None:
        self._authority = authority
        self._owns = owns

    async def admit(self, call: Call) -> None:
        """Return if the call may run."""
        granted: set[Action] = set()
        # While a password is typed, the terminal may pass to another user: choose again after it.
        while (action := self._action_for(call)) and action not in granted:
            call.action = action
            if call.caller.uid == 0:
                return
            details = {"member": call.handler.name}
            if call.target:
                details["terminal"] = call.target.name
            await self._authority.check(call.caller, action, details, call.interactive)
            granted.add(action)

    def record(self, call: Call, error: ConsoleError | None) -> None:
        """Log every denial, and every guarded call but the reading of a property."""
        is_guarded = bool(call.handler.access.actions) or call.handler.access is HOLDER
        if isinstance(error, AccessDenied) or (is_guarded and not call.handler.is_read):
            # After the reply, which need not wait for the journal.
            asyncio.get_running_loop().call_soon(_audit, call, error)

    def _action_for(self, call: Call) -> Action | None:
        rule = call.handler.access
        if isinstance(rule, Rule):
            return rule.choose(call, lambda name: self._owns(call.caller, name))
        return Action(rule.actions[0])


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
