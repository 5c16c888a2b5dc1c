"""Introspection XML, from the declarations, with what gdbus-codegen and qdbusxml2cpp need."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from consoled.dbus.members import Interface
from consoled.dbus.names import DBUS
from consoled.dbus.server.declare import signature
from consoled.dbus.wire import Wire

_DOCTYPE = """<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
 "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">"""

_GDBUS, _QT_TYPE = "org.gtk.GDBus.C", "org.qtproject.QtDBus.QtTypeName"
_KNOWN_TO_QT = {
    "b": "bool",
    "y": "uchar",
    "n": "short",
    "q": "ushort",
    "i": "int",
    "u": "uint",
    "x": "qlonglong",
    "t": "qulonglong",
    "d": "double",
    "s": "QString",
    "o": "QDBusObjectPath",
    "h": "QDBusUnixFileDescriptor",
    "v": "QDBusVariant",
    "as": "QStringList",
    "ay": "QByteArray",
}
_QT_NAMES = {**_KNOWN_TO_QT, "a{sv}": "QVariantMap"}


def introspect(interfaces: Iterable[Interface], children: Iterable[str] = ()) -> str:
    """The XML for an object. D-Bus names hold no markup, so they need no escaping."""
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
        yield from _arguments(method.arguments, "In", ' direction="in"')
        yield from _arguments(method.results, "Out", ' direction="out"')
        if "h" in signature(method.arguments) + signature(method.results):
            yield _annotation(f"{_GDBUS}.UnixFD", "true")
        yield "  </method>"
    for name, declared in sorted(interface.properties.items()):
        access, kind = "readwrite" if declared.setter else "read", declared.wire.signature
        yield f'  <property name="{name}" type="{kind}" access="{access}">'
        yield _annotation(f"{DBUS}.Property.EmitsChangedSignal", declared.emits)
        yield from _for_gdbus(kind)
        yield from _for_qt(kind, "")
        yield "  </property>"
    for name, signal in sorted(interface.signals.items()):
        yield f'  <signal name="{name}">'
        yield from _arguments(signal.arguments, "Out", "")
        yield "  </signal>"


def _arguments(wires: Mapping[str, Wire[Any]], qt_side: str, direction: str) -> Iterator[str]:
    for place, (key, wire) in enumerate(wires.items()):
        start = f'   <arg name="{key}" type="{wire.signature}"{direction}'
        inside = _for_gdbus(wire.signature)
        yield from (f"{start}>", f" {inside[0]}", "   </arg>") if inside else [f"{start}/>"]
        yield from _for_qt(wire.signature, f".{qt_side}{place}")


def _for_gdbus(kind: str) -> list[str]:
    """It would take bytes for a C string, which ends at the first zero."""
    return [_annotation(f"{_GDBUS}.ForceGVariant", "true")] if kind in ("ay", "aay") else []


def _for_qt(kind: str, suffix: str) -> list[str]:
    if kind in _KNOWN_TO_QT:
        return []
    name, _ = _qt_type(kind)
    return [_annotation(_QT_TYPE + suffix, name.replace("<", "&lt;").replace(">", "&gt;"))]


def _qt_type(types: str) -> tuple[str, str]:
    """Qt's name for the first type of a signature, and the rest of the signature."""
    for known, name in _QT_NAMES.items():
        if types.startswith(known):
            return name, types.removeprefix(known)
    if not types.startswith(("a{", "(")):
        item, rest = _qt_type(types[1:])
        return f"QList<{item}>", rest
    template, rest = ("QMap", types[2:]) if types[0] == "a" else ("std::tuple", types[1:])
    parts = []
    while rest[0] not in ")}":
        part, rest = _qt_type(rest)
        parts.append(part)
    return f"{template}<{', '.join(parts)}>", rest[1:]


def _annotation(name: str, value: str) -> str:
    return f'   <annotation name="{name}" value="{value}"/>'
