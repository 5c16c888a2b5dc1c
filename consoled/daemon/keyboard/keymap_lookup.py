"""Turning keymaps' names into keymaps. This runs in a worker thread, one at a time."""

import functools
import logging
from collections.abc import Sequence
from pathlib import Path

from consoled import formats
from consoled.formats.keymap import KEYMAPS
from consoled.host.file_cache import FileCache, KeptListing
from consoled.host.keymap_features import KernelFeatures
from consoled.model.errors import InvalidArgs, LimitsExceeded
from consoled.model.keymap import Keymap, Layout
from consoled.model.text import printable

MAX_KEYMAPS_AT_ONCE = 16

log = logging.getLogger(__name__)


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
        return functools.reduce(
            formats.keymap.laid_over, self.layers(names), formats.keymap.default_keymap()
        )

    def _read(self, name: str) -> tuple[Keymap, list[Path]]:
        listing = self.listing.now()
        found = formats.keymap.read_keymap(listing.find(name), features=KernelFeatures())
        for warning in found.warnings:
            log.warning("%s", printable(warning))
        return found.changes, [*listing.folders, *found.sources]


def layout_keymap(layout: Layout) -> Keymap:
    """An XKB layout that no caller asked for, so its warnings go to the log."""
    compiled = formats.xkb.compile_layout(layout)
    for warning in compiled.warnings:
        log.warning("%s", printable(warning))
    return compiled.keymap
