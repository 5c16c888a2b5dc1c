"""Sending declared signals."""

from consoled.bus.codec import Variant
from consoled.bus.connection import Connection, Remote
from consoled.bus.declare import Property, Signal
from consoled.bus.names import PROPERTIES, ROOT_PATH


class Emitter:
    """Sends signals while it has a connection. Leases are also undone when there is none."""

    def __init__(self) -> None:
        self.connection: Connection | None = None

    def emit(self, signal: Signal, *values: object, path: str = ROOT_PATH, to: str = "") -> None:
        """Send `signal` to the connection `to`, or to everyone."""
        if self.connection:
            wires = signal.arguments.values()
            arguments = [wire(value) for wire, value in zip(wires, values, strict=True)]
            self.connection.emit(Remote(to, path, signal.interface), signal.name, *arguments)

    def changed(self, declared: Property, value: object, path: str = ROOT_PATH) -> None:
        """Broadcast a property's new value."""
        if declared.emits != "true":
            raise TypeError(f"{declared.getter.name} is not declared to emit changes")
        if self.connection:
            self.connection.emit(
                Remote("", path, PROPERTIES),
                "PropertiesChanged",
                Variant("s", declared.interface),
                Variant("a{sv}", {declared.getter.name: declared.wire(value)}),
                Variant("as", []),
            )
