"""The polkit actions. dbus-policy/ has each one's defaults."""

from enum import StrEnum

ACTION_PREFIX = "org.consoled.console1."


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
