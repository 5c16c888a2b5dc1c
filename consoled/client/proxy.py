"""One of the daemon's objects."""

from __future__ import annotations

import contextlib
import math
from io import FileIO
from typing import Any, TypeVar

from consoled.client.link import Link
from consoled.dbus.connection import Remote
from consoled.dbus.marshal import Variant
from consoled.dbus.members import Interface, Property, Request, WritableProperty
from consoled.dbus.message import PROPERTIES
from consoled.dbus.wire import STRING
from consoled.model.errors import InvalidArgs, NotInControl, NotSupported, Unavailable
from consoled.protocol.names import BUS_NAME, ROOT_PATH
from consoled.protocol.values import MAX_TIMEOUT_MS

T = TypeVar("T")


class Proxy:
    """It takes the members that consoled.protocol declares."""

    def __init__(self, link: Link, path: str = ROOT_PATH) -> None:
        self.link = link
        self.path = path
        self._properties = Remote(BUS_NAME, path, PROPERTIES)

    async def call(self, request: Request[T], *, wait: float = 0, repeatable: bool = False) -> T:
        """Call a method, and return its result. `wait` is how long it may take by design."""
        method = request.method
        values = await self.link.call(
            Remote(BUS_NAME, self.path, method.interface.name),
            method.name,
            *request.arguments,
            wait=wait,
            repeatable=repeatable or method.repeatable,
        )
        results = [each.decode(values[0]) for each in method.results.values()]
        return results[0] if results else None  # type: ignore[return-value]

    async def call_for_file(self, request: Request[FileIO]) -> FileIO:
        """Call a method that returns a descriptor."""
        if not self.link.connection.passes_files:
            raise NotSupported("a descriptor cannot be passed from another machine")
        return await self.call(request)

    async def give_back(self, request: Request[None]) -> None:
        """End a lease, unless it has ended already. So this may always be repeated."""
        with contextlib.suppress(NotInControl, Unavailable):
            await self.call(request, repeatable=True)

    async def get(self, member: Property[T]) -> T:
        """Read a property."""
        names = STRING(member.interface.name), STRING(member.name)
        (found,) = await self.link.call(self._properties, "Get", *names)
        return member.wire.decode(found.value)

    async def get_all(self, interface: Interface) -> Properties:
        """Every property that we may read and that has a value."""
        (found,) = await self.link.call(self._properties, "GetAll", STRING(interface.name))
        return Properties(found)

    async def set(self, member: WritableProperty[T], value: T) -> None:
        """Write a property."""
        names = STRING(member.interface.name), STRING(member.name)
        await self.link.call(self._properties, "Set", *names, Variant("v", member.wire(value)))


class Properties:
    """What GetAll has given."""

    def __init__(self, found: dict[str, Variant]) -> None:
        self._found = found

    def __contains__(self, member: Property[Any]) -> bool:
        return member.name in self._found

    def __getitem__(self, member: Property[T]) -> T:
        return member.wire.decode(self._found[member.name].value)


def milliseconds(seconds: float) -> int:
    """A timeout as the daemon takes it, to which 0 would mean the default."""
    if not 0 <= seconds * 1000 <= MAX_TIMEOUT_MS:
        raise InvalidArgs(f"a time must be 0 to {MAX_TIMEOUT_MS // 1000} seconds, not {seconds}")
    return max(1, math.ceil(seconds * 1000))
