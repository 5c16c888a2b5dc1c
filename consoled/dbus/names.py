"""The specification's own names, and errors under their D-Bus names."""

from collections.abc import Mapping

from consoled.model import errors
from consoled.model.errors import ConsoleError

DBUS = "org.freedesktop.DBus"
PROPERTIES = f"{DBUS}.Properties"
INTROSPECTABLE = f"{DBUS}.Introspectable"
PEER = f"{DBUS}.Peer"

STANDARD_ERRORS: dict[type[ConsoleError], str] = {
    errors.InvalidArgs: f"{DBUS}.Error.InvalidArgs",
    errors.AccessDenied: f"{DBUS}.Error.AccessDenied",
    errors.InteractiveAuthorizationRequired: f"{DBUS}.Error.InteractiveAuthorizationRequired",
    errors.NotSupported: f"{DBUS}.Error.NotSupported",
    errors.LimitsExceeded: f"{DBUS}.Error.LimitsExceeded",
}


class BusError(ConsoleError):
    """An error under its D-Bus name, as it goes to or comes from a peer."""

    def __init__(self, name: str, message: str) -> None:
        super().__init__(message)
        self.name = name


def standard_error(name: str, message: str) -> BusError:
    """One of the specification's own errors, such as UnknownMethod."""
    return BusError(f"{DBUS}.Error.{name}", message)


def error_name(error: ConsoleError, names: Mapping[type[ConsoleError], str]) -> str:
    """The D-Bus name under which `error` is sent."""
    if isinstance(error, BusError):
        return error.name
    known = (names[kind] for kind in type(error).__mro__ if kind in names)
    return next(known, f"{DBUS}.Error.Failed")
