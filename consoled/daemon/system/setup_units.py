"""Hearing that one of the system's own units has set the console."""

import contextlib
from collections.abc import Callable

from consoled.bus.codec import Message
from consoled.bus.connection import Connection
from consoled.daemon.system.logind import SYSTEMD
from consoled.model.errors import ConsoleError

_UNITS = ("console-setup.service", "keyboard-setup.service", "systemd-vconsole-setup.service")


async def watch_rivals(connection: Connection, on_finished: Callable[[], None]) -> None:
    """The bus picks out the jobs of these units, so no other job wakes us."""

    def receive(signal: Message) -> None:
        # Anyone can send us a look-alike, but only systemd's own is broadcast to us.
        is_ours = (signal.interface, signal.member) == (SYSTEMD.interface, "JobRemoved")
        if is_ours and not signal.destination:
            on_finished()

    connection.on_signal.append(receive)
    with contextlib.suppress(ConsoleError):
        for unit in _UNITS:
            await connection.add_match(
                sender=SYSTEMD.destination,
                interface=SYSTEMD.interface,
                member="JobRemoved",
                arg2path=unit,  # dbus-broker 36 and older match no arg2 after a number.
            )
        connection.tell(SYSTEMD, "Subscribe")
