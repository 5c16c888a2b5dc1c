"""Where keymaps are, and which file an `include` line means."""

import functools
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from consoled.formats.catalog import Catalog, Listing
from consoled.formats.files import COMPRESSED_SUFFIXES, read_file, uncompressed_name
from consoled.formats.keymap.statements import BadWord
from consoled.formats.xkb_registry import read_registry
from consoled.model.errors import ConsoleError, NotFound
from consoled.model.text import matching, quoted, suggestion

# The keymaps that do not go by their layout's name.
_LAYOUTS = {"uk": "gb", "sv-latin1": "se", "se-latin1": "se", "jp106": "jp", "br-abnt2": "br"}
_LAYOUTS |= {"cf": "ca", "sg": "ch", "la-latin1": "latam", "trq": "tr", "slovene": "si"}
_LAYOUTS |= {"croat": "hr", "et": "ee", "sr": "rs", "pt-latin1": "pt", "be-latin1": "be"}


def keymap_suggestion(name: str, known: Sequence[str]) -> str:
    """As `suggestion`, with descriptions, and with the XKB layout that may have been meant."""
    try:
        layouts = read_registry().layouts
    except ConsoleError:
        layouts = {}
    described = {
        each: layouts[layout] + f", XKB's {layout}" * (layout != each)
        for each in known
        if (layout := _LAYOUTS.get(each, each)) in layouts
    }
    hint = suggestion(name, known, described)
    if meant := matching(name, layouts):
        hint += f"{' Or' if hint else ';'} try: consolectl keymap layout {meant[0]}"
    return hint


KEYMAPS = Catalog(
    "keymap",
    (
        Path("/usr/local/share/keymaps"),
        Path("/usr/local/share/kbd/keymaps"),
        Path("/usr/share/keymaps"),  # Debian
        Path("/usr/share/kbd/keymaps"),  # Arch
        Path("/usr/lib/kbd/keymaps/xkb"),  # Fedora, whose loadkeys prefers these
        Path("/usr/lib/kbd/keymaps/legacy"),
        Path("/usr/lib/kbd/keymaps"),
    ),
    suffixes=(".kmap", ".map"),
    unlisted_suffixes=(".inc",),
    suggest=keymap_suggestion,
)

SHARED_FOLDERS = ("include", "i386/include", "mac/include")
_KEYMAP_SUFFIXES = (".inc", ".kmap", ".map")


class Includes:
    """The search for one keymap's includes."""

    def __init__(self, catalog: Catalog) -> None:
        self.searched: set[Path] = set()
        """Each folder that has been tried."""
        self._catalog = catalog
        self._near = functools.cache(_folders_near)

    def read(self, path: Path) -> bytes:
        """The content of the keymap, or of a file that was found."""
        return read_file(path)

    def find(self, name: str, includer: Path) -> Path:
        """The file that `includer` means by `name`."""
        wanted = Path(name)
        # Distributions give the same file different suffixes, so try those once loadkeys' own fail.
        stem = uncompressed_name(wanted.name)
        stem = stem.rpartition(".")[0] if stem.endswith(_KEYMAP_SUFFIXES) else stem
        for file_names in (
            [wanted.name, f"{wanted.name}.inc"],
            [stem + suffix for suffix in (*_KEYMAP_SUFFIXES, "")],
        ):
            for above in self._folders(includer):
                self.searched.add(folder := above / wanted.parent if "/" in name else above)
                if found := _first_file(folder, file_names):
                    return found
        listing = Listing(self._catalog)
        self.searched.update(listing.folders)
        with suppress(NotFound):
            return listing.find(str(wanted.parent / stem))
        hint = suggestion(name, _includable(self._folders(includer)))
        raise BadWord(f"cannot find the include file {quoted(name)}{hint}")

    def _folders(self, includer: Path) -> Iterator[Path]:
        yield (folder := includer.parent)
        yield from self._near(folder)
        if includer.is_symlink():
            yield (folder := Path(os.path.realpath(includer)).parent)
            yield from self._near(folder)
        for directory in self._catalog.directories:
            for shared in SHARED_FOLDERS:
                yield directory / shared


def _folders_near(folder: Path) -> list[Path]:
    parent = Path(os.path.realpath(folder)).parent
    return [parent / "include", parent.parent / "include"]


def _first_file(folder: Path, file_names: list[str]) -> Path | None:
    # Unlike Path's methods, these take any error for a no. Of them, access() is the quickest.
    with suppress(ValueError):  # No file has a NUL in its name.
        for file_name in file_names if os.path.isdir(folder) else ():  # noqa: PTH112
            for compression in ("", *COMPRESSED_SUFFIXES):
                path = f"{folder}/{file_name}{compression}"
                if os.access(path, os.F_OK) and os.path.isfile(path):  # noqa: PTH113
                    return folder / f"{file_name}{compression}"
    return None


def _includable(folders: Iterator[Path]) -> Iterator[str]:
    for folder in folders:
        with suppress(OSError):
            for path in folder.iterdir():
                name = uncompressed_name(path.name)
                if name.endswith(_KEYMAP_SUFFIXES):
                    yield name.removesuffix(".inc")
