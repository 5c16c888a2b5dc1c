"""What a component needs to serve a member, and the rules for who may use one."""

from collections.abc import Callable
from dataclasses import dataclass

from consoled.dbus.server.callers import Caller
from consoled.dbus.server.declare import reads, serves, writes
from consoled.dbus.server.objects import Call
from consoled.protocol.names import Action

__all__ = ["Action", "Call", "Caller", "reads", "serves", "writes"]

Owns = Callable[[str], bool]
"""Whether the terminal of this name is the caller's own."""


@dataclass(frozen=True)
class Rule:
    """A rule whose action, if any, depends on the call. A plain Action is a rule too."""

    summary: str
    actions: tuple[str, ...]
    choose: Callable[[Call, Owns], Action | None]


def by_owner(own: Action) -> Rule:
    """`own` on the caller's own terminal, and any-terminal on another."""
    return Rule(
        f"{own} on one's own terminal, else {Action.ANY_TERMINAL}",
        (own, Action.ANY_TERMINAL),
        lambda call, owns: own if call.target and owns(call.target.name) else Action.ANY_TERMINAL,
    )


ANYONE = Rule("anyone", (), lambda call, owns: None)
HOLDER = Rule("the holder of the lease", (), lambda call, owns: None)
"""The handler checks that. It needs no action, as a session must let go even when inactive."""
QUIET_HOLDER = Rule(HOLDER.summary, (), HOLDER.choose)
"""Only a denial is logged. The times of these calls would tell of what is typed or shown."""
OWNER = by_owner(Action.OWN_TERMINAL)
