"""The way in: one connection to the daemon."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import AsyncIterator, Iterator
from contextlib import AbstractAsyncContextManager
from typing import Self

from consoled import client, model
from consoled.client.link import Link
from consoled.client.proxy import Proxy, milliseconds
from consoled.client.sync import Blocking, blocking, blocking_context
from consoled.model.errors import Unavailable
from consoled.protocol import manager as manager_api


class AsyncConsole:
    """Use it in `async with`. Every lease that it holds ends with the block.

    `host` is [USER@]HOST[:PORT], reached through ssh. `address` is a D-Bus address other than the
    system bus's. With `interactive`, polkit may ask for a password, and does so on the program's
    terminal if the session has no agent. Times are in seconds.
    """

    def __init__(
        self, *, host: str | None = None, address: str | None = None, interactive: bool = False
    ) -> None:
        self._link = Link(host, address, interactive)
        self._manager = Proxy(self._link)
        self._lock_depth = 0

    @functools.cached_property
    def keyboard(self) -> client.AsyncKeyboard:
        """What all VTs share of the keyboard."""
        return client.AsyncKeyboard(self._link)

    @functools.cached_property
    def display(self) -> client.AsyncDisplay:
        """What all VTs share of the screen."""
        return client.AsyncDisplay(self._link)

    @functools.cached_property
    def settings(self) -> client.AsyncSettings:
        """Saved settings, snapshots and trials."""
        return client.AsyncSettings(self._link)

    @functools.cached_property
    def speaker(self) -> client.AsyncSpeaker:
        """The PC speaker."""
        return client.AsyncSpeaker(self._link)

    async def __aenter__(self) -> Self:
        await self._link.open()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self._link.close()

    def vt(self, number: int) -> client.AsyncVt:
        """One VT."""
        return client.AsyncVt(self._link, number)

    def terminal(self, name: str) -> client.AsyncTerminal:
        """One VT or serial port as a terminal, by its name in /dev."""
        return client.AsyncTerminal(self._link, name)

    def serial(self, name: str) -> client.AsyncSerial:
        """One serial port's speed, modem lines and counters."""
        return client.AsyncSerial(self._link, name)

    async def version(self) -> str:
        """The daemon's version."""
        return await self._manager.get(manager_api.version)

    async def features(self) -> list[str]:
        """What this kernel and machine offer."""
        return await self._manager.get(manager_api.features)

    async def active_vt(self) -> int:
        """The active VT."""
        return await self._manager.get(manager_api.active_vt)

    async def allocated_vts(self) -> list[int]:
        """The VTs that are in use, or have been."""
        return await self._manager.get(manager_api.allocated_vts)

    async def terminals(self) -> list[str]:
        """The names of the allocated VTs and of the serial ports."""
        return [name for name, _ in await self._manager.call(manager_api.list_terminals())]

    async def leases(self) -> list[model.reports.LeaseInfo]:
        """Every lease, with its holder."""
        return await self._manager.call(manager_api.list_leases())

    async def switch_to(self, vt: int, timeout: float = 5.0) -> None:
        """Activate a VT, or raise SwitchRefused, SwitchLocked, SwitchStuck or Timeout."""
        await self._manager.call(manager_api.switch_to(vt, milliseconds(timeout)), wait=timeout)

    async def wait_active(self, vt: int, timeout: float = 5.0) -> None:
        """Return once a VT is active, or raise Timeout."""
        await self._manager.call(manager_api.wait_active(vt, milliseconds(timeout)), wait=timeout)

    async def find_free_vt(self) -> int:
        """The first VT that no process has open. Only `reserve_vt` keeps others from taking it.

        Raises Busy if every VT is open.
        """
        return await self._manager.call(manager_api.find_free_vt())

    async def deallocate(self, vt: int = 0) -> None:
        """Free a VT that is not in use, or for 0 every such VT.

        Raises Busy for one VT that is in use.
        """
        await self._manager.call(manager_api.deallocate(vt))

    @contextlib.asynccontextmanager
    async def reserve_vt(self, lowest: int = 0) -> AsyncIterator[client.AsyncVt]:
        """A free VT of our own for the block. It is then hung up and cleared.

        Raises Busy if none is free.
        """
        number = await self._manager.call(manager_api.reserve_vt(lowest))
        try:
            yield self.vt(number)
        finally:
            await self._manager.give_back(manager_api.unreserve_vt(number))

    @contextlib.asynccontextmanager
    async def lock_switching(
        self, why: str, *, outlive_caller: bool = False
    ) -> AsyncIterator[None]:
        """Stop all switching for the block.

        With `outlive_caller`, only the block's normal end lifts the lock. If the program dies or
        an exception leaves the block, it stays until `unlock_switching`.
        """
        await self._manager.call(manager_api.lock_switching(why, outlive_caller))
        self._lock_depth += 1
        lift = not outlive_caller
        try:
            yield
            lift = True
        finally:
            self._lock_depth -= 1
            if lift and not self._lock_depth and await self._holds_lock():
                await self._manager.give_back(manager_api.unlock_switching())

    async def unlock_switching(self) -> None:
        """Lift our lock, or one that has outlived its holder.

        Raises NotInControl if there is no such lock.
        """
        await self._manager.call(manager_api.unlock_switching())

    async def diagnose(self) -> list[model.reports.Finding]:
        """What is wrong with the console."""
        return await self._manager.call(manager_api.diagnose())

    async def describe_problems(self) -> list[model.reports.Problem]:
        """`diagnose`, with a code for each kind of finding."""
        return await self._manager.call(manager_api.describe_problems())

    async def describe_vts(self) -> list[model.reports.VtInfo]:
        """Each allocated VT's login session and holder, and whether it is open."""
        return await self._manager.call(manager_api.describe_vts())

    async def leave_frozen_desktop(self) -> str:
        """Switch from a stopped or unresponsive desktop to a login prompt. Returns what was done.

        Raises SwitchLocked rather than pass a lock, or Busy if there is no text VT.
        """
        return await self._manager.call(manager_api.leave_frozen_desktop())

    async def rescue(self, vt: int = 0, *, force: bool = False) -> list[str]:
        """Repair a VT, or for 0 the console as a whole. Returns what was done.

        Raises NotAllocated; or Busy or SwitchLocked if it cannot switch away from a desktop.
        """
        return await self._manager.call(manager_api.rescue(vt, force))

    def watch(self, vt: int = 0) -> AbstractAsyncContextManager[client.AsyncWatch]:
        """See a VT change, for the block and across daemon restarts. 0 follows the active VT.

        Raises NotAllocated, or Busy if this connection has that watch already.
        """
        return client.AsyncWatch._begun(self._link, vt)

    def events(self) -> AbstractAsyncContextManager[AsyncIterator[client.Event]]:
        """Every event from the start of the block to its end, across daemon restarts."""
        from consoled.client.events import listen

        return listen(self._link)

    async def _holds_lock(self) -> bool:
        """If ours has ended, UnlockSwitching would lift one that a crashed locker left."""
        with contextlib.suppress(Unavailable):
            ours = "switch-lock", self._link.connection.unique_name
            return any((lease.kind, lease.holder) == ours for lease in await self.leases())
        return False


