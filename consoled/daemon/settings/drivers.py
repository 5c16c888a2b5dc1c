"""The console as a whole: reading any of the settings, and writing them whole or not at all."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import partial
from typing import Any, NamedTuple, TypeVar

from consoled.daemon.context import Context
from consoled.daemon.records import digest
from consoled.daemon.settings.driver import Commit, Driver, S, V, Write
from consoled.daemon.settings.schema import State, Values, settings_in
from consoled.daemon.settings.trial import Trial
from consoled.host.tasks import FairLock, in_thread, uninterrupted
from consoled.model.errors import ConsoleError, in_words
from consoled.model.modes import MAX_VT
from consoled.model.settings import Setting

T = TypeVar("T")


class SnapshotPart(NamedTuple):
    """State that a snapshot holds, and that is no setting."""

    read: Callable[[], Any]
    write: Callable[[Any, ExitStack], Commit]


class Drivers:
    """Whoever reads or writes a setting in a worker thread holds `lock`."""

    def __init__(self, context: Context) -> None:
        self.lock = FairLock()
        self.parts: dict[str, SnapshotPart] = {}
        self._context = context
        self._drivers: dict[Setting, Driver[Any, Any]] = {}

    def register(self, driver: Driver[V, S]) -> None:
        """Add a setting."""
        self._drivers[driver.setting] = driver

    def __getitem__(self, setting: Setting) -> Driver[Any, Any]:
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

    def state(self, settings: Iterable[Setting]) -> State:
        """These settings on every VT. One that this machine does not have is left out."""
        found = {setting: self[setting].read_if_present() for setting in settings}
        return {setting: state for setting, state in found.items() if state is not None}

    def fingerprints(self, settings: Iterable[Setting]) -> dict[Setting, str]:
        """By these a trial knows another tool's change."""
        return {
            each: digest(self[each].read_if_present() if self[each].is_comparable else None)
            for each in settings
        }

    def everything(self) -> State:
        """All that a snapshot can hold."""
        parts = {name: part.read() for name, part in self.parts.items()}
        return {**self.state(self.settings()), **parts}

    def restore(self, state: State, undo: ExitStack) -> Commit:
        """Write what a snapshot holds."""
        commits = [part.write(state.get(name, {}), undo) for name, part in self.parts.items()]
        for setting in sorted(settings_in(state), key=lambda each: self[each].is_written_last):
            commits.append(self[setting].restore(state[setting], undo))
        return in_turn(*commits)

    def apply(self, values: Values, undo: ExitStack) -> Commit:
        """Give every VT these values."""
        state: State = {each: self[each].to_state(values[each]) for each in settings_in(values)}
        return self.restore(state, undo)

    def superseded(self, trial: Trial) -> list[Setting]:
        """The trial's settings that a tool like loadkeys has changed since."""
        return [each for each in settings_in(trial.before) if self._is_superseded(trial, each)]

    def revert(self, trial: Trial, failures: dict[Setting, str]) -> Commit:
        """Undo a trial's changes, but none that another tool has made since.

        Each setting goes on its own: a font that cannot go back must not cost the keymap its turn.
        `failures` gets the cause for each that does not.
        """
        commits = []
        for setting in settings_in(trial.before):
            try:
                if not self._is_superseded(trial, setting):
                    back = partial(
                        self[setting].revert, trial.before[setting], setting in trial.after
                    )
                    commits.append(_whole(back))
            except (OSError, ConsoleError) as error:
                failures[setting] = f"the {setting} could not be reverted: {in_words(error)}"
        return in_turn(*commits)

    def _is_superseded(self, trial: Trial, setting: Setting) -> bool:
        return trial.is_superseded(setting, self.fingerprints([setting])[setting])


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
