"""The name of the keymap. The kernel keeps none, and loadkeys may replace the keymap unseen."""

import contextlib
import logging
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from consoled.daemon.console import on_vt
from consoled.daemon.keymap_access import find_unicode_vt
from consoled.daemon.storage import replace_file
from consoled.kernel.keymap import key_table
from consoled.model.keymap import EMPTY_TABLE, Keymap

_TYPING_TABLES = (0, 1, 2)  # Plain, Shift and AltGr.

log = logging.getLogger(__name__)


class _Record(BaseModel):
    version: Literal[1] = 1
    name: str = ""
    typing_keys: list[tuple[int, ...]] = []


class KeymapLabel:
    """A name that holds for as long as the typing keys are those that it was given with."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._record = _Record()
        with contextlib.suppress(OSError, ValueError):
            self._record = _Record.model_validate_json(path.read_bytes())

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
        self._record = _Record.model_construct(name=name, typing_keys=_typing_keys(keymap))
        try:
            replace_file(self._path, self._record.model_dump_json().encode())
        except OSError as error:
            log.warning("%s", error)


def _typing_keys(keymap: Keymap) -> list[tuple[int, ...]]:
    return [keymap.tables.get(number, EMPTY_TABLE) for number in _TYPING_TABLES]
