"""The name of the keymap. The kernel keeps none, and loadkeys may replace the keymap unseen."""

from pathlib import Path
from typing import Literal

from consoled.daemon.keyboard.keymap_io import find_unicode_vt
from consoled.daemon.records import Record, recall, remember
from consoled.host.vt_access import on_vt
from consoled.kernel.keymap import key_table
from consoled.model.keymap import EMPTY_TABLE, Keymap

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
