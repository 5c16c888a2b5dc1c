"""The daemon's names: on the bus, for its errors, and for polkit."""

from enum import StrEnum

from consoled.dbus.message import STANDARD_ERRORS
from consoled.model import errors

BUS_NAME = "org.consoled.Console1"
ROOT_PATH = "/org/consoled/Console1"
TTY_PATH = f"{ROOT_PATH}/tty"

ERROR_NAMES = STANDARD_ERRORS | {
    errors.NotFound: f"{BUS_NAME}.Error.NotFound",
    errors.NotAllocated: f"{BUS_NAME}.Error.NotAllocated",
    errors.Busy: f"{BUS_NAME}.Error.Busy",
    errors.NotInControl: f"{BUS_NAME}.Error.NotInControl",
    errors.SwitchRefused: f"{BUS_NAME}.Error.SwitchRefused",
    errors.SwitchLocked: f"{BUS_NAME}.Error.SwitchLocked",
    errors.SwitchStuck: f"{BUS_NAME}.Error.SwitchStuck",
    errors.Timeout: f"{BUS_NAME}.Error.Timeout",
    errors.KernelError: f"{BUS_NAME}.Error.Kernel",
}


def tty_path(name: str) -> str:
    """The object path of a terminal. What a path cannot hold is written as _ and two hex digits."""
    escaped = (
        chr(byte) if chr(byte).isalnum() and byte < 128 else f"_{byte:02x}"
        for byte in name.encode(errors="replace")
    )
    return f"{TTY_PATH}/{''.join(escaped) or '_'}"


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
