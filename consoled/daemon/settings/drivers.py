"""The console as a whole: reading any of the settings, and writing them whole or not at all."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import partial
from typing import NamedTuple, TypeVar

from consoled.daemon.context import Context
from consoled.daemon.settings.driver import AnyDriver, Commit, Driver, S, V, Write
from consoled.daemon.settings.trial import Trial
from consoled.daemon.settings.values import NOTHING, Snapshot, Values
from consoled.host.tasks import FairLock, in_thread, uninterrupted
from consoled.model.errors import ConsoleError
from consoled.model.modes import MAX_VT
from consoled.model.settings import Setting

T = TypeVar("T")


class SnapshotPart(NamedTuple):
    """State that a snapshot holds, and that is no setting."""

    read: Callable[[], Snapshot]
    write: Callable[[Snapshot, ExitStack], Commit]


class Drivers:
    """Whoever reads or writes a setting in a worker thread holds `lock`."""

    def __init__(self, context: Context) -> None:
        self.lock = FairLock()
        self.parts: list[SnapshotPart] = []
        self._context = context
        self._drivers: dict[Setting, AnyDriver] = {}

    def register(self, driver: Driver[V, S]) -> None:
        """Add a setting."""
        self._drivers[driver.slot.setting] = driver

    def __getitem__(self, setting: Setting) -> AnyDriver:
        return self._drivers[setting]

    def settings(self) -> list[Setting]:
        """Those that have a driver, which outside tests is all."""
        return [setting for setting in Setting if setting in self._drivers]

    async def run(self, work: Callable[[], T]) -> T:
        """Run `work` in a thread, where it may open any VT. The caller has the lock."""
        async with self._context.gettys.undisturbed(range(1, MAX_VT + 1)):
            return await in_thread(work)

    async def transact(self, write: Write) -> None:
        """Write and commit, even if the caller leaves meanwhile. The caller has the lock."""

        async def whole() -> None:
            commit = await self.run(lambda: _whole(write))
            commit()

        await uninterrupted(whole())

    def state(self, settings: Iterable[Setting]) -> Snapshot:
        """These settings on every VT. One that this machine does not have is left out."""
        return NOTHING.merged(*(self[setting].live_state() for setting in settings))

    def comparable_state(self, settings: Iterable[Setting]) -> Snapshot:
        """What a trial's fingerprints are made from."""
        return self.state(setting for setting in settings if self[setting].is_comparable)

    def everything(self) -> Snapshot:
        """All that a snapshot can hold."""
        return self.state(self.settings()).merged(*(part.read() for part in self.parts))

    def restore(self, state: Snapshot, undo: ExitStack) -> Commit:
        """Write what a snapshot holds."""
        commits = [part.write(state, undo) for part in self.parts]
        for setting in sorted(state.settings(), key=lambda each: self[each].is_written_last):
            commits.append(self[setting].restore(state, undo))
        return in_turn(*commits)

    def apply(self, values: Values, undo: ExitStack) -> Commit:
        """Give every VT these values."""
        states = (self[setting].spread(values) for setting in values.settings())
        return self.restore(NOTHING.merged(*states), undo)

    def superseded(self, trial: Trial) -> list[Setting]:
        """The trial's settings that a tool like loadkeys has changed since."""
        return [each for each in trial.before.settings() if self._is_superseded(trial, each)]

    def revert(self, trial: Trial, failures: dict[Setting, str]) -> Commit:
        """Undo a trial's changes, but none that another tool has made since.

        Each setting goes on its own: a font that cannot go back must not cost the keymap its turn.
        `failures` gets the cause for each that does not.
        """
        commits = []
        for setting in trial.before.settings():
            try:
                if not self._is_superseded(trial, setting):
                    back = partial(self[setting].go_back, trial.before, setting in trial.after)
                    commits.append(_whole(back))
            except (OSError, ConsoleError) as error:
                failures[setting] = f"the {setting} could not be reverted: {error}"
        return in_turn(*commits)

    def _is_superseded(self, trial: Trial, setting: Setting) -> bool:
        return self[setting].is_comparable and trial.is_superseded(setting, self.state([setting]))


def in_turn(*commits: Commit) -> Commit:
    """Several commits as one."""

    def commit() -> None:
        for each in commits:
            each()

    return commit


def _whole(write: Write) -> Commit:
    with ExitStack() as undo:
        commit = write(undo)
        undo.pop_all()
    return commit
