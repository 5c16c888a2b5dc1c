"""Finding a keymap, font or map by name in the system's directories."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from consoled.formats.files import uncompressed_name
from consoled.model.errors import NotFound
from consoled.model.text import quoted, suggestion


@dataclass(frozen=True)
class Catalog:
    """The files of one kind. A name is looked up among those listed, never joined to a path."""

    kind: str
    directories: tuple[Path, ...]
    suffixes: tuple[str, ...]
    """In order of preference. The empty suffix admits every file."""
    unlisted_suffixes: tuple[str, ...] = ()
    """Of files that can be found, after the others, but that `names` leaves out."""
    suggest: Callable[[str, Sequence[str]], str] = suggestion

    def names(self) -> list[str]:
        """Every name, without its suffix."""
        return Listing(self).names()

    def find(self, name: str) -> Path:
        """The file called `name`, with or without suffixes and the folders that it is in."""
        return Listing(self).find(name)


class Listing:
    """What a catalog's directories held at one moment. Walking them is most of a look-up's cost."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._names: set[str] | None = None
        self._walked = [
            (position, folder, file_names)
            for position, directory in enumerate(catalog.directories)
            for folder, _, file_names in os.walk(directory)
        ]
        below = [Path(folder) for _, folder, _ in self._walked]
        self.folders = list(dict.fromkeys([*catalog.directories, *below]))
        """Every folder whose content decides what a name means, whether or not it exists."""

    def names(self) -> list[str]:
        """As `Catalog.names`."""
        if self._names is None:
            listed = len(self._catalog.suffixes)
            self._names = {stem for (_, place), stem, _ in self._files() if place < listed}
        return sorted(self._names)

    def find(self, name: str) -> Path:
        """As `Catalog.find`."""
        folders, _, wanted = name.rpartition("/")
        stem_wanted = self._split(wanted)[1]
        matches = [
            (rank, path)
            for rank, stem, where in self._files(stem_wanted)
            for path in [Path(where)]
            if wanted in (stem, uncompressed_name(path.name), path.name)
            and str(path.parent).endswith(f"/{folders}" if folders else "")
        ]
        if not matches:
            hint = self._catalog.suggest(name, self.names())
            raise NotFound(f"no {self._catalog.kind} is called {quoted(name)}{hint}")
        return min(matches)[1]

    def _files(self, prefix: str = "") -> list[tuple[tuple[int, int], str, str]]:
        found = []
        for position, folder, file_names in self._walked:
            for file_name in file_names:
                if file_name.startswith(prefix):
                    preference, stem = self._split(file_name)
                    if preference is not None:
                        found.append(((position, preference), stem, f"{folder}/{file_name}"))
        return found

    def _split(self, file_name: str) -> tuple[int | None, str]:
        """The position of a name's suffix among ours, if it is one, and the name without it."""
        name, catalog = uncompressed_name(file_name), self._catalog
        for preference, suffix in enumerate(catalog.suffixes + catalog.unlisted_suffixes):
            if name.endswith(suffix):
                return preference, name.removesuffix(suffix)
        return None, name


@dataclass(frozen=True)
class MixedCatalog(Catalog):
    """A catalog whose files may have any suffix, and share their directories with others."""

    unlisted: re.Pattern[str] = field(kw_only=True)

    def names(self) -> list[str]:
        """Every name but those of the other files."""
        return [name for name in super().names() if not self.unlisted.search(name)]
