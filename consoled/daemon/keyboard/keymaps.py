"""Loading whole keymaps: by name, from an XKB layout, or as tables."""

import contextlib
import functools
import logging
from collections.abc import AsyncIterator, Callable, Sequence
from pathlib import Path
from typing import Annotated

from consoled.bus import values
from consoled.bus.callers import Caller
from consoled.daemon.api.actions import ANYONE, Action
from consoled.daemon.api.arguments import Name
from consoled.daemon.api.interfaces import KEYBOARD
from consoled.daemon.context import Context
from consoled.daemon.keyboard import keymap_io
from consoled.daemon.keyboard.caps_lock import CapsLock
from consoled.daemon.keyboard.keymap_name import KeymapName
from consoled.daemon.stored.records import CUSTOM
from consoled.daemon.system.file_cache import FileCache
from consoled.daemon.system.threads import FairLock, in_thread, uninterrupted
from consoled.formats.catalog import Listing
from consoled.formats.keymap import KEYMAPS, default_keymap, laid_over, read_keymap
from consoled.formats.xkb import compile_layout, list_layouts
from consoled.model.errors import InvalidArgs, LimitsExceeded
from consoled.model.keymap import EMPTY_TABLE, Keymap, Layout
from consoled.model.settings import Setting
from consoled.model.text import printable

MAX_KEYMAPS_AT_ONCE = 16

Tables = Annotated[Keymap, values.KEYMAP]

KEYMAP_CHANGED = KEYBOARD.signal(
    "KeymapChanged", "We have changed the keymap, which now has this name.", name=str
)

log = logging.getLogger(__name__)


