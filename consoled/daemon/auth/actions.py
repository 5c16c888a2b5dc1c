"""The rules that a member can name. dbus-policy/ has each action's defaults."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from consoled.dbus.server.objects import Call

ACTION_PREFIX = "org.consoled.console1."

Owns = Callable[[str], bool]
"""Whether the terminal of this name is the caller's own."""


class Action(StrEnum):
    """A polkit action. As a rule, it is needed for every call."""

    SWITCH = "switch"
    CONTROL = "control"
    APPEARANCE = "appearance"
    OWN_TERMINAL = "own-terminal"
    ANY_TERMINAL = "any-terminal"
    SELECT_KEYMAP = "select-keymap"
    EDIT_KEYMAP = "edit-keymap"
    INJECT_INPUT = "inject-input"
    LOCK_SWITCHING = "lock-switching"
    CONFIGURE = "configure"

    @property
    def actions(self) -> tuple[str, ...]:
        """Just this one."""
        return (self.value,)

    @property
    def summary(self) -> str:
        """The action's short name."""
        return self.value


@dataclass(frozen=True)
class Rule:
    """A rule whose action, if any, depends on the call."""

    summary: str
    actions: tuple[str, ...]
    choose: Callable[[Call, Owns], Action | None]


def by_owner(own: Action) -> Rule:
    """`own` on the caller's own terminal, and any-terminal on another."""
    return Rule(
        f"{own} on one's own terminal, else {Action.ANY_TERMINAL}",
        (own, Action.ANY_TERMINAL),
        lambda call, owns: own if owns(call.target.name) else Action.ANY_TERMINAL,
    )


ANYONE = Rule("anyone", (), lambda call, owns: None)
HOLDER = Rule("the holder of the lease", (), lambda call, owns: None)
"""The handler checks that. It needs no action, as a session must let go even when inactive."""
OWNER = by_owner(Action.OWN_TERMINAL)