class Console(Blocking[AsyncConsole]):
    """The blocking AsyncConsole. Use it in `with`; any thread may call it."""

    def __init__(
        self, *, host: str | None = None, address: str | None = None, interactive: bool = False
    ) -> None:
        from consoled.client.runner import Runner

        core = AsyncConsole(host=host, address=address, interactive=interactive)
        super().__init__(core, Runner())
        core._link.scheduler = self._runner
        self.keyboard = client.Keyboard(core.keyboard, self._runner)
        self.display = client.Display(core.display, self._runner)
        self.settings = client.Settings(core.settings, self._runner)
        self.speaker = client.Speaker(core.speaker, self._runner)

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as stack:
            stack.enter_context(self._runner.reading())
            stack.enter_context(self._runner.entered(self._core))
            self._exit = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._exit.close()

    version = blocking(AsyncConsole.version)
    features = blocking(AsyncConsole.features)
    active_vt = blocking(AsyncConsole.active_vt)
    allocated_vts = blocking(AsyncConsole.allocated_vts)
    terminals = blocking(AsyncConsole.terminals)
    leases = blocking(AsyncConsole.leases)
    switch_to = blocking(AsyncConsole.switch_to)
    wait_active = blocking(AsyncConsole.wait_active)
    find_free_vt = blocking(AsyncConsole.find_free_vt)
    deallocate = blocking(AsyncConsole.deallocate)
    lock_switching = blocking_context(AsyncConsole.lock_switching)
    unlock_switching = blocking(AsyncConsole.unlock_switching)
    diagnose = blocking(AsyncConsole.diagnose)
    describe_problems = blocking(AsyncConsole.describe_problems)
    describe_vts = blocking(AsyncConsole.describe_vts)
    leave_frozen_desktop = blocking(AsyncConsole.leave_frozen_desktop)
    rescue = blocking(AsyncConsole.rescue)

    def vt(self, number: int) -> client.Vt:
        """One VT."""
        return client.Vt(self._core.vt(number), self._runner)

    def terminal(self, name: str) -> client.Terminal:
        """One VT or serial port as a terminal, by its name in /dev."""
        return client.Terminal(self._core.terminal(name), self._runner)

    def serial(self, name: str) -> client.Serial:
        """One serial port's speed, modem lines and counters."""
        return client.Serial(self._core.serial(name), self._runner)

    @contextlib.contextmanager
    def reserve_vt(self, lowest: int = 0) -> Iterator[client.Vt]:
        """See AsyncConsole.reserve_vt."""
        with self._runner.entered(self._core.reserve_vt(lowest)) as vt:
            yield client.Vt(vt, self._runner)

    @contextlib.contextmanager
    def watch(self, vt: int = 0) -> Iterator[client.Watch]:
        """See AsyncConsole.watch."""
        with self._runner.entered(self._core.watch(vt)) as watch:
            yield client.Watch(watch, self._runner)

    @contextlib.contextmanager
    def events(self) -> Iterator[Iterator[client.Event]]:
        """See AsyncConsole.events."""
        with self._runner.entered(self._core.events()) as events:
            yield self._runner.iterate(events)
