"""The one path that every change of a setting takes. See docs/hacking/settings-engine.md."""

from collections.abc import Callable, Collection
from contextlib import ExitStack
from typing import TypeVar

from consoled.daemon.context import Context
from consoled.daemon.serving import Caller
from consoled.daemon.settings.driver import Commit, Driver, S, V, Write
from consoled.daemon.settings.drivers import Drivers
from consoled.daemon.settings.trials import Trials
from consoled.host.tasks import in_thread
from consoled.model.settings import Setting

T = TypeVar("T")


class Changes:
    """`make` runs first, in a thread, so that a bad name starts no trial and reverts none."""

    def __init__(self, context: Context) -> None:
        self._active_vt = context.active_vt
        self.drivers = Drivers(context)
        self.trials = Trials(context, self.drivers)
        self.lock = self.drivers.lock
        self.register = self.drivers.register

    async def change(self, caller: Caller, driver: Driver[V, S], make: Callable[[], S]) -> None:
        """Give a setting the state that `make` gives."""
        await self.edit(caller, driver.setting, make, driver.write)

    async def edit(
        self,
        caller: Caller,
        setting: Setting,
        make: Callable[[], T],
        write: Callable[[T, ExitStack], Commit],
    ) -> T:
        """`change` for what is no whole state, such as one key. Returns what `make` gave."""
        async with self.lock.take(caller.uid):
            made = await in_thread(make)
            await self.transact(caller, [setting], lambda undo: write(made, undo))
        return made

    async def transact(self, caller: Caller, settings: Collection[Setting], write: Write) -> None:
        """Change these settings, within the caller's trial if it has one. It has the lock."""
        self._active_vt.look()  # Raises on a machine with no VTs.
        async with self.trials.covering(caller, settings):
            await self.drivers.transact(write)

    async def read(self, caller: Caller, work: Callable[[], T]) -> T:
        """Run `work` in a thread, between two changes."""
        async with self.lock.take(caller.uid):
            return await self.drivers.run(work)
