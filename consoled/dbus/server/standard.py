"""Properties, Introspectable, Peer and ObjectManager, declared like any other interface."""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from consoled.dbus import wire
from consoled.dbus.marshal import Variant
from consoled.dbus.members import Interface
from consoled.dbus.message import DBUS, standard_error
from consoled.dbus.server.declare import Handler, ServedProperty, serves, signature
from consoled.dbus.server.objects import BusObject, ObjectTree
from consoled.dbus.wire import Wire
from consoled.model.errors import AccessDenied, ConsoleError, InvalidArgs, NotFound
from consoled.model.text import quoted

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


def as_xml(interfaces: Iterable[Interface], children: Iterable[str] = ()) -> str:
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
    for place, (key, each) in enumerate(wires.items()):
        start = f'   <arg name="{key}" type="{each.signature}"{direction}'
        inside = _for_gdbus(each.signature)
        yield from (f"{start}>", f" {inside[0]}", "   </arg>") if inside else [f"{start}/>"]
        yield from _for_qt(each.signature, f".{qt_side}{place}")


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


ObjectPath = Annotated[str, wire.PATH]
Value = Annotated[Variant, wire.VARIANT]
_VALUES = wire.dict_of(wire.STRING, wire.VARIANT)
Values = Annotated[Mapping[str, Variant], _VALUES]
_BY_INTERFACE = wire.dict_of(wire.STRING, _VALUES)
ByInterface = Mapping[str, Mapping[str, Variant]]
ByPath = Annotated[Mapping[str, ByInterface], wire.dict_of(wire.PATH, _BY_INTERFACE)]

PEER = Interface(f"{DBUS}.Peer", "Is anyone there?")
INTROSPECTABLE = Interface(f"{DBUS}.Introspectable", "What an object offers.")
PROPERTIES = Interface(f"{DBUS}.Properties", "Reading and writing properties.")
OBJECT_MANAGER = Interface(f"{DBUS}.ObjectManager", "The objects below this one.")
STANDARD_INTERFACES = (PEER, INTROSPECTABLE, PROPERTIES, OBJECT_MANAGER)


@PEER.method()
def ping() -> None: ...
@PEER.method("machine_uuid")
def get_machine_id() -> str: ...
@INTROSPECTABLE.method("xml_data")
def introspect() -> str: ...
@PROPERTIES.method("value")
def get(interface_name: str, property_name: str) -> Value: ...
@PROPERTIES.method("properties")
def get_all(interface_name: str) -> Values: ...
@PROPERTIES.method()
def set(interface_name: str, property_name: str, value: Value) -> None: ...
@OBJECT_MANAGER.method("objects")
def get_managed_objects() -> ByPath: ...


@PROPERTIES.signal
def properties_changed(
    interface_name: str, changed_properties: Values, invalidated_properties: list[str]
) -> None:
    """Properties have new values."""


@OBJECT_MANAGER.signal
def interfaces_added(
    object_path: ObjectPath, interfaces_and_properties: Annotated[ByInterface, _BY_INTERFACE]
) -> None:
    """An object has come."""


@OBJECT_MANAGER.signal
def interfaces_removed(object_path: ObjectPath, interfaces: list[str]) -> None:
    """An object has gone."""


class _Open:
    """These methods are open to all. The property that one reaches has a rule of its own."""

    actions: tuple[str, ...] = ()
    summary = "anyone"


@dataclass
class Standard:
    """The standard interfaces, for one call on one object."""

    found: BusObject
    path: str
    tree: ObjectTree
    run: Callable[[BusObject, Interface, Handler, list[Any], bool], Awaitable[list[Variant]]]
    """Checks, authorises and runs a handler. The last argument says not to ask or log."""

    @serves(ping, _Open())
    async def ping(self) -> None:
        """Answer with nothing."""

    @serves(get_machine_id, _Open())
    async def get_machine_id(self) -> str:
        """The machine's id."""
        for path in ("/etc/machine-id", "/var/lib/dbus/machine-id"):
            with contextlib.suppress(OSError):
                return Path(path).read_text().strip()
        raise NotFound("this machine has no /etc/machine-id")

    @serves(introspect, _Open())
    async def introspect(self) -> str:
        """Describe the object."""
        return as_xml(
            [*_standard(self.found), *self.found.interfaces], self.tree.children(self.path)
        )

    @serves(get, _Open())
    async def get(self, interface_name: str, property_name: str) -> Value:
        """Read one property."""
        interface, declared = property_named(interface_name, property_name, self.found)
        return (await self.run(self.found, interface, declared.getter, [], False))[0]

    @serves(get_all, _Open())
    async def get_all(self, interface_name: str) -> Values:
        """Read every property that the caller may read and that has a value now."""
        values = {}
        denied = []
        for interface in interfaces_named(interface_name, self.found):
            for name, declared in interface.properties.items():
                if declared.getter.access in denied:
                    continue
                try:
                    (values[name],) = await self.run(
                        self.found, interface, declared.getter, [], True
                    )
                except AccessDenied:
                    denied.append(declared.getter.access)
                except ConsoleError:
                    continue
        return values

    @serves(set, _Open())
    async def set(self, interface_name: str, property_name: str, value: Value) -> None:
        """Write one property."""
        interface, declared = property_named(interface_name, property_name, self.found)
        if declared.setter is None:
            raise standard_error("PropertyReadOnly", f"{property_name} cannot be written")
        expected = signature(declared.setter.arguments)
        if value.signature != expected:
            raise InvalidArgs(f"{property_name} has type {expected}, not {quoted(value.signature)}")
        await self.run(self.found, interface, declared.setter, [value.value], False)

    @serves(get_managed_objects, _Open())
    async def get_managed_objects(self) -> ByPath:
        """Each object, with what GetAll would give this caller."""
        objects = {}
        for path in self.tree.managed():
            if found := self.tree.find(path):
                below = replace(self, found=found, path=path)
                objects[path] = {
                    each.name: await below.get_all(each.name) for each in found.interfaces
                }
                await asyncio.sleep(0)  # There may be many, and no getter need wait.
        return objects


def property_named(
    interface_name: str, name: str, found: BusObject
) -> tuple[Interface, ServedProperty]:
    """The object's property of that name, with its interface."""
    for interface in interfaces_named(interface_name, found):
        if name in interface.properties:
            return interface, interface.properties[name]
    raise standard_error("UnknownProperty", f"there is no property {quoted(name)} here")


def interfaces_named(name: str, found: BusObject) -> list[Interface]:
    """The object's interface of that name. The specification lets an empty name mean all."""
    offered = (*found.interfaces, *_standard(found))
    matching = [interface for interface in offered if name in ("", interface.name)]
    if not matching:
        raise standard_error("UnknownInterface", f"there is no interface {quoted(name)} here")
    return matching


def _standard(found: BusObject) -> list[Interface]:
    return [PEER, INTROSPECTABLE, PROPERTIES, *[OBJECT_MANAGER] * found.is_manager]
