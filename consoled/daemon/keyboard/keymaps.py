"""The keymap as a setting: finding, loading and naming one."""

import functools
import logging
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from consoled.daemon.config import Config, KeyName, Keys
from consoled.daemon.context import Context
from consoled.daemon.keyboard import keymap_io
from consoled.daemon.keyboard.caps_lock import CapsLock
from consoled.daemon.keyboard.keymap_io import find_unicode_vt
from consoled.daemon.records import CUSTOM, Named, Record, as_value_error, recall, remember
from consoled.daemon.serving import ANYONE, Action, Caller, reads, serves
from consoled.daemon.settings.changes import Changes
from consoled.daemon.settings.driver import Commit, NamedDriver, Source
from consoled.formats.distro.system_values import compiled, layout_name
from consoled.formats.keymap.default import default_keymap
from consoled.formats.keymap.overlay import laid_over
from consoled.formats.keymap.search import KEYMAPS
from consoled.formats.xkb_registry import list_layouts
from consoled.host.file_cache import FileCache, KeptListing
from consoled.host.keymap_features import KernelFeatures, has_csi_keys
from consoled.host.uevents import Trigger
from consoled.host.vts import on_vt, reset_terminal
from consoled.kernel.keymap import key_table
from consoled.model.errors import InvalidArgs, LimitsExceeded
from consoled.model.keymap import EMPTY_TABLE, Keymap, Layout
from consoled.model.settings import Setting
from consoled.model.text import printable
from consoled.protocol import keyboard as keyboard_api
from consoled.protocol import keymap_values

MAX_KEYMAPS_AT_ONCE = 16

Names = Annotated[
    list[KeyName], BeforeValidator(lambda one: one.split() if type(one) is str else one)
]

log = logging.getLogger(__name__)


class KeymapRecord(Named):
    """A whole keymap."""

    tables: dict[int, bytes]
    strings: dict[int, bytes]
    accents: list[tuple[int, int, int]]

    @classmethod
    def of(cls, name: str, keymap: Keymap) -> Self:
        """The record of a keymap. Equal keymaps give equal bytes."""
        tables, strings, _ = keymap_values.KEYMAP.encode(keymap)
        return cls.model_construct(
            name=name,
            tables=dict(sorted(tables.items())),
            strings=dict(sorted(strings.items())),
            accents=[tuple(accent) for accent in keymap.accents],
        )

    def keymap(self) -> Keymap:
        """The keymap as the kernel would give it back."""
        given = keymap_values.KEYMAP.decode([self.tables, self.strings, self.accents])
        return Keymap({0: EMPTY_TABLE}).merged(given)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if 0 not in self.tables:
            raise ValueError("a whole keymap needs table 0, that of the plain keys")
        with as_value_error():
            self.keymap()
        return self


class KeymapKeys(Keys, table="keyboard"):
    """Its keys in consoled.toml."""

    keymap: Names = Field(default=[])
    """System keymaps, laid in order over the kernel's default one. One name needs no list."""
    layout: KeyName = ""
    """An XKB layout instead, or up to four with commas, named as for setxkbmap."""
    variant: KeyName = ""
    """The variant of each layout."""
    model: KeyName = ""
    """The XKB model, if not pc105."""
    options: KeyName = ""
    """XKB options, with commas."""

    @model_validator(mode="after")
    def _check_keymap(self) -> Self:
        if self.keymap and self.layout:
            raise ValueError("set keymap or layout, not both")
        self.require("layout", "variant", "model", "options")
        return self


class KeymapLookup:
    """The system's keymaps."""

    def __init__(self) -> None:
        self._files = FileCache[Keymap](size=MAX_KEYMAPS_AT_ONCE)
        self.listing = KeptListing(KEYMAPS)

    def layers(self, names: Sequence[str]) -> list[Keymap]:
        """What each of these keymaps changes."""
        if not names:
            raise InvalidArgs("name at least one keymap")
        if len(names) > MAX_KEYMAPS_AT_ONCE:
            raise LimitsExceeded(f"at most {MAX_KEYMAPS_AT_ONCE} keymaps can be loaded at once")
        return [self._files.get(name, functools.partial(self._read, name)) for name in names]

    def whole(self, names: Sequence[str]) -> Keymap:
        """The kernel's default keymap with these laid over it."""
        return functools.reduce(laid_over, self.layers(names), default_keymap())

    def _read(self, name: str) -> tuple[Keymap, list[Path]]:
        from consoled.formats.keymap.reader import read_keymap  # Slow to import.

        listing = self.listing.now()
        found = read_keymap(listing.find(name), features=KernelFeatures())
        for warning in found.warnings:
            log.warning("%s", printable(warning))
        return found.changes, [*listing.folders, *found.sources]


