"""One interface of one of the daemon's objects."""

import contextlib
import math
from io import FileIO
from typing import Any, TypeVar

from consoled.client.link import Link
from consoled.dbus.connection import Remote
from consoled.dbus.marshal import Variant
from consoled.dbus.names import BUS_NAME, PROPERTIES, ROOT_PATH
from consoled.dbus.wire import FILE, STRING, UINT, Wire
from consoled.model.errors import InvalidArgs, NotInControl, NotSupported, Unavailable
from consoled.protocol.values import MAX_TIMEOUT_MS

T = TypeVar("T")


class Proxy:
    """Calls by name, with a Wire for each result."""

    def __init__(self, link: Link, interface: str, path: str = ROOT_PATH) -> None:
        self.link = link
        self.remote = Remote(BUS_NAME, path, f"{BUS_NAME}.{interface}")
        self._properties = self.remote._replace(interface=PROPERTIES)
        self._interface = STRING(self.remote.interface)

    async def call(self, member: str, *arguments: Variant, wait: float = 0) -> None:
        """Call a method that has no result."""
        await self.link.call(self.remote, member, *arguments, wait=wait)

    async def ask(
        self,
        result: Wire[T],
        member: str,
        *arguments: Variant,
        wait: float = 0,
    ) -> T:
        """Call a method, and return its result."""
        (value,) = await self.link.call(self.remote, member, *arguments, wait=wait)
        return result.decode(value)

    async def ask_file(self, member: str) -> FileIO:
        """Call a method that returns a descriptor."""
        if not self.link.connection.passes_files:
            raise NotSupported("a descriptor cannot be passed from another machine")
        return await self.ask(FILE, member)

    async def get(self, wire: Wire[T], name: str) -> T:
        """Read a property."""
        (found,) = await self.link.call(self._properties, "Get", self._interface, STRING(name))
        return wire.decode(found.value)

    async def get_all(self) -> dict[str, Any]:
        """Every property that we may read and that has a value, undecoded."""
        (found,) = await self.link.call(self._properties, "GetAll", self._interface)
        return {name: variant.value for name, variant in found.items()}

    async def set(self, name: str, value: Variant) -> None:
        """Write a property."""
        arguments = self._interface, STRING(name), Variant("v", value)
        await self.link.call(self._properties, "Set", *arguments)

    async def give_back(self, member: str, *arguments: Variant) -> None:
        """End a lease, unless it has ended already."""
        with contextlib.suppress(NotInControl, Unavailable):
            await self.link.call(self.remote, member, *arguments, gives_back=True)


def milliseconds(seconds: float) -> Variant:
    """A timeout as the daemon takes it, to which 0 would mean the default."""
    if not 0 <= seconds * 1000 <= MAX_TIMEOUT_MS:
        raise InvalidArgs(f"a time must be 0 to {MAX_TIMEOUT_MS // 1000} seconds, not {seconds}")
    return UINT(max(1, math.ceil(seconds * 1000)))
