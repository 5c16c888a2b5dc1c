"""The saved and the configured settings: applying them at the start, and again when one is lost."""

import contextlib
import logging
from collections.abc import Callable, Collection, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Literal

from consoled.daemon.config import Config
from consoled.daemon.context import Context
from consoled.daemon.records import Record, is_unchanged, recall, remember
from consoled.daemon.settings.driver import Absent, Commit, Source
from consoled.daemon.settings.drivers import Drivers, in_turn
from consoled.daemon.settings.schema import Store, Values
from consoled.host.uevents import Trigger
from consoled.model.errors import ConsoleError, in_words
from consoled.model.settings import Setting
from consoled.model.text import printable
from consoled.protocol import settings as settings_api

Sources = Mapping[Setting, Source]

log = logging.getLogger(__name__)


class AppliedFile(Record):
    """The fingerprint of each source that has been applied since the boot."""

    version: Literal[1]
    applied: dict[Setting, str]


class Desired:
    """A restart or an event applies only what it must, so what was set by hand stays."""

    def __init__(self, context: Context, drivers: Drivers) -> None:
        self.config = context.config
        self.store = Store(context.state_directory)
        self.failures: dict[Setting, str] = {}
        self.leading: Sources = {}
        """What overrides both: the kernel's command line, and the system's files if they lead."""
        self.is_off = False
        """Whether nothing is to be applied unless a caller asks."""
        self._context = context
        self._drivers = drivers
        record = recall(AppliedFile, path := context.runtime_directory / "applied.json")
        self._path: Path | None = path
        self._applied = record.applied if record else {}
        self._set_by_hand: set[Setting] = set()
        context.on_start.append(self._start)
        context.triggers.listeners.append(self._notice)

    def sources(self, config: Config | None = None, saved: Values | None = None) -> Sources:
        """The source of each setting that has one."""
        found = {**self.own_sources(config, saved), **self.leading}
        return {setting: found[setting] for setting in Setting if setting in found}

    def own_sources(self, config: Config | None = None, saved: Values | None = None) -> Sources:
        """Only what is enforced, or else saved, or else configured."""
        config, saved = config or self.config, self.store.values if saved is None else saved
        found = {}
        for setting in self._drivers.settings():
            is_enforced = setting in config.enforce
            value = None if is_enforced else saved.get(setting)
            if source := self._drivers[setting].source(config, value):
                found[setting] = source._replace(origin="enforced") if is_enforced else source
        return found

    def live(self, setting: Setting) -> Any:
        """The state that the kernel has. For a worker thread."""
        return self._drivers[setting].read()

    def values(self, sources: Sources, config: Config | None = None) -> Values:
        """What the sources give. An error names its file and its setting. For a worker thread."""
        values: dict[str, Any] = {}
        for setting, source in sources.items():
            try:
                values[setting] = source.make()
            except ConsoleError as error:
                place = f"{source.origin}: {setting}"
                if source.origin in ("config", "enforced"):
                    place = self.place_of(setting, config)
                raise type(error)(f"{place}: {error}") from None
        return values

    def place_of(self, setting: Setting, config: Config | None = None) -> str:
        """For a message: the files that have made a difference to a setting, and its name."""
        paths, before = [], None
        for path, stage in (config or self.config).stages():
            source = self._drivers[setting].configured(stage)
            if (mark := source and source.fingerprint()) != before:
                paths.append(str(path))
            before = mark
        return printable(f"{', '.join(paths)}: {setting}")

    def obstacle_to_saving(self, setting: Setting) -> str:
        """Why it cannot be saved, or empty if it can."""
        place = ""
        for path, stage in self.config.stages():
            place = (place or str(path)) if setting in stage.enforce else ""
        return place and f"{printable(place)} enforces {setting}, so it cannot be saved"

    def note_applied(self, sources: Sources) -> None:
        """The kernel has these now."""
        marks = {setting: source.fingerprint() for setting, source in sources.items()}
        self._record(self._applied | marks, sources)

    def note_forgotten(self, settings: Collection[Setting]) -> None:
        """These are saved no more."""
        kept = {key: mark for key, mark in self._applied.items() if key not in settings}
        self._record(kept, settings)

    def keep_no_record(self) -> None:
        """Take nothing for applied, and tell no later process what has been."""
        self._applied, self._path = {}, None

    async def catch_up(self) -> None:
        """Apply each source that is new since it was last applied."""

        def apply(setting: Setting, source: Source, undo: ExitStack) -> Commit:
            return self._drivers.apply(self.values({setting: source}), undo)

        sources = self.sources()
        self.note_forgotten(self._applied.keys() - sources.keys())
        for setting, source in sources.items():
            if setting in self._applied and is_unchanged(
                self._applied[setting], source.fingerprint()
            ):
                self._record(self._applied | {setting: source.fingerprint()}, ())
            elif not self.is_off:
                await self._write(setting, apply)

    async def _start(self) -> None:
        self.store.load()
        await self.catch_up()

    def _notice(self, trigger: Trigger, vt: int) -> None:
        def reapply(setting: Setting, source: Source, undo: ExitStack) -> Commit | None:
            state = self._drivers[setting].restate(source.make, vt)
            return None if state is None else self._drivers[setting].write(state, undo)

        if self.is_off:
            return
        settings = {each for each in self.sources() if trigger in self._drivers[each].reapply_on}
        if trigger is Trigger.BEFORE_SETUP_RULES:
            self._set_by_hand = self._replaced()
        elif trigger is Trigger.SETUP_RULES:
            settings &= self._replaced() - self._set_by_hand
        for setting in settings:
            self._context.background.start(self._write(setting, reapply))

    def _replaced(self) -> set[Setting]:
        with contextlib.suppress(OSError, ConsoleError):
            return {each for each in self.sources() if not self._drivers[each].is_ours()}
        return set()

    async def _write(
        self, setting: Setting, write: Callable[[Setting, Source, ExitStack], Commit | None]
    ) -> None:
        """The daemon's own change joins no trial. With nobody to tell, a failure goes on record."""

        def noted(undo: ExitStack) -> Commit:
            source = self.sources().get(setting)
            if source and (commit := write(setting, source, undo)):
                return in_turn(commit, lambda: self.note_applied({setting: source}))
            return in_turn()

        try:
            async with self._drivers.lock.take():
                await self._drivers.transact(noted)
        except Absent as error:
            log.info("the %s must wait: %s", setting, error)
        except (OSError, ConsoleError) as error:
            self.failures[setting] = printable(
                f"the {setting} could not be applied: {in_words(error)}"
            )
            log.error("%s", self.failures[setting])
            self._context.announce(settings_api.problems)

    def _record(self, applied: Mapping[Setting, str], settled: Collection[Setting]) -> None:
        if self.failures.keys() & set(settled):
            self._context.announce(settings_api.problems)
        self.failures = {key: text for key, text in self.failures.items() if key not in settled}
        if applied != self._applied:
            self._applied = dict(applied)
            if self._path:
                remember(AppliedFile(version=1, applied=self._applied), self._path)
