"""Showing, saving, applying and forgetting settings, and snapshots."""

import contextlib
import functools
from collections.abc import Iterable
from typing import Any, NamedTuple

from consoled.daemon.config import Config, read_config
from consoled.daemon.context import Context
from consoled.daemon.serving import ANYONE, Action, Caller, reads, serves
from consoled.daemon.settings.changes import Changes
from consoled.daemon.settings.desired import Desired, Sources
from consoled.daemon.settings.driver import Commit
from consoled.daemon.settings.drivers import in_turn
from consoled.daemon.settings.schema import Values, read_snapshot, settings_in, write_snapshot
from consoled.host.tasks import in_thread
from consoled.model.errors import AccessDenied, ConsoleError, NotSupported
from consoled.model.settings import OverriddenSetting, Setting, SettingInfo
from consoled.protocol import settings as settings_api

Names = list[Setting]


class _Plan(NamedTuple):
    """What Apply would do."""

    config: Config
    sources: Sources
    values: Values
    changes: list[SettingInfo]


class Settings:
    """Only Apply and RestoreSnapshot change the console."""

    def __init__(self, context: Context, changes: Changes, desired: Desired) -> None:
        self._context = context
        self._changes = changes
        self._drivers = changes.drivers
        self._desired = desired

    @reads(settings_api.problems, ANYONE)
    def problems(self) -> list[str]:
        """A damaged state file, and each setting that could not be applied, in words."""
        off = ["consoled.apply=0 is on the kernel's command line, so nothing is applied unasked"]
        failures = self._desired.failures.values()
        return [*self._desired.store.problems(), *failures, *(off if self._desired.is_off else ())]

    @serves(settings_api.list_settings, ANYONE)
    async def list_settings(self, caller: Caller) -> list[SettingInfo]:
        """Each setting's live value, and the saved or configured one, in words."""
        return await self._changes.read(
            caller, lambda: self._described(Setting, self._desired.sources())
        )

    @serves(settings_api.save, Action.CONFIGURE)
    async def save(self, caller: Caller, settings: Names) -> Names:
        """Save the live values of these settings, or with none named of all that have one.

        The font and the default lock keys are those of the active VT. Other settings stay saved.
        Another user's trial of one of them is reverted first. One that consoled.toml enforces is
        refused if it is named, and else passed over.
        """
        async with self._changes.lock.take(caller.uid):
            obstacle_to = self._desired.obstacle_to_saving
            if obstacles := list(filter(None, map(obstacle_to, settings))):
                raise AccessDenied(obstacles[0])
            named = [
                each for each in settings_in(settings or list(Setting)) if not obstacle_to(each)
            ]
            trials = self._changes.trials
            if (trial := trials.running()) and set(named) & set(settings_in(trial.before)):
                await trials.take_over(caller)
            values = await self._drivers.run(lambda: self._live_values(named, bool(settings)))
            await self._drivers.transact(lambda undo: self._save(values))
        return settings_in(values)

    @serves(settings_api.forget, Action.CONFIGURE)
    async def forget(self, caller: Caller, settings: Names) -> Names:
        """Forget these saved settings, or with none named all. consoled.toml then counts again.

        That also ends the reapplying of what was set without being saved, such as a font.
        """
        async with self._changes.lock.take(caller.uid):
            named = settings or list(Setting)
            saved = [each for each in settings_in(self._desired.store.values) if each in named]
            await self._drivers.transact(lambda undo: self._forget(named, saved))
        return saved

    @serves(settings_api.check, ANYONE)
    async def check(self, caller: Caller) -> list[SettingInfo]:
        """What Apply would change."""
        return (await self._changes.read(caller, self._plan)).changes

    @serves(settings_api.list_overridden, ANYONE)
    async def list_overridden(self, caller: Caller) -> list[OverriddenSetting]:
        """What consoled.toml now asks for, and Apply passes over since another source wins."""
        return await self._changes.read(caller, self._overridden)

    @serves(settings_api.apply, Action.CONFIGURE)
    async def apply(self, caller: Caller) -> list[SettingInfo]:
        """Read consoled.toml again, and apply it and the saved settings, whole or not at all.

        Returns the settings that differed, each with the live value that it had.
        """
        async with self._changes.lock.take(caller.uid):
            plan = await self._drivers.run(self._plan)

            def note() -> None:
                self._desired.config = plan.config
                self._desired.note_forgotten(set(Setting) - plan.sources.keys())
                self._desired.note_applied(plan.sources)

            await self._changes.transact(
                caller,
                plan.sources,
                lambda undo: in_turn(self._drivers.apply(plan.values, undo), note),
            )
        return plan.changes

    @serves(settings_api.take_snapshot, ANYONE)
    async def take_snapshot(self, caller: Caller) -> bytes:
        """Every setting, with each VT's own font and flags, as the content of a file."""
        return await self._changes.read(caller, lambda: write_snapshot(self._drivers.everything()))

    @serves(settings_api.restore_snapshot, Action.CONFIGURE)
    async def restore_snapshot(self, caller: Caller, snapshot: bytes) -> None:
        """Put back what TakeSnapshot gave, whole or not at all. It saves nothing."""
        async with self._changes.lock.take(caller.uid):
            state = await in_thread(read_snapshot, snapshot)
            restore = functools.partial(self._drivers.restore, state)
            await self._changes.transact(caller, settings_in(state), restore)

    def _plan(self) -> _Plan:
        config = read_config(self._context.config_path)
        sources = self._desired.sources(config)
        values = self._desired.values(sources, config)
        unmet = [each for each in sources if not self._drivers[each].is_met(values[each])]
        return _Plan(config, sources, values, self._described(unmet, sources))

    def _overridden(self) -> list[OverriddenSetting]:
        config = read_config(self._context.config_path)
        winners, found = self._desired.sources(config), []
        for setting, source in self._desired.own_sources(config, {}).items():
            if (origin := winners[setting].origin) != source.origin:
                problem = ""
                try:
                    self._desired.values({setting: source}, config)
                except ConsoleError as error:
                    problem = str(error)
                found.append(OverriddenSetting(setting, source.words, origin, problem))
        return found

    def _described(self, settings: Iterable[Setting], sources: Sources) -> list[SettingInfo]:
        infos = []
        for setting in settings:
            source = sources.get(setting)
            saved = (source.words, source.origin) if source else ("", "")
            infos.append(SettingInfo(setting, self._drivers[setting].live_words(), *saved))
        return infos

    def _live_values(self, settings: Names, are_needed: bool) -> Values:
        values: dict[str, Any] = {}
        for setting in settings:
            with contextlib.suppress(*() if are_needed else [NotSupported]):
                values[setting] = self._drivers[setting].read_value()
        return values

    def _save(self, values: Values) -> Commit:
        def commit() -> None:
            sources = self._desired.sources()
            self._desired.note_applied(
                {setting: sources[setting] for setting in settings_in(values)}
            )
            for setting in settings_in(values):
                self._drivers[setting].adopt(values[setting])

        self._desired.store.save(values)
        return commit

    def _forget(self, named: Names, saved: Names) -> Commit:
        def commit() -> None:
            self._desired.note_forgotten(saved)
            for setting in set(named) - self._desired.sources().keys():
                self._drivers[setting].forget()

        self._desired.store.forget(saved)
        return commit
