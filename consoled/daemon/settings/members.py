"""Showing, saving, applying and forgetting settings, and snapshots."""

from collections.abc import Mapping
from typing import Annotated

from consoled.bus import settings_values as wires
from consoled.bus.callers import Caller
from consoled.daemon.api.actions import ANYONE, Action
from consoled.daemon.api.interfaces import SETTINGS
from consoled.daemon.context import Context
from consoled.daemon.distro.importing import imported_values
from consoled.daemon.settings.changes import Live
from consoled.daemon.settings.desired import Wanted
from consoled.daemon.settings.sources import Recipes
from consoled.daemon.settings.trials import Trials
from consoled.daemon.stored.config import read_config
from consoled.daemon.stored.snapshot import read_snapshot, write_snapshot
from consoled.daemon.stored.values import NO_VALUES
from consoled.daemon.system.threads import in_thread, uninterrupted
from consoled.model.errors import NotSupported
from consoled.model.settings import ImportReport, Setting, SettingInfo

Infos = Annotated[list[SettingInfo], wires.INFOS]
Names = list[Setting]


class Settings:
    """Only Apply and RestoreSnapshot change the console."""

    def __init__(self, context: Context, live: Live, wanted: Wanted, trials: Trials) -> None:
        self._context = context
        self._live = live
        self._wanted = wanted
        self._trials = trials

    @SETTINGS.getter(ANYONE)
    def problems(self) -> list[str]:
        """A damaged state file, and each setting that could not be applied, in words."""
        return [*self._wanted.store.problems(), *self._wanted.failures.values()]

    @SETTINGS.method(ANYONE, returns="settings")
    async def list_settings(self, caller: Caller) -> Infos:
        """Each setting's live value, and the saved or configured one, in words."""
        async with self._live.lock.take(caller.uid):
            return _described(await self._live.words(Setting), self._wanted.recipes())

    @SETTINGS.method(Action.CONFIGURE, returns="saved")
    async def save(self, caller: Caller, settings: Names) -> Names:
        """Save the live values of these settings, or with none named of all that have one.

        The font and the default lock keys are those of the active VT. Other settings stay saved.
        Another user's trial of one of them is reverted first.
        """
        async with self._live.lock.take(caller.uid):
            named = [each for each in Setting if each in settings or not settings]
            if (trial := self._trials.running()) and set(named) & set(trial.before.settings()):
                await self._trials.take_over(caller)
            values = await self._live.values(named)
            for setting, value in list(values.items()):
                if isinstance(value, NotSupported):
                    if settings:
                        raise value
                    del values[setting]
            await uninterrupted(self._save(values))
        return list(values)

    @SETTINGS.method(Action.CONFIGURE, returns="forgotten")
    async def forget(self, caller: Caller, settings: Names) -> Names:
        """Forget these saved settings, or with none named all. consoled.toml then counts again.

        Forgetting the font also ends the upkeep of fonts that were set without being saved.
        """
        async with self._live.lock.take(caller.uid):
            return await uninterrupted(self._forget(settings or list(Setting)))

    @SETTINGS.method(ANYONE, returns="changes")
    async def check(self, caller: Caller) -> Infos:
        """What Apply would change."""
        async with self._live.lock.take(caller.uid):
            recipes = self._wanted.recipes(await in_thread(read_config, self._context.config_path))
            unmet = await self._live.unmet(await self._wanted.values(recipes))
            return _described(unmet, recipes)

    @SETTINGS.method(Action.CONFIGURE, returns="changes")
    async def apply(self, caller: Caller) -> Infos:
        """Read consoled.toml again, and apply it and the saved settings, whole or not at all.

        Returns the settings that differed, each with the live value that it had.
        """
        config = await in_thread(read_config, self._context.config_path)
        async with self._context.changing(caller, *self._wanted.recipes(config)):
            recipes = self._wanted.recipes(config)
            values = await self._wanted.values(recipes)
            changes = _described(await self._live.unmet(values), recipes)

            async def commit() -> None:
                await self._live.apply(values)
                self._wanted.config = config
                self._wanted.note_forgotten(set(Setting) - recipes.keys())
                self._wanted.note_applied(recipes)

            await uninterrupted(commit())
        return changes

    @SETTINGS.method(Action.CONFIGURE, returns="report")
    async def import_system(self, caller: Caller) -> Annotated[ImportReport, wires.IMPORT_REPORT]:
        """Save what /etc/vconsole.conf and console-setup's files in /etc/default ask for."""
        async with self._live.lock.take(caller.uid):
            values, skipped = await in_thread(imported_values, self._wanted.cookbook)
            await in_thread(self._wanted.store.change, values)
        return ImportReport(list(values), skipped)

    @SETTINGS.method(ANYONE, returns="snapshot")
    async def take_snapshot(self, caller: Caller) -> bytes:
        """Every setting, with each VT's own font and flags, as the content of a file."""
        async with self._live.lock.take(caller.uid):
            return await in_thread(write_snapshot, await self._live.everything())

    @SETTINGS.method(Action.CONFIGURE)
    async def restore_snapshot(self, caller: Caller, snapshot: bytes) -> None:
        """Put back what TakeSnapshot gave, whole or not at all. It saves nothing."""
        async with self._live.lock.take(caller.uid):
            state = await in_thread(read_snapshot, snapshot)
        async with self._context.changing(caller, *state.settings()):
            await self._live.restore(state)

    async def _save(self, values: Mapping[Setting, object]) -> None:
        await in_thread(self._wanted.store.change, values)
        recipes = self._wanted.recipes()
        self._wanted.note_applied({setting: recipes[setting] for setting in values})
        await self._live.adopt(NO_VALUES.changed(values))

    async def _forget(self, settings: Names) -> Names:
        saved = [each for each in self._wanted.store.values.settings() if each in settings]
        await in_thread(self._wanted.store.change, dict.fromkeys(saved))
        self._wanted.note_forgotten(saved)
        if Setting.FONT in settings and Setting.FONT not in self._wanted.recipes():
            await self._live.let_fonts_be()
        return saved


def _described(live: Mapping[Setting, str], recipes: Recipes) -> list[SettingInfo]:
    infos = []
    for setting, words in live.items():
        recipe = recipes.get(setting)
        saved = (recipe.words, recipe.source) if recipe else ("", "")
        infos.append(SettingInfo(setting, words, *saved))
    return infos
