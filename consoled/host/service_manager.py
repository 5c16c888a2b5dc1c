"""Talking to systemd: the journal, readiness, the watchdog and our device policy."""

import asyncio
import contextlib
import logging
import os
import sys

from systemd import daemon, journal

from consoled.dbus.connection import Connection
from consoled.dbus.marshal import Variant
from consoled.dbus.message import PROPERTIES
from consoled.host import fd_store
from consoled.host.uevents import SYSTEMD
from consoled.model.errors import ConsoleError

_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4, logging.ERROR: 3}


class _JournalHandler(logging.Handler):
    """Unlike systemd-python's own, this sends only the fields that we name."""

    def emit(self, record: logging.LogRecord) -> None:
        fields = getattr(record, "fields", {})
        try:
            journal.sendv(
                f"MESSAGE={self.format(record)}",
                f"PRIORITY={_PRIORITIES.get(record.levelno, 2)}",
                "SYSLOG_IDENTIFIER=consoled",
                *[f"{name}={value}" for name, value in fields.items()],
            )
        except (OSError, ValueError):
            self.handleError(record)


def start_logging() -> None:
    """Log to the journal if that is where standard error leads, and else to standard error."""
    stream = os.fstat(sys.stderr.fileno())
    if os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}":
        logging.basicConfig(level=logging.INFO, format="%(message)s", handlers=[_JournalHandler()])
    else:
        logging.basicConfig(level=logging.INFO, format="consoled: %(message)s")


def notify(state: str) -> None:
    """Tell the service manager, if there is one."""
    daemon.notify(state)


def passed_socket() -> int | None:
    """The descriptor of consoled-uevents.socket, if systemd started us."""
    return next(iter(fd_store.inherited().get("consoled-uevents.socket", ())), None)


async def feed_watchdog() -> None:
    """From the event loop, so that a loop which is stuck gets the daemon restarted."""
    interval = int(os.environ.get("WATCHDOG_USEC", 0)) / 1e6 / 2
    while interval:
        notify("WATCHDOG=1")
        await asyncio.sleep(interval)


_OUR_UNIT = SYSTEMD._replace(path=f"{SYSTEMD.path}/unit/self", interface=PROPERTIES)
_SERVICE = "org.freedesktop.systemd1.Service"


async def renew_device_policy(connection: Connection | None) -> None:
    """Have it match them again. The policy is set to what it is, so the list allows no more."""
    if connection is None:
        return
    with contextlib.suppress(ConsoleError):
        names = Variant("s", _SERVICE), Variant("s", "DevicePolicy")
        (policy,) = await connection.call(_OUR_UNIT, "Get", *names)
        await connection.call(
            _OUR_UNIT._replace(interface="org.freedesktop.systemd1.Unit"),
            "SetProperties",
            Variant("b", True),
            Variant("a(sv)", [["DevicePolicy", policy]]),
        )
        await connection.call(_OUR_UNIT, "Get", *names)  # By this answer it has been applied.
