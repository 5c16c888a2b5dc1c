"""Taking settings from the system's files and the kernel's command line."""

import logging
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from consoled.daemon.context import Context
from consoled.daemon.fonts.records import FontChoice, FontRecord
from consoled.daemon.fonts.screen_map import ScreenMapRecord
from consoled.daemon.keyboard.keymaps import KeymapRecord
from consoled.daemon.records import CUSTOM, digest
from consoled.daemon.serving import Action, Caller, serves
from consoled.daemon.settings.changes import Changes
from consoled.daemon.settings.desired import Desired, Sources
from consoled.daemon.settings.driver import Absent, Source
from consoled.daemon.settings.schema import settings_in
from consoled.formats.distro import kmscon, system_values
from consoled.formats.distro.kernel_options import parse_kernel_options
from consoled.formats.distro.system_settings import (
    Found,
    Imported,
    find_setupcon,
    read_kernel_settings,
    read_system_settings,
)
from consoled.host.keymap_features import KernelFeatures
from consoled.host.system_files import kernel_command_line
from consoled.host.tasks import in_thread
from consoled.kernel.file_watch import FileWatch
from consoled.model.errors import ConsoleError, in_words
from consoled.model.font import Font
from consoled.model.settings import ImportReport, Setting
from consoled.model.text import printable
from consoled.protocol import settings as settings_api


def sources_of(
    found: Imported,
    origin: str,
    warn: Callable[[str], None] = lambda text: None,
    desired: Desired | None = None,
) -> dict[Setting, Source]:
    """A source for each setting that is asked for. This reads nothing yet.

    A scale with no font counts only with `desired`, which tells the font that it is for.
    """
    sources = {}
    is_bare_scale = found.font_scale > 1 and not found.font

    def add(setting: Setting, name: str, asked: object, make: Callable[[str], object]) -> None:
        name = name or CUSTOM
        sources[setting] = Source(origin, name, lambda: make(name), lambda: digest(asked))

    def keymap(name: str) -> KeymapRecord:
        loaded = system_values.load_keymap(found, warn, KernelFeatures())
        return KeymapRecord.of(name, loaded.value)

    def font(name: str) -> FontRecord:
        in_use = _font_in_use(desired) if desired and is_bare_scale else None
        glyphs, entries = system_values.load_font(found, in_use)
        return FontRecord.of(FontChoice(name if glyphs else "", entries, glyphs))

    def screen_map(name: str) -> ScreenMapRecord:
        entries = system_values.load_screen_map(found)
        return ScreenMapRecord(name=name, code_points=entries)

    if found.keymaps or found.layout:
        asked = found.layout, _stamps(*found.keymaps)
        add(Setting.KEYMAP, system_values.keymap_name(found), asked, keymap)
    if desired and is_bare_scale:
        add(Setting.FONT, CUSTOM, (found.font_scale, _stamps(found.unicode_map)), font)
    elif named := found.font or found.unicode_map:
        name = named.name if found.font else f"Unicode map {named.name}"
        add(Setting.FONT, name, (found.font_scale, _stamps(found.font, found.unicode_map)), font)
    if found.screen_map:
        add(Setting.SCREEN_MAP, found.screen_map.name, _stamps(found.screen_map), screen_map)
    return sources


def booted_sources(found: Imported, root: Path) -> Sources:
    """What the machine's own tool makes of its files. systemd's passes over the XKB keys."""
    return sources_of(found if find_setupcon(root) else replace(found, layout=None), "system")


def _font_in_use(desired: Desired) -> Font:
    """The one that is saved or configured, or else the one on the screen."""
    own = desired.own_sources().get(Setting.FONT)
    _, shown = desired.live(Setting.FONT).choices()
    choices: list[FontChoice] = [*([own.make().choice()] if own else []), *shown.values()]
    for choice in choices:
        if choice.font:
            return replace(choice.font, unicode_map=choice.unicode_map)
    raise Absent("no VT has a font to enlarge yet")


def _stamps(*files: Found | None) -> list[tuple[str, int]]:
    """A file with no name is the administrator's own, who expects an edit to count."""
    return [
        (str(each.path), 0 if each.name or not each.path.exists() else each.path.stat().st_mtime_ns)
        for each in files
        if each
    ]


log = logging.getLogger(__name__)


class Leading:
    """With `follow-system`, a change of the system's files takes effect as it is written."""

    def __init__(self, context: Context, changes: Changes, desired: Desired) -> None:
        self._context = context
        self._changes = changes
        self._desired = desired
        self._from_kernel: Sources = {}
        context.on_start.insert(0, self._start)

    async def _start(self) -> None:
        options = parse_kernel_options(kernel_command_line())
        self._desired.is_off = options.get("consoled.apply") in ("0", "no", "false", "off")
        if self._desired.is_off:
            log.warning("consoled.apply=0 is on the kernel's command line, so nothing is applied")
        found = read_kernel_settings(options)
        self._desired.leading = self._from_kernel = _sources(found, "kernel", self._desired)
        if self._context.config.follow_system:
            paths, start = self._context.system_files.paths, self._context.background.start
            try:
                self._watch = FileWatch(paths, lambda: start(self._follow()))
            except OSError as error:
                log.error("changes of the system's files will take a restart: %s", in_words(error))
            await self._read()

    async def _follow(self) -> None:
        await self._read()
        await self._desired.catch_up()

    async def _read(self) -> None:
        async with self._changes.lock.take():
            try:
                found = await in_thread(self._context.system_files.read)
            except ConsoleError as error:
                log.error("the system's files cannot be followed: %s", error)
            else:
                sources = _sources(found, "system", self._desired)
                self._desired.leading = {**sources, **self._from_kernel}


def _sources(found: Imported, origin: str, desired: Desired) -> Sources:
    for line in found.skipped:
        log.info("not taken: %s", line)
    return sources_of(found, origin, lambda text: log.warning("%s", printable(text)), desired)


class Importing:
    """The files that this machine boots with come first."""

    def __init__(self, changes: Changes, desired: Desired) -> None:
        self._changes = changes
        self._desired = desired

    @serves(settings_api.import_system, Action.CONFIGURE)
    async def import_system(self, caller: Caller) -> ImportReport:
        """Save what /etc/vconsole.conf, console-setup's files and kmscon's ask for."""
        return await self._changes.read(caller, lambda: import_files(self._desired, Path("/")))


def import_files(desired: Desired, root: Path) -> ImportReport:
    """Save what they ask for, and give a line for all that is not taken. For a worker thread."""
    found = read_system_settings(root, falls_back=True)
    values: dict[str, object] = {}
    skipped = list(found.skipped)
    sources = sources_of(found, "system", skipped.append, desired)
    offers = [(setting, str(setting), source.make) for setting, source in sources.items()]
    if second_console := kmscon.find_installation(root):
        from consoled.daemon.distro.kmscon import importable  # Few machines need it.

        offers += importable(second_console)
    for setting, place, make in offers:
        if setting in values:
            skipped.append(f"{place}: the {setting} that this machine boots with comes first")
        elif obstacle := desired.obstacle_to_saving(setting):
            skipped.append(obstacle)
        else:
            try:
                values[setting] = make()
            except ConsoleError as error:
                skipped.append(f"{place}: {error}")
    desired.store.save(values)
    return ImportReport(settings_in(values), skipped)
