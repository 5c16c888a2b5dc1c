"""What the daemon broadcasts."""

import contextlib
from collections.abc import AsyncIterator, Mapping
from typing import Any, NamedTuple

from consoled.client.inbox import Inbox
from consoled.client.link import Link
from consoled.dbus.message import Message
from consoled.model.errors import ConsoleError
from consoled.protocol import keyboard as keyboard_api
from consoled.protocol import manager as manager_api
from consoled.protocol import vt as vt_api
from consoled.protocol.names import BUS_NAME, ROOT_PATH, TTY_PATH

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
