"""Keeping what was made from files, for as long as none of them changes."""

import os
import time
from collections.abc import Callable, Hashable, Iterable
from pathlib import Path
from typing import Generic, TypeVar

from consoled.formats.catalog import Catalog, Listing

T = TypeVar("T")
_Stamp = tuple[int, int, int] | None

# File times advance in ticks, so a file written this recently can change again and look the same.
_SETTLING_NS = 50_000_000


class FileCache(Generic[T]):
    """Holds the `size` values last used. For one thread at a time."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._entries: dict[Hashable, tuple[T, list[str], list[_Stamp]]] = {}

    def get(self, key: Hashable, make: Callable[[], tuple[T, Iterable[Path]]]) -> T:
        """`make` gives the value, and each file and folder on which it depends."""
        entry = self._entries.pop(key, None)
        if entry is None or entry[2] != _stamps(entry[1]):
            started = time.time_ns()
            value, sources = make()
            paths = list(dict.fromkeys(map(str, sources)))
            entry = value, paths, _stamps(paths)
            if any(stamp and stamp[0] > started - _SETTLING_NS for stamp in entry[2]):
                return value
        self._entries[key] = entry
        if len(self._entries) > self._size:
            del self._entries[next(iter(self._entries))]
        return entry[0]


class KeptListing:
    """A catalog's listing, made again only when one of its folders has changed."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._cache = FileCache[Listing](size=1)

    def now(self) -> Listing:
        """What the folders hold."""
        return self._cache.get(None, lambda: (listing := Listing(self._catalog), listing.folders))

    def names(self) -> list[str]:
        """As `Catalog.names`."""
        return self.now().names()


def _stamps(paths: list[str]) -> list[_Stamp]:
    stamps: list[_Stamp] = []
    for path in paths:
        try:
            status = os.stat(path)  # noqa: PTH116 (a load checks dozens of paths)
            stamps.append((status.st_ctime_ns, status.st_ino, status.st_size))
        except OSError:
            stamps.append(None)
    return stamps
