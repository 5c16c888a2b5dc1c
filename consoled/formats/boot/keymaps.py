"""The keymaps in an image, as its loadkeys or loadkmap would leave them in the kernel."""

import struct
from collections.abc import Iterable, Iterator
from pathlib import Path

from consoled.formats.boot.image import Image
from consoled.formats.files import COMPRESSED_SUFFIXES
from consoled.formats.keymap.default import default_keymap
from consoled.formats.keymap.reader import read_keymap
from consoled.formats.keymap.search import KEYMAPS, SHARED_FOLDERS, Includes
from consoled.model.errors import ConsoleError, FormatError, NotFound
from consoled.model.keymap import KEEP, Keymap
from consoled.model.limits import KEYS_PER_TABLE, MAX_TABLES
from consoled.model.text import quoted

_BINARY_MAGIC = b"bkeymap"
_BINARY_TABLE = struct.Struct("128H")


def find_keymap(image: Image, name: str) -> str:
    """The file that loadkeys takes a name or a path for."""
    places = [name]
    if not name.startswith("/"):
        files = (f"{top}/{each}" for top in _tops() for each in image.below(top))
        folders = dict.fromkeys(path.rpartition("/")[0] for path in files if name in path)
        places = [f"{folder}/{name}" for folder in folders]
    if not (found := _first_file(image, places, ("", *KEYMAPS.suffixes))):
        raise NotFound(f"the keymap {quoted(name)} is not in the image")
    return found


def loaded(image: Image, paths: Iterable[str]) -> Keymap:
    """The kernel's keymap once these files are loaded. Raises NotFound for a missing include."""
    keymap = default_keymap()
    for path in paths:
        try:
            changes = read_keymap(Path(path), includes=_ImageIncludes(image)).changes
        except NotFound:
            raise
        except ConsoleError:  # Its message would quote the file, which could be a key.
            raise FormatError(f"{quoted(path)} in it is no keymap that consoled can read") from None
        keymap = keymap.merged(Keymap(changes.tables, {}, changes.accents))
    return keymap


def loaded_binary(data: bytes) -> Keymap:
    """The same for what `loadkeys -b` writes: a flag for each table, then half of each one."""
    start = len(_BINARY_MAGIC) + MAX_TABLES
    numbers = [number for number, flag in enumerate(data[len(_BINARY_MAGIC) : start]) if flag == 1]
    if not data.startswith(_BINARY_MAGIC) or len(data) != start + len(numbers) * _BINARY_TABLE.size:
        raise FormatError("its binary keymap is damaged")
    halves = _BINARY_TABLE.iter_unpack(data[start:])
    tables = [half + (KEEP,) * (KEYS_PER_TABLE - len(half)) for half in halves]
    return default_keymap().merged(Keymap(dict(zip(numbers, tables, strict=True))))


class _ImageIncludes(Includes):
    def __init__(self, image: Image) -> None:
        super().__init__(KEYMAPS)
        self._image = image

    def read(self, path: Path) -> bytes:
        return self._image.read(str(path))

    def find(self, name: str, includer: Path) -> Path:
        near = [includer.parent / each for each in (".", "../include", "../../include")]
        shared = [Path(top, each) for top in _tops() for each in SHARED_FOLDERS]
        places = [str(folder / name) for folder in near + shared]
        if not (found := _first_file(self._image, places, ("", ".inc"))):
            raise NotFound(f"a file that {quoted(str(includer))} includes is not in the image")
        return Path(self._image.resolve(found))


def _tops() -> Iterator[str]:
    return map(str, KEYMAPS.directories)


def _first_file(image: Image, places: list[str], suffixes: tuple[str, ...]) -> str | None:
    endings = [suffix + packed for suffix in suffixes for packed in ("", *COMPRESSED_SUFFIXES)]
    return next(filter(image.has, (place + ending for place in places for ending in endings)), None)
