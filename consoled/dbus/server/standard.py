"""Properties, Introspectable, Peer and ObjectManager, declared like any other interface."""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from consoled.dbus import wire
from consoled.dbus.marshal import Variant
from consoled.dbus.names import DBUS, standard_error
from consoled.dbus.server.declare import Handler, Interface, Property, signature
from consoled.dbus.server.introspection import introspect
from consoled.dbus.server.objects import BusObject, ObjectTree
from consoled.model.errors import AccessDenied, ConsoleError, InvalidArgs, NotFound
from consoled.model.text import quoted

Value = Annotated[Variant, wire.VARIANT]
_VALUES = wire.dict_of(wire.STRING, wire.VARIANT)
Values = Annotated[Mapping[str, Variant], _VALUES]
_BY_INTERFACE = wire.dict_of(wire.STRING, _VALUES)
ByInterface = Mapping[str, Mapping[str, Variant]]
ByPath = Annotated[Mapping[str, ByInterface], wire.dict_of(wire.PATH, _BY_INTERFACE)]

PEER = Interface("Peer", "Is anyone there?", DBUS)
INTROSPECTABLE = Interface("Introspectable", "What an object offers.", DBUS)
PROPERTIES = Interface("Properties", "Reading and writing properties.", DBUS)
OBJECT_MANAGER = Interface("ObjectManager", "The objects below this one.", DBUS)
STANDARD_INTERFACES = (PEER, INTROSPECTABLE, PROPERTIES, OBJECT_MANAGER)

PROPERTIES_CHANGED = PROPERTIES.signal(
    "PropertiesChanged",
    "Properties have new values.",
    interface_name=str,
    changed_properties=Values,
    invalidated_properties=list[str],
)
INTERFACES_ADDED = OBJECT_MANAGER.signal(
    "InterfacesAdded",
    "An object has come.",
    object_path=Annotated[str, wire.PATH],
    interfaces_and_properties=Annotated[ByInterface, _BY_INTERFACE],
)
INTERFACES_REMOVED = OBJECT_MANAGER.signal(
    "InterfacesRemoved",
    "An object has gone.",
    object_path=Annotated[str, wire.PATH],
    interfaces=list[str],
)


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

    @PEER.method(_Open())
    async def ping(self) -> None:
        """Answer with nothing."""

    @PEER.method(_Open(), returns="machine_uuid")
    async def get_machine_id(self) -> str:
        """The machine's id."""
        for path in ("/etc/machine-id", "/var/lib/dbus/machine-id"):
            with contextlib.suppress(OSError):
                return Path(path).read_text().strip()
        raise NotFound("this machine has no /etc/machine-id")

    @INTROSPECTABLE.method(_Open(), returns="xml_data")
    async def introspect(self) -> str:
        """Describe the object."""
        return introspect(
            [*_standard(self.found), *self.found.interfaces], self.tree.children(self.path)
        )

    @PROPERTIES.method(_Open(), returns="value")
    async def get(self, interface_name: str, property_name: str) -> Value:
        """Read one property."""
        interface, declared = property_named(interface_name, property_name, self.found)
        return (await self.run(self.found, interface, declared.getter, [], False))[0]

    @PROPERTIES.method(_Open(), returns="properties")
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

    @PROPERTIES.method(_Open())
    async def set(self, interface_name: str, property_name: str, value: Value) -> None:
        """Write one property."""
        interface, declared = property_named(interface_name, property_name, self.found)
        if declared.setter is None:
            raise standard_error("PropertyReadOnly", f"{property_name} cannot be written")
        expected = signature(declared.setter.arguments)
        if value.signature != expected:
            raise InvalidArgs(f"{property_name} has type {expected}, not {quoted(value.signature)}")
        await self.run(self.found, interface, declared.setter, [value.value], False)

    @OBJECT_MANAGER.method(_Open(), returns="objects")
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


def property_named(interface_name: str, name: str, found: BusObject) -> tuple[Interface, Property]:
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
