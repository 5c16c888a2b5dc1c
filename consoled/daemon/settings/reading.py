"""Reading the settings from the kernel. These run in a worker thread."""

from collections.abc import Collection
from typing import NamedTuple

from consoled.daemon.display.palette import Palettes
from consoled.daemon.fonts import driver
from consoled.daemon.fonts.assignments import Assignments
from consoled.daemon.fonts.members import Fonts
from consoled.daemon.keyboard import keymap_io, repeat_steps
from consoled.daemon.keyboard.keymaps import Keymaps
from consoled.daemon.keyboard.repeat_rate import NONE_REPEATS, RepeatRate
from consoled.daemon.stored.records import CUSTOM
from consoled.daemon.stored.snapshot import NOTHING, LockKeysRecord, ModesRecord, Snapshot
from consoled.daemon.stored.values import (
    BlankingRecord,
    KeymapRecord,
    PaletteRecord,
    RepeatRecord,
    ScreenMapRecord,
    Values,
    in_words,
)
from consoled.daemon.system.vt_access import on_console, on_vt
from consoled.kernel import blanking, font, keyboard, palette
from consoled.kernel.vt import allocated_vts
from consoled.model.blanking import MINUTE_MS, whole_minutes
from consoled.model.errors import InvalidArgs, NotSupported
from consoled.model.settings import Setting


class Subjects(NamedTuple):
    """Those who know what the kernel does not: the names of things, and the fonts to keep up."""

    keymaps: Keymaps
    repeat_rate: RepeatRate
    fonts: Fonts
    keeper: Assignments
    colors: Palettes


def read_value(setting: Setting, components: Subjects, active: int) -> object:
    """A setting as Values holds it, or NotSupported. The active VT stands for all."""
    if setting is Setting.FONT:
        return driver.read_one(components.keeper, active)
    if setting is Setting.LOCK_KEYS:
        return sorted(on_vt(active, keyboard.default_lock_keys))
    return _read_shared(setting, components)


def read_words(setting: Setting, components: Subjects, active: int) -> str:
    """A setting for a person to read, or empty if this machine does not have it."""
    try:
        if setting is Setting.KEYMAP:
            return components.keymaps.label.now() or CUSTOM
        return in_words(read_value(setting, components, active))
    except NotSupported:
        return ""


def read_state(settings: Collection[Setting], components: Subjects) -> Snapshot:
    """These settings on every VT. One that this machine does not have is left out."""
    found: dict[Setting, object] = {}
    for setting in settings:
        if setting is Setting.FONT:
            found[setting] = driver.read_all(components.keeper)
        elif setting is Setting.LOCK_KEYS:
            found[setting] = {vt: on_vt(vt, read_lock_keys) for vt in allocated_vts()}
        else:
            found[setting] = _read_if_there(setting, components)
    return NOTHING.changed(found)


def read_everything(components: Subjects) -> Snapshot:
    """Every setting, and the VTs' keyboard modes."""
    modes = {vt: on_vt(vt, read_modes) for vt in allocated_vts()}
    return read_state(list(Setting), components).model_copy(update={"modes": modes})


def is_met(setting: Setting, wanted: Values, components: Subjects) -> bool:
    """Whether applying it would change nothing. Names do not count, nor a lock key pressed."""
    value = wanted.get(setting)
    if setting is Setting.KEYMAP:
        return keymap_io.is_loaded(value.keymap())
    if setting is Setting.FONT:
        return driver.all_show(value)
    if setting is Setting.LOCK_KEYS:
        return all(on_vt(vt, keyboard.default_lock_keys) == set(value) for vt in allocated_vts())
    if setting is Setting.BLANKING:
        return bool(blanking.blank_timeout_ms() == value.minutes * MINUTE_MS)
    live = _read_if_there(setting, components)
    if isinstance(live, RepeatRecord):
        return repeat_steps.is_met(value, live)
    return live is None or bool(vars(live) | {"name": ""} == vars(value) | {"name": ""})


def read_lock_keys(fd: int) -> LockKeysRecord:
    """One VT's lock keys."""
    on, default = keyboard.lock_keys(fd), keyboard.default_lock_keys(fd)
    return LockKeysRecord(on=sorted(on), default=sorted(default))


def read_modes(fd: int) -> ModesRecord:
    """One VT's keyboard modes."""
    return ModesRecord(keyboard=keyboard.keyboard_mode(fd), meta=keyboard.meta_mode(fd))


def _read_if_there(setting: Setting, components: Subjects) -> object:
    try:
        return _read_shared(setting, components)
    except NotSupported:
        if setting in (Setting.REPEAT, Setting.BLANKING):
            return None
        raise


def _read_shared(setting: Setting, components: Subjects) -> object:
    if setting is Setting.KEYMAP:
        keymap = keymap_io.read_keymap()
        return KeymapRecord.of(components.keymaps.label.of(keymap), keymap)
    if setting is Setting.PALETTE:
        colors = on_console(palette.palette)
        return PaletteRecord.of(components.colors.name_of(colors), colors)
    if setting is Setting.SCREEN_MAP:
        entries = on_console(font.screen_map)
        name = components.fonts.screen_map_label.of(entries)
        return ScreenMapRecord(name=name, code_points=entries)
    return _read_repeat() if setting is Setting.REPEAT else _read_blanking()


def _read_repeat() -> RepeatRecord:
    delay, period = on_console(keyboard.repeat_rate)
    if not delay and not period:
        raise NotSupported(NONE_REPEATS)
    try:
        return RepeatRecord(delay_ms=delay, period_ms=period)
    except ValueError:
        raise NotSupported(f"a repeat rate of {delay} and {period} ms cannot be kept") from None


def _read_blanking() -> BlankingRecord:
    try:
        return BlankingRecord(minutes=whole_minutes(blanking.blank_timeout_ms()))
    except InvalidArgs as error:  # The kernel's command line gives it in seconds.
        raise NotSupported(f"the blanking timeout could not be set again: {error}") from None