class Keymaps:
    """There is one keymap for all VTs. Whoever reads or writes it takes a turn."""

    def __init__(self, context: Context, caps_lock: CapsLock) -> None:
        self.lock = FairLock()
        self.last: tuple[Keymap, str] | None = None
        """What we last installed, and its name."""
        self._context = context
        self.label = KeymapName(context.runtime_directory / "keymap.json")
        self._files = FileCache[Keymap](size=MAX_KEYMAPS_AT_ONCE)
        self._listing = FileCache[Listing](size=1)
        self._caps_lock = caps_lock
        context.on_start.append(self._resume)

    @KEYBOARD.getter(ANYONE)
    def keymap(self) -> str:
        """What was last loaded through us: names, xkb:LAYOUT or custom. Empty if it is unknown."""
        return self.label.now()

    @KEYBOARD.method(ANYONE, returns="names")
    async def list_keymaps(self, caller: Caller) -> list[str]:
        """The keymaps in the system's directories."""
        async with self.lock.take(caller.uid):
            return await in_thread(KEYMAPS.names)

    @KEYBOARD.method(ANYONE, returns="names")
    async def list_layouts(self, caller: Caller) -> list[str]:
        """The installed XKB layouts."""
        async with self.lock.take(caller.uid):
            return await in_thread(list_layouts)

    @KEYBOARD.method(Action.SELECT_KEYMAP)
    async def load_keymap(self, caller: Caller, names: list[Name]) -> None:
        """Load the kernel's default keymap with these laid over it in order, as one change."""
        async with self.changing(caller):
            make = functools.partial(self.compile, names, default_keymap())
            await uninterrupted(self._install(make, " ".join(names), merge=False))

    @KEYBOARD.method(Action.SELECT_KEYMAP)
    async def add_keymap(self, caller: Caller, names: list[Name]) -> None:
        """Lay these keymaps over the present one in order, as one change."""
        async with self.changing(caller):
            present = await in_thread(keymap_io.read_keymap)
            keymap = await in_thread(self.compile, names, present)
            known = self.label.of(present)
            is_nameable = known not in ("", CUSTOM) and known.count(" ") < MAX_KEYMAPS_AT_ONCE
            await self.install(keymap, " ".join([known, *names]) if is_nameable else CUSTOM)

    @KEYBOARD.method(Action.SELECT_KEYMAP, returns="warnings")
    async def load_layout(
        self, caller: Caller, layout: Name, variant: Name, model: Name, options: Name
    ) -> list[str]:
        """Load an XKB layout, named as for setxkbmap. Returns what the kernel could not hold."""
        wanted = Layout(layout, variant, model, options)
        async with self.changing(caller):
            compiled = await in_thread(compile_layout, wanted)
            await self.install(compiled.keymap, layout_name(wanted))
        return list(compiled.warnings)

    @KEYBOARD.method(ANYONE, returns="keymap")
    async def get_keymap(self, caller: Caller) -> Tables:
        """The key tables, the function strings and the accents.

        A table is 256 keysyms of 16 bits, little-endian, under the sum of its modifiers' bits.
        """
        async with self.lock.take(caller.uid):
            return await in_thread(keymap_io.read_keymap)

    @KEYBOARD.method(Action.EDIT_KEYMAP)
    async def set_keymap(self, caller: Caller, keymap: Tables, merge: bool) -> None:
        """Replace the keymap, or with `merge` lay this over it. It is written whole or not at all.

        In a merge, keysym 0x027f keeps a key, an empty table or string removes it, and no
        accents keep the present ones. A modifier is also bound in the other tables that its
        release can be looked up in, where the merge keeps that key.
        """
        if not merge and 0 not in keymap.tables:
            raise InvalidArgs("a whole keymap needs table 0, that of the plain keys")
        async with self.changing(caller):
            whole = keymap if merge else await in_thread(Keymap({0: EMPTY_TABLE}).merged, keymap)
            await self.install(whole, CUSTOM, merge=merge)

    @contextlib.asynccontextmanager
    async def changing(self, caller: Caller) -> AsyncIterator[None]:
        """The caller's turn to change the keymap."""
        async with self._context.changing(caller, Setting.KEYMAP), self.lock.take(caller.uid):
            yield

    def compile(self, names: Sequence[str], base: Keymap) -> Keymap:
        """`base` with the system's keymaps of these names laid over it. For a worker thread."""
        if not names:
            raise InvalidArgs("name at least one keymap")
        if len(names) > MAX_KEYMAPS_AT_ONCE:
            raise LimitsExceeded(f"at most {MAX_KEYMAPS_AT_ONCE} keymaps can be loaded at once")
        for name in names:
            base = laid_over(base, self._changes(name))
        return base

    async def install(self, keymap: Keymap, name: str, *, merge: bool = False) -> None:
        """Write a keymap and tell everyone. The caller has its turn."""
        await uninterrupted(self._install(lambda: keymap, name, merge))

    def announce(self, keymap: Keymap, name: str, *, is_new: bool) -> None:
        """Name the keymap that the kernel has. Everyone is told if it or its name is new."""
        is_news = is_new or self.label.of(keymap) != name
        self.last = keymap, name
        self.label.give(name, keymap)
        self._caps_lock.follow_keymap()
        if is_news:
            self._context.emitter.emit(KEYMAP_CHANGED, name)

    async def _resume(self) -> None:
        if self.label.was_given:
            self._caps_lock.follow_keymap()

    async def _install(self, make: Callable[[], Keymap], name: str, merge: bool) -> None:
        before, after = await in_thread(lambda: keymap_io.write_keymap(make(), merge=merge))
        if not merge or before != after:
            self.announce(after, name, is_new=True)

    def _changes(self, name: str) -> Keymap:
        def read() -> tuple[Keymap, list[Path]]:
            listing = self._listing.get(KEYMAPS, _list_files)
            found = read_keymap(listing.find(name))
            for warning in found.warnings:
                log.warning("%s", printable(warning))
            return found.changes, [*listing.folders, *found.sources]

        return self._files.get(name, read)


def _list_files() -> tuple[Listing, list[Path]]:
    listing = Listing(KEYMAPS)
    return listing, listing.folders


def layout_name(layout: Layout) -> str:
    """The name of the keymap that an XKB layout gives."""
    return f"xkb:{':'.join(layout).rstrip(':')}"
