"""What the system's files, or the kernel's command line, ask for, as sources of settings."""

from collections.abc import Callable

from consoled.daemon.fonts.records import FontChoice, FontRecord
from consoled.daemon.fonts.screen_map import ScreenMapRecord
from consoled.daemon.keyboard.keymaps import KeymapRecord
from consoled.daemon.records import CUSTOM, digest
from consoled.daemon.settings.driver import Source
from consoled.formats.distro import system_values
from consoled.formats.distro.settings_keys import Found
from consoled.formats.distro.system_settings import Imported
from consoled.host.keymap_features import KernelFeatures
from consoled.model.settings import Setting


def sources_of(
    found: Imported, origin: str, warn: Callable[[str], None] = lambda text: None
) -> dict[Setting, Source]:
    """A source for each setting that is asked for. This reads nothing yet."""
    sources = {}

    def add(setting: Setting, name: str, asked: object, make: Callable[[str], object]) -> None:
        name = name or CUSTOM
        sources[setting] = Source(origin, name, lambda: make(name), lambda: digest(asked))

    def keymap(name: str) -> KeymapRecord:
        loaded = system_values.load_keymap(found, warn, KernelFeatures())
        return KeymapRecord.of(name, loaded.value)

    def font(name: str) -> FontRecord:
        glyphs, entries = system_values.load_font(found)
        return FontRecord.of(FontChoice(name if glyphs else "", entries, glyphs))

    def screen_map(name: str) -> ScreenMapRecord:
        entries = system_values.load_screen_map(found)
        return ScreenMapRecord(name=name, code_points=entries)

    if found.keymaps or found.layout:
        asked = found.layout, _stamps(*found.keymaps)
        add(Setting.KEYMAP, system_values.keymap_name(found), asked, keymap)
    if named := found.font or found.unicode_map:
        name = named.name if found.font else f"Unicode map {named.name}"
        add(Setting.FONT, name, (found.font_scale, _stamps(found.font, found.unicode_map)), font)
    if found.screen_map:
        add(Setting.SCREEN_MAP, found.screen_map.name, _stamps(found.screen_map), screen_map)
    return sources


def _stamps(*files: Found | None) -> list[tuple[str, int]]:
    """A file with no name is the administrator's own, who expects an edit to count."""
    return [
        (str(each.path), 0 if each.name or not each.path.exists() else each.path.stat().st_mtime_ns)
        for each in files
        if each
    ]
