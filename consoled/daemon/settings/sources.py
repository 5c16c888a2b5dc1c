"""What each setting is meant to be, and how to get its value."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from consoled.daemon.fonts.font_io import FontChoice
from consoled.daemon.fonts.lookup import FontLookup
from consoled.daemon.keyboard.keymaps import Keymaps, layout_name
from consoled.daemon.stored.config import Config, DisplaySection, KeyboardSection
from consoled.daemon.stored.fonts import FontRecord
from consoled.daemon.stored.records import digest
from consoled.daemon.stored.values import (
    BlankingRecord,
    KeymapRecord,
    PaletteRecord,
    RepeatRecord,
    ScreenMapRecord,
    Values,
    in_words,
)
from consoled.formats.charmaps import SCREEN_MAPS, UNICODE_MAPS, read_screen_map, read_unicode_map
from consoled.formats.keymap import default_keymap
from consoled.formats.palette import find_palette
from consoled.formats.xkb import compile_layout
from consoled.model.keymap import Layout
from consoled.model.settings import Setting

SAVED, CONFIG = "saved", "config"


class Recipe(NamedTuple):
    """`make` gives the value. It may read files, so it runs in a thread, one at a time."""

    source: str
    words: str
    asked: object
    make: Callable[[], object]

    @property
    def fingerprint(self) -> str:
        """It changes with what was asked for, and not with the files that are named."""
        return digest(self.asked)


Recipes = dict[Setting, Recipe]


class Cookbook:
    """Finding a recipe reads nothing."""

    def __init__(self, keymaps: Keymaps, library: FontLookup) -> None:
        self._keymaps = keymaps
        self._library = library

    def recipes(self, config: Config, saved: Values) -> Recipes:
        """The recipe of each setting that has one. What is saved overrides the configuration."""
        found = dict(self._keyboard(config.keyboard)) | dict(self._display(config.display))
        found |= {setting: _ready(SAVED, saved.get(setting)) for setting in saved.settings()}
        if Setting.FONT in saved.settings():
            found[Setting.FONT] = found[Setting.FONT]._replace(make=partial(self._refit, saved))
        return {setting: found[setting] for setting in Setting if setting in found}

    def _keyboard(self, asked: KeyboardSection) -> Iterator[tuple[Setting, Recipe]]:
        if names := asked.keymap:
            yield Setting.KEYMAP, Recipe(CONFIG, " ".join(names), names, partial(self._keys, names))
        elif asked.layout:
            layout = Layout(asked.layout, asked.variant, asked.model, asked.options)
            recipe = Recipe(CONFIG, layout_name(layout), layout, partial(_layout, layout))
            yield Setting.KEYMAP, recipe
        if asked.lock_keys is not None:
            yield Setting.LOCK_KEYS, _ready(CONFIG, sorted(set(asked.lock_keys)))
        if asked.repeat_delay_ms or asked.repeat_period_ms:
            delay, period = asked.repeat_delay_ms or 0, asked.repeat_period_ms or 0
            yield Setting.REPEAT, _ready(CONFIG, RepeatRecord(delay_ms=delay, period_ms=period))

    def _display(self, asked: DisplaySection) -> Iterator[tuple[Setting, Recipe]]:
        if asked.font or asked.unicode_map:
            keys = asked.font, asked.font_height or 0, asked.scale, asked.unicode_map
            words = asked.font or f"Unicode map {asked.unicode_map}"
            yield Setting.FONT, Recipe(CONFIG, words, keys, partial(self._font, *keys))
        if name := asked.screen_map:
            yield Setting.SCREEN_MAP, Recipe(CONFIG, name, name, partial(_screen_map, name))
        if name := asked.palette:
            yield Setting.PALETTE, Recipe(CONFIG, name, name, partial(_palette, name))
        if asked.blank_minutes is not None:
            yield Setting.BLANKING, _ready(CONFIG, BlankingRecord(minutes=asked.blank_minutes))

    def _keys(self, names: Sequence[str]) -> KeymapRecord:
        return KeymapRecord.of(" ".join(names), self._keymaps.compile(names, default_keymap()))

    def _font(self, name: str, height: int, scale: int, unicode_map: str) -> FontRecord:
        if name:
            return FontRecord.of(self._library.find(name, height, scale, unicode_map))
        return FontRecord.of(FontChoice("", read_unicode_map(UNICODE_MAPS.find(unicode_map))))

    def _refit(self, saved: Values) -> FontRecord | None:
        if saved.font and saved.font.auto:
            return FontRecord.of(self._library.refit(saved.font.choice()))
        return saved.font


def _ready(source: str, value: object) -> Recipe:
    return Recipe(source, in_words(value), value, lambda: value)


def _layout(layout: Layout) -> KeymapRecord:
    return KeymapRecord.of(layout_name(layout), compile_layout(layout).keymap)


def _screen_map(name: str) -> ScreenMapRecord:
    return ScreenMapRecord(name=name, code_points=read_screen_map(SCREEN_MAPS.find(name)))


def _palette(name: str) -> PaletteRecord:
    return PaletteRecord.of(name, find_palette(name))
