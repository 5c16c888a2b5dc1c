"""Telling where our settings and the system's own files disagree."""

import contextlib
import logging
from pathlib import Path

from consoled.daemon.context import Context
from consoled.daemon.distro.sources import booted_sources
from consoled.daemon.distro.two_consoles import TwoConsoles
from consoled.daemon.fonts.records import FontRecord
from consoled.daemon.fonts.screen_map import ScreenMapRecord
from consoled.daemon.keyboard.keymaps import KeymapRecord
from consoled.daemon.serving import ANYONE, Caller, serves
from consoled.daemon.settings.changes import Changes
from consoled.daemon.settings.desired import Desired, Sources
from consoled.daemon.settings.driver import Source
from consoled.formats.distro.system_settings import Imported
from consoled.formats.keymap.default import default_keymap
from consoled.formats.keymap.typing_keys import types_like
from consoled.host.file_cache import FileCache
from consoled.host.uevents import Trigger
from consoled.kernel.disks import has_encrypted_disk
from consoled.model.errors import ConsoleError
from consoled.model.reports import Problem
from consoled.model.settings import Setting, SystemSetting
from consoled.model.text import printable
from consoled.protocol import settings as settings_api

_IN_BOTH = (Setting.KEYMAP, Setting.FONT, Setting.SCREEN_MAP)
_EXPORT = "consolectl settings export"

log = logging.getLogger(__name__)


class Conflicts:
    """The initramfs, and with it a disk's passphrase, knows only the system's files."""

    def __init__(self, context: Context, changes: Changes, desired: Desired) -> None:
        self._context = context
        self._changes = changes
        self._desired = desired
        self._cache = FileCache[list[SystemSetting]](size=1)
        self._two_consoles = TwoConsoles(context, changes, desired)
        context.checks.append(self._check)
        context.on_start.append(self._start)
        context.triggers.listeners.append(self._notice)

    @serves(settings_api.list_system_settings, ANYONE)
    async def list_system_settings(self, caller: Caller) -> list[SystemSetting]:
        """The keymap, font and screen map that the system's own files ask for, in words.

        `conflict` says how one differs from what is saved or configured, and is else empty. It
        also says what kmscon would do otherwise, and any such setting is listed.
        """

        def read() -> list[SystemSetting]:
            rows = {each.name: each for each in self._compare()}
            for name, text in self._two_consoles.disagreements().items():
                _, value, conflict = rows.get(name, (name, "", ""))
                rows[name] = SystemSetting(name, value, f"{conflict}; {text}".removeprefix("; "))
            return list(rows.values())

        return await self._changes.read(caller, read)

    async def _check(self, caller: Caller) -> list[Problem]:
        if not self._own():
            return []
        return [
            Problem("conflict", 0, each.conflict, "", _remedy(each.name))
            for each in await self._changes.read(caller, self._compare)
            if each.conflict
        ]

    async def _start(self) -> None:
        self._notice(Trigger.SETUP_UNIT, 0)

    def _notice(self, trigger: Trigger, vt: int) -> None:
        async def report() -> None:
            async with self._changes.lock.take():
                compared = await self._changes.drivers.run(self._compare)
            for name, _, conflict in compared:
                if conflict and name not in self._desired.leading:
                    log.warning("overriding the system's %s: %s; see %s", name, conflict, _EXPORT)

        is_override = trigger in (Trigger.SETUP_RULES, Trigger.SETUP_UNIT)
        if is_override and not self._desired.is_off and self._own():
            self._context.background.start(report())

    def _own(self) -> Sources:
        return {key: each for key, each in self._desired.own_sources().items() if key in _IN_BOTH}

    def _compare(self) -> list[SystemSetting]:
        own = self._own()
        key = tuple((setting, each.origin, each.fingerprint()) for setting, each in own.items())
        files = self._context.system_files
        return files.derive(
            self._cache, (key, has_encrypted_disk()), lambda found: compare(own, found, files.root)
        )


def compare(own: Sources, found: Imported, root: Path) -> list[SystemSetting]:
    """Each setting that both can have. For a worker thread."""
    system = booted_sources(found, root)
    return [
        SystemSetting(
            setting,
            system[setting].words if setting in system else "",
            _conflict(setting, own[setting], system.get(setting)) if setting in own else "",
        )
        for setting in _IN_BOTH
    ]


def _conflict(setting: Setting, ours: Source, theirs: Source | None) -> str:
    try:
        wanted = ours.make()
    except ConsoleError:
        return ""  # Then it overrides nothing, and Problems has it.
    with contextlib.suppress(ConsoleError):
        if _agree(wanted, theirs.make() if theirs else None):
            return ""
    how = "saved" if ours.origin == "saved" else "configured"
    other = theirs.words if theirs else "none"
    text = f"the {how} {setting} is {ours.words}, but the system's files name {other}"
    if setting is Setting.KEYMAP and has_encrypted_disk():
        text += ", so the disk's passphrase may be typed in another layout"
    return printable(text)


def _agree(ours: object, theirs: object) -> bool:
    match ours, theirs:
        case KeymapRecord() as ours, KeymapRecord() as theirs:
            return types_like(ours.keymap(), theirs.keymap())
        case KeymapRecord() as ours, None:
            return types_like(ours.keymap(), default_keymap())
        case FontRecord() as ours, FontRecord() as theirs:
            shapes = [(each.width, each.glyphs.rstrip(b"\0")) for each in (ours, theirs)]
            return shapes[0] == shapes[1] or not (ours.glyphs or ours.built_in)
        case ScreenMapRecord() as ours, ScreenMapRecord() as theirs:
            return ours.code_points == theirs.code_points
    return True


def _remedy(setting: Setting) -> str:
    take_theirs = f"consolectl settings forget {setting}"
    return take_theirs if setting is Setting.SCREEN_MAP else f"{_EXPORT}, or {take_theirs}"
