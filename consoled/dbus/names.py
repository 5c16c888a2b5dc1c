"""Our names on the bus, and the bus's names for our errors."""

from consoled.model import errors
from consoled.model.errors import ConsoleError

BUS_NAME = "org.consoled.Console1"
ROOT_PATH = "/org/consoled/Console1"
TTY_PATH = f"{ROOT_PATH}/tty"

DBUS = "org.freedesktop.DBus"
PROPERTIES = f"{DBUS}.Properties"
INTROSPECTABLE = f"{DBUS}.Introspectable"
PEER = f"{DBUS}.Peer"

ERROR_NAMES: dict[type[ConsoleError], str] = {
    errors.InvalidArgs: f"{DBUS}.Error.InvalidArgs",
    errors.AccessDenied: f"{DBUS}.Error.AccessDenied",
    errors.InteractiveAuthorizationRequired: f"{DBUS}.Error.InteractiveAuthorizationRequired",
    errors.NotSupported: f"{DBUS}.Error.NotSupported",
    errors.LimitsExceeded: f"{DBUS}.Error.LimitsExceeded",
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


class BusError(ConsoleError):
    """An error under its D-Bus name, as it goes to or comes from a peer."""

    def __init__(self, name: str, message: str) -> None:
        super().__init__(message)
        self.name = name


def standard_error(name: str, message: str) -> BusError:
    """One of the specification's own errors, such as UnknownMethod."""
    return BusError(f"{DBUS}.Error.{name}", message)


def error_name(error: ConsoleError) -> str:
    """The D-Bus name under which `error` is sent."""
    if isinstance(error, BusError):
        return error.name
    known = (ERROR_NAMES[kind] for kind in type(error).__mro__ if kind in ERROR_NAMES)
    return next(known, f"{DBUS}.Error.Failed")


def tty_path(name: str) -> str:
    """The object path of a terminal. What a path cannot hold is written as _ and two hex digits."""
    escaped = (
        chr(byte) if chr(byte).isalnum() and byte < 128 else f"_{byte:02x}"
        for byte in name.encode(errors="replace")
    )
    return f"{TTY_PATH}/{''.join(escaped) or '_'}"
