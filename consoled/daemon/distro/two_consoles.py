"""Telling where kmscon and the kernel's console disagree."""

import contextlib
from pathlib import Path

from consoled.daemon.context import Context
from consoled.daemon.distro.sources import booted_sources
from consoled.daemon.keyboard.keymaps import KeymapRecord
from consoled.daemon.serving import Caller
from consoled.daemon.settings.changes import Changes
from consoled.daemon.settings.desired import Desired, Sources
from consoled.daemon.settings.driver import Source
from consoled.formats.distro import kmscon
from consoled.formats.distro.system_values import layout_called
from consoled.formats.keymap.default import default_keymap
from consoled.host.file_cache import FileCache
from consoled.host.processes import Census, started_at
from consoled.host.sessions import unit_of
from consoled.host.tasks import in_thread
from consoled.model.errors import ConsoleError
from consoled.model.reports import Problem
from consoled.model.settings import Setting
from consoled.model.text import printable

_EXPORT = "consolectl settings export"
_BUILT_IN = Source("", "its built-in one", lambda: KeymapRecord.of("", default_keymap()), str)


class TwoConsoles:
    """It compares what lasts: what the kernel's console boots with, and kmscon's files."""

    def __init__(self, context: Context, changes: Changes, desired: Desired) -> None:
        self._files = context.system_files
        self._changes = changes
        self._desired = desired
        self._cache = FileCache[dict[Setting, str]](size=1)
        context.checks.append(self._check)
        context.features[kmscon.NAME] = lambda: bool(kmscon.find_program(self._files.root))

    def disagreements(self) -> dict[Setting, str]:
        """Each in words. For a worker thread."""
        if not (program := kmscon.find_program(self._files.root)):
            return {}
        sources = self._sources()

        def make() -> tuple[dict[Setting, str], list[Path]]:
            found = kmscon.Installation(self._files.root, program)
            return disagreements(sources, found), found.paths

        key = tuple((setting, each.fingerprint()) for setting, each in sources.items())
        return self._cache.get(key, make)

    def _sources(self) -> Sources:
        """The keymap, whoever has chosen it. Of the rest, only what an export would give."""
        keymap = self._desired.sources().get(Setting.KEYMAP)
        if not keymap:
            booted = booted_sources(self._files.read(), self._files.root)
            keymap = booted.get(Setting.KEYMAP, _BUILT_IN)
        own = self._desired.own_sources()
        return {key: own[key] for key in kmscon.SETTINGS if key in own} | {Setting.KEYMAP: keymap}

    async def _check(self, caller: Caller) -> list[Problem]:
        def look() -> list[Problem]:
            return [
                Problem("two-consoles", 0, text, "", self._remedy(setting))
                for setting, text in self.disagreements().items()
            ]

        if not kmscon.find_program(self._files.root):
            return []
        return [*await self._changes.read(caller, look), *await in_thread(self._outdated)]

    def _remedy(self, setting: Setting) -> str:
        own = self._desired.own_sources().get(setting)
        if setting is not Setting.KEYMAP or (own and layout_called(own.words)):
            return _EXPORT
        return f"consolectl keymap layout LAYOUT --save, and then {_EXPORT}"

    def _outdated(self) -> list[Problem]:
        """It reads its files only as it starts. For a worker thread."""
        paths = (self._files.root / each for each in kmscon.FILES)
        changed = max((path.stat().st_mtime for path in paths if path.exists()), default=0.0)
        problem = "a kmscon started before its configuration was changed, and has the old settings"
        return [
            Problem("old-kmscon", 0, problem, str(each), _restarting(each.pid))
            for each in Census().called(kmscon.NAME)
            if started_at(each.pid) < changed
        ]


def _restarting(pid: int) -> str:
    unit = unit_of(pid)
    how = f"systemctl restart {printable(unit)}" if unit.startswith(kmscon.NAME) else "restart it"
    return f"{how}, which logs out whoever is there"


def disagreements(sources: Sources, found: kmscon.Installation) -> dict[Setting, str]:
    """Where a new kmscon would not have what these give. For a worker thread."""
    from consoled.daemon.distro.kmscon import difference  # Few machines need it.

    texts = {}
    for setting, source in sources.items():
        with contextlib.suppress(ConsoleError):  # Then it is not in force, and Problems has it.
            if theirs := difference(setting, source.make(), found):
                ours = f"the kernel's console has the {setting} {source.words}"
                texts[setting] = printable(f"{ours}, but kmscon has {theirs}")
    return texts