def layout_keymap(layout: Layout) -> Keymap:
    """An XKB layout that no caller asked for, so its warnings go to the log."""
    keymap, warnings = compiled(layout)
    for warning in warnings:
        log.warning("%s", printable(warning))
    return keymap


_TYPING_TABLES = (0, 1, 2)  # Plain, Shift and AltGr.


class _KeymapFile(Record):
    version: Literal[1]
    name: str
    typing_keys: list[tuple[int, ...]]


_NAMELESS = _KeymapFile.model_construct(version=1, name="", typing_keys=[])


class KeymapName:
    """A name that holds for as long as the typing keys are those that it was given with."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._record = recall(_KeymapFile, path) or _NAMELESS

    @property
    def was_given(self) -> bool:
        """Whether we have loaded any keymap since the boot."""
        return self._record is not _NAMELESS

    def now(self) -> str:
        """The name of the keymap in the kernel, or empty if we do not know it."""
        if self._record.name and (vt := find_unicode_vt()):
            keys = [on_vt(vt, key_table, number) for number in _TYPING_TABLES]
            return self._record.name if keys == self._record.typing_keys else ""
        return self._record.name

    def of(self, keymap: Keymap) -> str:
        """The name of a keymap read from the kernel, or empty if we do not know it."""
        return self._record.name if _typing_keys(keymap) == self._record.typing_keys else ""

    def give(self, name: str, keymap: Keymap) -> None:
        """Name the keymap that has just been written."""
        keys = _typing_keys(keymap)
        self._record = _KeymapFile.model_construct(version=1, name=name, typing_keys=keys)
        remember(self._record, self._path)


def _typing_keys(keymap: Keymap) -> list[tuple[int, ...]]:
    return [keymap.tables.get(number, EMPTY_TABLE) for number in _TYPING_TABLES]


class Keymaps(NamedDriver[KeymapRecord], setting=Setting.KEYMAP):
    """There is one keymap for all VTs."""

    reapply_on = frozenset({Trigger.SETUP_RULES, Trigger.SETUP_UNIT})

    def __init__(self, context: Context, changes: Changes, caps_lock: CapsLock) -> None:
        self._context = context
        self._changes = changes
        self._caps_lock = caps_lock
        self._name = KeymapName(context.runtime_directory / "keymap.json")
        self._lookup = KeymapLookup()
        self._last: tuple[str, Keymap] | None = None
        context.features["csi-keys"] = has_csi_keys
        context.on_start.append(self._resume)
        changes.register(self)

    @reads(keyboard_api.keymap, ANYONE)
    def keymap(self) -> str:
        """What was last loaded through us: names, xkb:LAYOUT or custom. Empty if it is unknown."""
        return self._name.now()

    @serves(keyboard_api.list_keymaps, ANYONE)
    async def list_keymaps(self, caller: Caller) -> list[str]:
        """The keymaps in the system's directories."""
        return await self._changes.read(caller, self._lookup.listing.names)

    @serves(keyboard_api.list_layouts, ANYONE)
    async def list_layouts(self, caller: Caller) -> list[str]:
        """The installed XKB layouts."""
        return await self._changes.read(caller, list_layouts)

    @serves(keyboard_api.load_keymap, Action.SELECT_KEYMAP)
    async def load_keymap(self, caller: Caller, names: list[str]) -> None:
        """Load the kernel's default keymap with these laid over it in order, as one change."""
        await self._changes.edit(
            caller,
            self.setting,
            lambda: self._lookup.whole(names),
            functools.partial(self._replace, " ".join(names)),
        )

    @serves(keyboard_api.add_keymap, Action.SELECT_KEYMAP)
    async def add_keymap(self, caller: Caller, names: list[str]) -> None:
        """Lay these keymaps over the present one in order, as one change."""

        def write(layers: list[Keymap], undo: ExitStack) -> Commit:
            change = functools.partial(functools.reduce, laid_over, layers)
            before, after = keymap_io.write_keymap(change, undo)
            known = self._name.of(before)
            is_nameable = known not in ("", CUSTOM) and known.count(" ") < MAX_KEYMAPS_AT_ONCE
            return lambda: self._note(" ".join([known, *names]) if is_nameable else CUSTOM, after)

        await self._changes.edit(caller, self.setting, lambda: self._lookup.layers(names), write)

    @serves(keyboard_api.load_layout, Action.SELECT_KEYMAP)
    async def load_layout(
        self, caller: Caller, layout: str, variant: str, model: str, options: str
    ) -> list[str]:
        """Load an XKB layout, named as for setxkbmap. Returns what the kernel could not hold."""
        wanted = Layout(layout, variant, model, options)
        _, warnings = await self._changes.edit(
            caller,
            self.setting,
            lambda: compiled(wanted),
            lambda made, undo: self._replace(layout_name(wanted), made[0], undo),
        )
        return list(warnings)

    @serves(keyboard_api.get_keymap, ANYONE)
    async def get_keymap(self, caller: Caller) -> Keymap:
        """The key tables, the function strings and the accents.

        A table is 256 keysyms of 16 bits, little-endian, under the sum of its modifiers' bits.
        """
        return await self._changes.read(caller, keymap_io.read_keymap)

    @serves(keyboard_api.set_keymap, Action.EDIT_KEYMAP)
    async def set_keymap(self, caller: Caller, keymap: Keymap, merge: bool) -> None:
        """Replace the keymap, or with `merge` lay this over it. It is written whole or not at all.

        In a merge, keysym 0x027f keeps a key, an empty table or string removes it, and no
        accents keep the present ones. A modifier is also bound in the other tables that its
        release can be looked up in, where the merge keeps that key.
        """
        if not merge and 0 not in keymap.tables:
            raise InvalidArgs("a whole keymap needs table 0, that of the plain keys")
        if merge:
            await self.amend(caller, lambda present: laid_over(present, keymap))
        else:
            whole = functools.partial(Keymap({0: EMPTY_TABLE}).merged, keymap)
            write = functools.partial(self._replace, CUSTOM)
            await self._changes.edit(caller, self.setting, whole, write)

    async def amend(self, caller: Caller, change: Callable[[Keymap], Keymap]) -> None:
        """Change part of the keymap. If that makes no difference, it keeps its name."""

        def write(change: Callable[[Keymap], Keymap], undo: ExitStack) -> Commit:
            before, after = keymap_io.write_keymap(change, undo)
            return lambda: self._note(CUSTOM, after) if before != after else None

        await self._changes.edit(caller, self.setting, lambda: change, write)

    def configured(self, config: Config) -> Source | None:
        asked = config.keys(KeymapKeys)
        if names := asked.keymap:
            name = " ".join(names)
            return self.looked_up(
                name, names, lambda: KeymapRecord.of(name, self._lookup.whole(names))
            )
        if not asked.layout:
            return None
        layout = Layout(asked.layout, asked.variant, asked.model, asked.options)
        name = layout_name(layout)
        return self.looked_up(name, layout, lambda: KeymapRecord.of(name, layout_keymap(layout)))

    def read(self) -> KeymapRecord:
        keymap = keymap_io.read_keymap()
        return KeymapRecord.of(self._name.of(keymap), keymap)

    def live_words(self) -> str:
        return self._name.now() or CUSTOM

    def is_met(self, value: KeymapRecord) -> bool:
        return keymap_io.is_loaded(keymap_io.with_working_keys(value.keymap()))

    def is_ours(self) -> bool:
        return bool(self._name.now())

    def restate(self, desired: Callable[[], KeymapRecord], vt: int) -> KeymapRecord:
        return KeymapRecord.of(*self._last) if self._last else self.to_state(desired())

    def write(self, new: KeymapRecord, undo: ExitStack) -> Commit:
        return self._write(new, undo)[0]

    def revert(self, before: KeymapRecord, is_recorded: bool, undo: ExitStack) -> Commit:
        commit, tried, restored = self._write(before, undo)
        if keymap_io.may_strand_a_lock(tried, restored):
            # Whoever tried the keys must get them back.
            on_vt(self._context.active_vt.last_seen, reset_terminal)
        return commit

    def adopt(self, value: KeymapRecord) -> None:
        self._note(self.words(value), keymap_io.with_working_keys(value.keymap()), is_new=False)

    def _write(self, new: KeymapRecord, undo: ExitStack) -> tuple[Commit, Keymap, Keymap]:
        wanted = keymap_io.with_working_keys(new.keymap())
        before, after = keymap_io.write_keymap(lambda present: wanted, undo)
        return functools.partial(self._note, new.name, after, before != after), before, after

    def _replace(self, name: str, keymap: Keymap, undo: ExitStack) -> Commit:
        keymap_io.write_keymap(lambda present: keymap, undo)
        return lambda: self._note(name, keymap)

    def _note(self, name: str, keymap: Keymap, is_new: bool = True) -> None:
        """Name the keymap that the kernel has. Everyone is told if it or its name is new."""
        is_news = is_new or self._name.of(keymap) != name
        self._last = name, keymap
        self._name.give(name, keymap)
        self._caps_lock.follow_keymap(keymap)
        if is_news:
            self._context.emitter.emit(keyboard_api.keymap_changed(name))
            self._context.announce_name(keyboard_api.keymap, name)

    async def _resume(self) -> None:
        if self._name.was_given:
            self._caps_lock.follow_keymap()
