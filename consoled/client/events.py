"""What the daemon broadcasts."""

import contextlib
from collections.abc import AsyncIterator, Mapping
from typing import Any, NamedTuple

from consoled.bus.codec import Message
from consoled.bus.names import BUS_NAME, ROOT_PATH
from consoled.client.inbox import Inbox
from consoled.client.link import Link
from consoled.model.errors import ConsoleError

_SIGNALS = {
    "Switched": ("switched", ("from", "to")),
    "KeymapChanged": ("keymap-changed", ("name",)),
    "KeyboardRequest": ("keyboard-request", ()),
    "TerminalAdded": ("terminal-added", ("name",)),
    "TerminalRemoved": ("terminal-removed", ("name",)),
}


class Event(NamedTuple):
    """One of switched (from, to), switch-lock (locked), keymap-changed (name), keyboard-request,
    terminal-added (name) and terminal-removed (name). Later releases may add more."""

    name: str
    details: Mapping[str, Any]


@contextlib.asynccontextmanager
async def listen(link: Link) -> AsyncIterator[AsyncIterator[Event]]:
    """Every event from the start of the block to its end."""
    inbox = Inbox[Event]()

    def receive(signal: Message) -> None:
        if signal.member in _SIGNALS:
            name, keys = _SIGNALS[signal.member]
            inbox.put(Event(name, dict(zip(keys, signal.body(), strict=False))))
        elif signal.member == "PropertiesChanged" and (
            locked := signal.body()[1].get("SwitchLocked")
        ):
            inbox.put(Event("switch-lock", {"locked": locked.value}))

    await link.watch()
    with inbox.fed_by(link, receive):
        await link.connection.add_match(sender=BUS_NAME, path=ROOT_PATH)
        try:
            yield inbox
        finally:
            with contextlib.suppress(ConsoleError):
                await link.connection.remove_match(sender=BUS_NAME, path=ROOT_PATH)
