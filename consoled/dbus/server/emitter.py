"""Sending declared signals."""

from consoled.dbus import message as codec
from consoled.dbus.connection import Connection
from consoled.dbus.message import Variant
from consoled.dbus.names import PROPERTIES, ROOT_PATH
from consoled.dbus.server.declare import Property, Signal


class Emitter:
    """Sends signals while it has a connection. Leases are also undone when there is none."""

    def __init__(self) -> None:
        self.connection: Connection | None = None

    def emit(self, signal: Signal, *values: object, path: str = ROOT_PATH, to: str = "") -> None:
        """Send `signal` to the connection `to`, or to everyone."""
        self.send(encoded_signal(signal, *values, path=path, to=to))

    def send(self, *signals: bytes) -> None:
        """Send encoded signals, which may be kept and sent again."""
        if self.connection:
            self.connection.write_numbered(*signals)


def encoded_signal(signal: Signal, *values: object, path: str = ROOT_PATH, to: str = "") -> bytes:
    """What `Emitter.emit` sends."""
    wires = signal.arguments.values()
    arguments = [wire(value) for wire, value in zip(wires, values, strict=True)]
    return _encoded(
        arguments, member=signal.name, destination=to, path=path, interface=signal.interface
    )


def encoded_change(declared: Property, value: object, path: str = ROOT_PATH) -> bytes:
    """PropertiesChanged for one value that is known, where the announcer would be too slow."""
    if declared.emits != "true":
        raise TypeError(f"{declared.getter.name} is not declared to emit changes")
    arguments = [
        Variant("s", declared.interface),
        Variant("a{sv}", {declared.getter.name: declared.wire(value)}),
        Variant("as", []),
    ]
    return _encoded(arguments, member="PropertiesChanged", path=path, interface=PROPERTIES)


def _encoded(arguments: list[Variant], **fields: str) -> bytes:
    return codec.encode(codec.SIGNAL, 0, 0, arguments, 0, **fields)[0]  # No signal has files.
