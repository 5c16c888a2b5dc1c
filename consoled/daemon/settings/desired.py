"""The saved and the configured settings, and which of them this boot has had."""

import logging
from collections.abc import Collection, Mapping
from typing import Literal

from consoled.daemon.context import Context
from consoled.daemon.settings.changes import Live
from consoled.daemon.settings.sources import Cookbook, Recipes
from consoled.daemon.stored.config import Config
from consoled.daemon.stored.records import Record, recall, remember
from consoled.daemon.stored.saved import Store
from consoled.daemon.stored.values import NO_VALUES, Values
from consoled.daemon.system.threads import in_thread
from consoled.model.errors import ConsoleError, KernelError
from consoled.model.settings import Setting
from consoled.model.text import printable

log = logging.getLogger(__name__)


class AppliedFile(Record):
    """The fingerprint of each recipe that has been applied since the boot."""

    version: Literal[1]
    applied: dict[Setting, str]


class Wanted:
    """A restart applies only what is new, so that it undoes nobody's setfont or loadkeys."""

    def __init__(self, context: Context, cookbook: Cookbook, live: Live) -> None:
        self.config = context.config
        self.cookbook = cookbook
        self.store = Store(context.state_directory)
        self.failures: dict[Setting, str] = {}
        self._context = context
        self._live = live
        self._path = context.runtime_directory / "applied.json"
        record = recall(AppliedFile, self._path)
        self._applied = record.applied if record else {}
        context.on_start.append(self._start)

    def recipes(self, config: Config | None = None) -> Recipes:
        """What each setting is meant to be, with this configuration or else the present one."""
        return self.cookbook.recipes(config or self.config, self.store.values)

    async def values(self, recipes: Recipes) -> Values:
        """Follow the recipes. An error names its setting. The caller has its turn."""
        return await in_thread(self._follow, recipes)

    def _follow(self, recipes: Recipes) -> Values:
        found = {}
        for setting, recipe in recipes.items():
            try:
                found[setting] = recipe.make()
            except ConsoleError as error:
                place = f"{self._context.config_path}: {setting}"
                raise type(error)(f"{printable(place)}: {error}") from None
        return NO_VALUES.changed(found)

    def note_applied(self, recipes: Recipes) -> None:
        """The kernel has these now."""
        self._record(
            self._applied | {setting: recipe.fingerprint for setting, recipe in recipes.items()},
            recipes,
        )

    def note_forgotten(self, settings: Collection[Setting]) -> None:
        """These are saved no more."""
        kept = {key: mark for key, mark in self._applied.items() if key not in settings}
        self._record(kept, settings)

    async def apply_one(self, setting: Setting) -> None:
        """Apply a setting that has a recipe. With nobody to tell, a failure is put on record."""
        try:
            async with self._context.changing(None, setting):
                recipes = {key: each for key, each in self.recipes().items() if key is setting}
                await self._live.apply(await self.values(recipes))
                self.note_applied(recipes)
        except (OSError, ConsoleError) as error:
            cause = KernelError.from_os_error(error) if isinstance(error, OSError) else error
            self.failures[setting] = printable(f"the {setting} could not be applied: {cause}")
            log.error("%s", self.failures[setting])

    async def _start(self) -> None:
        self.store.load()
        recipes = self.recipes()
        self.note_forgotten(self._applied.keys() - recipes.keys())
        for setting, recipe in recipes.items():
            if self._applied.get(setting) != recipe.fingerprint:
                await self.apply_one(setting)

    def _record(self, applied: Mapping[Setting, str], settled: Collection[Setting]) -> None:
        self.failures = {key: text for key, text in self.failures.items() if key not in settled}
        if applied != self._applied:
            self._applied = dict(applied)
            remember(AppliedFile(version=1, applied=self._applied), self._path)
