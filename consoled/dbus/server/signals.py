"""Sending declared signals, and gathering changed properties into one."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Iterable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeVar

from consoled.dbus import message as codec
from consoled.dbus.connection import Connection
from consoled.dbus.marshal import Variant
from consoled.dbus.members import Interface, Notice, Property
from consoled.dbus.server.declare import ServedProperty
from consoled.dbus.server.marshal import DBUS_NEXT
from consoled.dbus.server.standard import interfaces_added, interfaces_removed, properties_changed
from consoled.model.errors import ConsoleError

T = TypeVar("T")


class Emitter:
    """Sends signals while it has a connection. Leases are also undone when there is none."""

    def __init__(self, usual_path: str) -> None:
        self.connection: Connection | None = None
        self._usual_path = usual_path

    def emit(self, notice: Notice, *, path: str = "", to: str = "") -> None:
        """Send a signal to the connection `to`, or to everyone."""
        self.send(encoded_signal(notice, path or self._usual_path, to))

    def send(self, *signals: bytes) -> None:
        """Send encoded signals, which may be kept and sent again."""
        if self.connection:
            self.connection.write_numbered(*signals)


def encoded_signal(notice: Notice, path: str, to: str = "") -> bytes:
    """What `Emitter.emit` sends."""
    names = {"member": notice.signal.name, "interface": notice.signal.interface.name}
    return codec.encode(
        DBUS_NEXT, codec.SIGNAL, 0, 0, notice.arguments, 0, destination=to, path=path, **names
    )[0]  # No signal has files.


def encoded_change(member: Property[T], value: T, path: str) -> bytes:
    """PropertiesChanged for one value that is known, where the announcer would be too slow."""
    if member.emits != "true":
        raise TypeError(f"{member.name} is not declared to emit changes")
    changed = {member.name: member.wire(value)}
    return encoded_signal(properties_changed(member.interface.name, changed, []), path)


Read = Callable[[str, ServedProperty], Awaitable[Variant]]
"""The value of a property of the object at a path."""


@dataclass
class _Batch:
    """By path, interface and name: each value, or the property if that is still to be read."""

    noted: dict[tuple[str, str], dict[str, ServedProperty | Variant]] = field(default_factory=dict)
    is_open: bool = True


_batch_of_call = ContextVar("batch", default=_Batch(is_open=False))  # noqa: B039 (never changed)


class Announcer:
    """Signals go out in the order of their changes."""

    def __init__(self, connection: Connection, read: Read) -> None:
        self._connection = connection
        self._read = read
        self._batch = _Batch(is_open=False)
        self._sending = asyncio.Lock()
        self._tasks: set[asyncio.Task[None]] = set()

    def note(
        self, path: str, properties: Iterable[ServedProperty], known: Variant | None = None
    ) -> None:
        """These may have changed. They go out as the call ends, or outside any call, soon.

        Each is read just before, unless its value is `known`.
        """
        batch = _batch_of_call.get()
        if not batch.is_open:
            if not self._batch.is_open:
                self._batch = _Batch()
                self._start(self._send(self._batch))
            batch = self._batch
        for declared in (each for each in properties if each.is_public):
            noted = batch.noted.setdefault((path, declared.interface), {})
            noted[declared.getter.name] = known or declared

    @contextlib.asynccontextmanager
    async def together(self) -> AsyncIterator[None]:
        """What is noted in here goes out at its end, as one signal an object and interface."""
        token = _batch_of_call.set(batch := _Batch())
        try:
            yield
        finally:
            _batch_of_call.reset(token)
            batch.is_open = False
            sending = self._start(self._send(batch)) if batch.noted else None
        if sending:
            await asyncio.shield(sending)

    async def added(self, manager: str, path: str, interfaces: tuple[Interface, ...]) -> None:
        """An object has come. A proxy that was made for it earlier hears of its values too."""
        async with self._sending:
            values = {
                each.name: await self._values(
                    path, {key: one for key, one in each.properties.items() if one.is_public}
                )
                for each in interfaces
            }
            self._connection.write_numbered(
                encoded_signal(interfaces_added(path, values), manager),
                *(
                    encoded_signal(properties_changed(name, found, []), path)
                    for name, found in values.items()
                    if found
                ),
            )

    async def removed(self, manager: str, path: str, interfaces: tuple[Interface, ...]) -> None:
        """An object has gone. Those of its properties that have no value now are invalidated."""
        async with self._sending:
            names = [each.name for each in interfaces]
            signal = encoded_signal(interfaces_removed(path, names), manager)
            self._connection.write_numbered(signal)
        for interface in interfaces:
            self.note(path, interface.properties.values())

    async def finish(self) -> None:
        """Wait until all that has been noted has gone out."""
        await asyncio.gather(*self._tasks)

    def _start(self, work: Coroutine[None, None, None]) -> asyncio.Task[None]:
        self._tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self._tasks.discard)
        return task

    async def _send(self, batch: _Batch) -> None:
        async with self._sending:
            batch.is_open = False
            for (path, interface), properties in batch.noted.items():
                found = await self._values(path, properties)
                lacking = [name for name in properties if name not in found]
                signal = encoded_signal(properties_changed(interface, found, lacking), path)
                self._connection.write_numbered(signal)

    async def _values(
        self, path: str, noted: Mapping[str, ServedProperty | Variant]
    ) -> dict[str, Variant]:
        values = {}
        for name, each in noted.items():
            with contextlib.suppress(OSError, ConsoleError):
                values[name] = (
                    await self._read(path, each) if isinstance(each, ServedProperty) else each
                )
        return values
