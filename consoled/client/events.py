"""What the daemon broadcasts, and the signals that wait for a reader."""

import contextlib
import os
from collections import deque
from collections.abc import AsyncIterator, Callable, Iterator, Mapping
from io import FileIO
from typing import Any, Generic, NamedTuple, TypeVar

from consoled.client.link import Link
from consoled.dbus.message import Message
from consoled.dbus.scheduler import Flag
from consoled.model.errors import ConsoleError, LimitsExceeded, Unavailable
from consoled.protocol import keyboard as keyboard_api
from consoled.protocol import manager as manager_api
from consoled.protocol import vt as vt_api
from consoled.protocol.names import BUS_NAME, ROOT_PATH, TTY_PATH

MAX_UNREAD_EVENTS = 100_000

T = TypeVar("T")


class Inbox(Generic[T]):
    """An async iterator. What came before its end is still read before that."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._items: deque[T] = deque()
        self._ready = Flag()
        self._end: ConsoleError | StopAsyncIteration | None = None
        self._file: FileIO | None = None

    def fileno(self) -> int:
        """A descriptor that is readable while reading would not wait."""
        if self._file is None:
            self._file = FileIO(os.eventfd(0, os.EFD_CLOEXEC | os.EFD_NONBLOCK), "r+")
            self._show()
        return self._file.fileno()

    def put(self, item: T) -> None:
        """Add an item, unless the inbox has ended."""
        if len(self._items) >= MAX_UNREAD_EVENTS:
            self.end(LimitsExceeded(f"{MAX_UNREAD_EVENTS} events were left unread"))
        if self._end is None:
            self._items.append(item)
            self._show()

    def end(self, error: ConsoleError | None = None) -> None:
        """End the iteration, quietly or with an error."""
        self._end = self._end or error or StopAsyncIteration()
        self._show()

    @contextlib.contextmanager
    def fed_by(self, receive: Callable[[Message], None]) -> Iterator[None]:
        """Let `receive` see the daemon's signals. Losing the bus ends the inbox."""

        def lost() -> None:
            self.end(Unavailable("lost the connection to the bus"))

        link = self._link
        link.on_signal.append(receive)
        link.connection.on_close.append(lost)
        try:
            yield
        finally:
            link.on_signal.remove(receive)
            link.connection.on_close.remove(lost)
            self.end()
            if self._file:
                self._file.close()

    def __aiter__(self) -> "Inbox[T]":
        return self

    async def wait(self, timeout: float | None = None) -> bool:
        """Returns False if `timeout` seconds pass with neither an item nor the end."""
        return await self._link.connection.scheduler.wait(self._ready, timeout)

    async def __anext__(self) -> T:
        await self.wait()
        if self._end and not self._items:
            raise self._end
        item = self._items.popleft()
        self._show()
        return item

    def _show(self) -> None:
        if self._items or self._end:
            self._ready.set()
        else:
            self._ready.clear()
        if self._file and not self._file.closed:
            self._file.read(8)
            if self._ready.is_set:
                os.eventfd_write(self._file.fileno(), 1)


_SIGNALS = {
    manager_api.switched.name: ("switched", ("from", "to")),
    manager_api.lease_ended.name: ("lease-ended", ("kind", "terminal", "reason")),
    manager_api.terminal_added.name: ("terminal-added", ("name",)),
    manager_api.terminal_removed.name: ("terminal-removed", ("name",)),
    keyboard_api.keymap_changed.name: ("keymap-changed", ("name",)),
    keyboard_api.keyboard_request.name: ("keyboard-request", ()),
}
_TOLD_BY_SWITCHED = {manager_api.active_vt.name, vt_api.active.name}


class Event(NamedTuple):
    """One of switched (from, to), switch-lock (locked), keymap-changed (name), keyboard-request,
    terminal-added (name), terminal-removed (name), daemon-restarted, lease-ended (kind, terminal,
    reason; only of our own leases) and properties-changed (terminal, interface, properties).
    Later releases may add more.

    In the last, `terminal` is empty for the root object, and `properties` has D-Bus names and
    values, with None for one that has no value any more.
    """

    name: str
    details: Mapping[str, Any]


@contextlib.asynccontextmanager
async def listen(link: Link) -> AsyncIterator[AsyncIterator[Event]]:
    """Every event from the start of the block to its end."""
    inbox = Inbox[Event](link)

    def receive(signal: Message) -> None:
        if signal.member in _SIGNALS:
            name, keys = _SIGNALS[signal.member]
            inbox.put(Event(name, dict(zip(keys, signal.body(), strict=False))))
        elif signal.member == "PropertiesChanged":
            interface, changed, invalidated = signal.body()
            values = {name: each.value for name, each in changed.items()}
            if (lock := manager_api.switch_locked.name) in values:
                inbox.put(Event("switch-lock", {"locked": values[lock]}))
            elif values.keys() - _TOLD_BY_SWITCHED or invalidated:
                details = {
                    "terminal": signal.path.partition(f"{TTY_PATH}/")[2],
                    "interface": interface.removeprefix(f"{BUS_NAME}."),
                    "properties": values | dict.fromkeys(invalidated),
                }
                inbox.put(Event("properties-changed", details))

    def notice_new_daemon() -> None:
        inbox.put(Event("daemon-restarted", {}))

    await link.watch()
    with inbox.fed_by(receive):
        await link.connection.add_match(sender=BUS_NAME, path_namespace=ROOT_PATH)
        link.on_new_daemon.append(notice_new_daemon)
        try:
            yield inbox
        finally:
            link.on_new_daemon.remove(notice_new_daemon)
            with contextlib.suppress(ConsoleError):
                await link.connection.remove_match(sender=BUS_NAME, path_namespace=ROOT_PATH)
