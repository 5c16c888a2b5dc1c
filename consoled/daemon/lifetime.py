"""Starting, serving and stopping."""

import asyncio
import gc
import logging
import signal
from enum import Enum, auto

from consoled.bus.connection import BUS_DRIVER, Connection
from consoled.bus.dial import dial
from consoled.bus.names import BUS_NAME
from consoled.bus.service import MAX_BODY_BYTES, Service
from consoled.daemon.app import App
from consoled.daemon.core import Core
from consoled.daemon.policy import Policy
from consoled.daemon.polkit import Authority
from consoled.daemon.supervision import feed_watchdog, notify, passed_socket

EXIT_BUS_LOST = 75
"""The unit restarts the daemon on this status."""

log = logging.getLogger(__name__)


class _Ending(Enum):
    STOP = auto()
    RESTART = auto()
    """The next daemon takes up the leases. The unit sends SIGUSR2 for a restart."""
    BUS_LOST = auto()


async def serve(core: Core) -> int:
    """Serve until a signal comes or the bus goes. Returns the exit status."""
    loop = asyncio.get_running_loop()
    endings: asyncio.Queue[_Ending] = asyncio.Queue()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        loop.add_signal_handler(number, endings.put_nowait, _Ending.STOP)
    loop.add_signal_handler(signal.SIGUSR2, endings.put_nowait, _Ending.RESTART)

    core.uevents.watch(passed_socket())
    app = App(core)
    core.leases.load()
    ending = _Ending.STOP
    try:
        connection = core.emitter.connection = await Connection.open(await dial(), MAX_BODY_BYTES)
        connection.on_close.append(lambda: endings.put_nowait(_Ending.BUS_LOST))
        policy = Policy(Authority(connection, core.config.groups), app.reservations.owns)
        service = Service(connection, app.subjects, app.tree, policy)
        await _start(core, connection, service)
        ending = await endings.get()
        notify("STOPPING=1")
        await service.stop()
    finally:
        await core.background.stop()
        if ending is not _Ending.RESTART:
            core.leases.end_with_daemon()
    await connection.close()
    if ending is _Ending.BUS_LOST:
        log.error("lost the bus")
    return EXIT_BUS_LOST if ending is _Ending.BUS_LOST else 0


async def undo_leases(core: Core) -> int:
    """Clean up after a daemon that will not come back."""
    App(core)
    core.leases.load()
    core.leases.end_with_daemon()
    return 0


async def _start(core: Core, connection: Connection, service: Service) -> None:
    await service.claim(BUS_NAME)
    (core.leases.bus_id,) = await connection.call(BUS_DRIVER, "GetId")
    # A departure may be handled before the list that still has the name reaches this task.
    departed: set[str] = set()
    service.callers.on_leave.append(departed.add)
    (names,) = await connection.call(BUS_DRIVER, "ListNames")
    service.callers.on_leave[-1] = core.leases.holder_left
    core.leases.resume(set(names) - departed)
    for step in core.on_start:
        await step()
    core.background.start(feed_watchdog())
    gc.freeze()  # What is here now stays, so no collection need look at it again.
    service.start()
    notify("READY=1")
