"""Introspection XML, from the declarations."""

from collections.abc import Iterable, Iterator

from consoled.bus.declare import Interface
from consoled.bus.names import DBUS

_DOCTYPE = """<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
 "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">"""


def introspect(interfaces: Iterable[Interface], children: Iterable[str] = ()) -> str:
    """The XML for an object. Nothing needs escaping: D-Bus names hold no markup."""
    lines = [_DOCTYPE, "<node>"]
    for interface in interfaces:
        lines.append(f' <interface name="{interface.name}">')
        lines.extend(_members(interface))
        lines.append(" </interface>")
    lines.extend(f' <node name="{child}"/>' for child in children)
    return "\n".join([*lines, "</node>", ""])


def _members(interface: Interface) -> Iterator[str]:
    for name, method in sorted(interface.methods.items()):
        yield f'  <method name="{name}">'
        for direction, wires in (("in", method.arguments), ("out", method.results)):
            for key, wire in wires.items():
                yield f'   <arg name="{key}" type="{wire.signature}" direction="{direction}"/>'
        yield "  </method>"
    for name, declared in sorted(interface.properties.items()):
        access = "readwrite" if declared.setter else "read"
        yield f'  <property name="{name}" type="{declared.wire.signature}" access="{access}">'
        yield f'   <annotation name="{DBUS}.Property.EmitsChangedSignal" value="{declared.emits}"/>'
        yield "  </property>"
    for name, signal in sorted(interface.signals.items()):
        yield f'  <signal name="{name}">'
        for key, wire in signal.arguments.items():
            yield f'   <arg name="{key}" type="{wire.signature}"/>'
        yield "  </signal>"
