"""The name of a palette or a screen map. The kernel keeps none, and others may replace it."""

from pathlib import Path
from typing import Literal

from consoled.daemon.records import Record, digest, recall, remember
from consoled.model.font import ScreenMap
from consoled.model.palette import Palette


class NameFile(Record):
    """A name, and the fingerprint of what it was given to."""

    version: Literal[1]
    name: str
    digest: str


class ValueName:
    """A name that holds for as long as the value is the one that it was given with."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._record = recall(NameFile, path)

    def of(self, value: Palette | ScreenMap) -> str:
        """The name of a value read from the kernel, or empty if we do not know it."""
        return self._record.name if self._record and self._record.digest == digest(value) else ""

    def give(self, name: str, value: Palette | ScreenMap) -> None:
        """Name the value that has just been written."""
        self._record = NameFile(version=1, name=name, digest=digest(value))
        remember(self._record, self._path)
