"""Starting, serving and stopping."""

import asyncio
import gc
import logging
import signal
from enum import Enum, auto
from pathlib import Path

from consoled.daemon.app import App
from consoled.daemon.auth.policy import Policy
from consoled.daemon.auth.polkit import Authority
from consoled.daemon.config import Config, read_config
from consoled.daemon.context import Context
from consoled.daemon.process import be_alone, open_context
from consoled.dbus.connect import dial
from consoled.dbus.connection import BUS_DRIVER, Connection
from consoled.dbus.server.dispatch import Service, join_to_serve
from consoled.host.service_manager import feed_watchdog, notify, passed_socket
from consoled.protocol.names import BUS_NAME, ERROR_NAMES

EXIT_BUS_LOST = 75
"""The unit restarts the daemon on this status."""

log = logging.getLogger(__name__)


class _Ending(Enum):
    STOP = auto()
    RESTART = auto()
    """The next daemon takes up the leases. The unit sends SIGUSR2 for a restart."""
    BUS_LOST = auto()


async def serve(config_path: Path) -> int:
    """Serve until a signal comes or the bus goes. Returns the exit status."""
    context = be_alone(open_context(read_config(config_path), config_path))
    loop = asyncio.get_running_loop()
    endings: asyncio.Queue[_Ending] = asyncio.Queue()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        loop.add_signal_handler(number, endings.put_nowait, _Ending.STOP)
    loop.add_signal_handler(signal.SIGUSR2, endings.put_nowait, _Ending.RESTART)

    context.uevents.watch(passed_socket())
    app = App(context)
    context.leases.load()
    ending = _Ending.STOP
    try:
        connection = context.emitter.connection = await join_to_serve(await dial())
        connection.on_close.append(lambda: endings.put_nowait(_Ending.BUS_LOST))
        service = await start(context, app, connection)
        ending = await endings.get()
        notify("STOPPING=1")
        await service.stop()
    finally:
        await context.background.stop()
        app.loans.stop()
        if ending is not _Ending.RESTART:
            context.leases.end_with_daemon()
    await service.announcer.finish()
    await connection.close()
    if ending is _Ending.BUS_LOST:
        log.error("lost the bus")
    return EXIT_BUS_LOST if ending is _Ending.BUS_LOST else 0


async def undo_leases(config_path: Path) -> int:
    """Clean up after a daemon that will not come back."""
    # A broken configuration is one reason why there are leases left to undo.
    context = be_alone(open_context(Config(), config_path))
    App(context).loans.stop()
    context.leases.load()
    context.leases.end_with_daemon()
    return 0


async def start(context: Context, app: App, connection: Connection) -> Service:
    """Take the bus name, resume the leases, put the settings in force and begin to serve."""
    authority = Authority(connection, context.config.groups, app.passwords)
    policy = context.gate = Policy(authority, app.ownership, app.tenants.noting)
    context.sessions.on_change.append(policy.review)
    context.leases.on_end.append(policy.review)
    service = Service(connection, app.components, app.tree, policy, ERROR_NAMES)
    context.announcer = service.announcer
    await service.claim(BUS_NAME)
    (context.leases.bus_id,) = await connection.call(BUS_DRIVER, "GetId")
    # A departure may be handled before the list that still has the name reaches this task.
    departed: set[str] = set()
    service.callers.on_leave.append(departed.add)
    (names,) = await connection.call(BUS_DRIVER, "ListNames")
    service.callers.on_leave[-1] = context.leases.holder_left
    service.callers.on_leave.append(app.passwords.forget)
    service.callers.holds_leases = context.leases.any_held_by
    context.leases.has_left = service.callers.has_left
    context.sessions.watch()
    context.leases.resume(set(names) - departed)
    await context.triggers.watch_units(connection)
    for step in context.on_start:
        await step()
    context.background.start(feed_watchdog())
    gc.freeze()  # What is here now stays, so no collection need look at it again.
    service.start()
    notify("READY=1")
    return service
