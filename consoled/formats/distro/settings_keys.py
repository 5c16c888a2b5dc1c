"""The keys of one tool's files under /etc, and the files that they name."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from consoled.formats.catalog import Catalog, Listing
from consoled.formats.distro.assignments import Assignment, read_assignments
from consoled.formats.files import uncompressed_name
from consoled.model.errors import NotFound
from consoled.model.text import printable, quoted


class Found(NamedTuple):
    """A file, and the shortest name that means it. One that is in no catalog has none."""

    name: str
    path: Path


class _Value(NamedTuple):
    source: Path | str
    text: str


class Keys:
    """Each key is taken, or ends up in `skipped` with the reason."""

    def __init__(self, root: Path, skipped: list[str]) -> None:
        self.root = root
        self._left: dict[str, _Value] = {}
        self._skipped = skipped

    def read(self, paths: Iterable[Path]) -> "Keys":
        """Add these files, in the order in which the tool reads them. Any may be missing."""
        for path in paths:
            with suppress(NotFound):
                self.add(path, read_assignments(path))
        return self

    def add(self, source: Path | str, assignments: Iterable[Assignment]) -> "Keys":
        """Add assignments that come from elsewhere."""
        for key, value, problem in assignments:
            if key in self._left and self._left[key].source != source:
                self.skip(f"{source} sets it too", key)
            self._left[key] = _Value(source, value.strip())
            if problem:
                self._report(key, problem)
        return self

    def left(self) -> list[str]:
        """The keys that have a value, and are neither taken nor skipped."""
        return [key for key in self._left if self.peek(key)]

    def peek(self, key: str) -> str:
        """A key's value, or empty."""
        return self._left[key].text if key in self._left else ""

    def take(self, key: str) -> str:
        """The same, and the key is dealt with."""
        return self._left.pop(key).text if key in self._left else ""

    def take_file(self, key: str, catalog: Catalog) -> Found | None:
        """The file that a key gives the name or the path of."""
        if " " in (value := self.peek(key)):
            self.skip("it names several files, and consoled takes one", key)
        elif value:
            try:
                found = self.find(value, catalog)
            except NotFound as error:
                self.skip(str(error), key)
            else:
                self.take(key)
                return found
        return None

    def listing(self, catalog: Catalog) -> Listing:
        """What a catalog holds below our root."""
        below = tuple(self.root / folder.relative_to("/") for folder in catalog.directories)
        return Listing(replace(catalog, directories=below))

    def find(self, value: str, catalog: Catalog) -> Found:
        """The file that a name or a path means."""
        listing = self.listing(catalog)
        path = self.root / value.lstrip("/") if value.startswith("/") else listing.find(value)
        try:
            path.stat()
        except (OSError, ValueError):
            raise NotFound(f"there is no file {quoted(value)}") from None
        plain = uncompressed_name(path.name)
        suffix = next(filter(plain.endswith, catalog.suffixes), "")
        for folders in range(3):
            for last in (plain.removesuffix(suffix), plain):
                name = "/".join([*path.parts[len(path.parts) - 1 - folders : -1], last])
                with suppress(NotFound):
                    if listing.find(name) == path:
                        return Found(name, path)
        return Found("", path)

    def skip(self, why: str, *keys: str) -> None:
        """Do not take these."""
        for key in keys:
            if self.peek(key):
                self._report(key, why)

    def _report(self, key: str, why: str) -> None:
        self._skipped.append(printable(f"{self._left.pop(key).source}: {key[:64]}: {why}"))
