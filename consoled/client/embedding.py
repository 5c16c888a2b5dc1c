"""What consolectl and consoled-seat need beyond the public library."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractAsyncContextManager

from consoled import client, protocol
from consoled.client.console import AsyncConsole
from consoled.dbus.connection import BUS_DRIVER
from consoled.dbus.scheduler import BlockingScheduler as BlockingScheduler
from consoled.dbus.wire import STRING
from consoled.protocol.names import BUS_NAME
from consoled.protocol.names import Action as Action

SEAT_SOCKET = "/run/consoled-seat.socket"


def command_console(
    *, host: str | None, interactive: bool, scheduler: BlockingScheduler | None
) -> AsyncConsole:
    """A console that waits through `scheduler`."""
    console = AsyncConsole(host=host, interactive=interactive)
    console._link.scheduler = scheduler
    return console


async def ask_password_once(console: AsyncConsole, *actions: Action) -> None:
    """Let one password do for these actions, on this connection."""
    await console._manager.call(protocol.manager.ask_password_once(frozenset(actions)))


def allow_prompts(console: AsyncConsole, *, allowed: bool) -> None:
    """For a program that draws on the whole terminal, where a prompt would not be seen."""
    console._link._interactive = allowed


async def daemon_pid(console: AsyncConsole) -> int:
    """The daemon's process, which the bus knows without asking it."""
    (pid,) = await console._link.call(BUS_DRIVER, "GetConnectionUnixProcessID", STRING(BUS_NAME))
    return int(pid)


def on_losing_the_bus(console: AsyncConsole, listener: Callable[[], None]) -> None:
    """Have this called at once when that happens."""
    console._link.connection.on_close.append(listener)


def control_for(
    console: AsyncConsole, vt: int, pid: int, uid: int
) -> AbstractAsyncContextManager[client.AsyncControl]:
    """Control of a VT on behalf of a process. Raises AccessDenied unless that process may have it.

    No switch waits for an answer, since the daemon takes the devices back itself.
    """
    return console.vt(vt)._control(protocol.options.ControlOptions(True, 0, pid, uid))
