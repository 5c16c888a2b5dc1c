"""Where keymaps are, and which file an `include` line means."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from consoled.formats.catalog import Catalog, Listing
from consoled.formats.files import COMPRESSED_SUFFIXES, uncompressed_name
from consoled.formats.keymap.names import keymap_suggestion
from consoled.model.errors import NotFound
from consoled.model.text import quoted, suggestion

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

_SHARED_FOLDERS = ("include", "i386/include", "mac/include")
_KEYMAP_SUFFIXES = (".inc", ".kmap", ".map")


def find_include(name: str, includer: Path, catalog: Catalog, searched: set[Path]) -> Path:
    """The file that `includer` means by `name`. Adds each folder that it tries to `searched`."""
    from consoled.formats.keymap.statements import BadWord  # Listing keymaps needs no parser.

    wanted = Path(name)
    # Distributions give the same file different suffixes, so try those once loadkeys' own fail.
    stem = uncompressed_name(wanted.name)
    stem = stem.rpartition(".")[0] if stem.endswith(_KEYMAP_SUFFIXES) else stem
    for file_names in (
        [wanted.name, f"{wanted.name}.inc"],
        [stem + suffix for suffix in (*_KEYMAP_SUFFIXES, "")],
    ):
        for folder in _folders(includer, catalog):
            searched.add(folder / wanted.parent)
            if found := _first_file(folder / wanted.parent, file_names):
                return found
    listing = Listing(catalog)
    searched.update(listing.folders)
    with suppress(NotFound):
        return listing.find(str(wanted.parent / stem))
    hint = suggestion(name, _includable(includer, catalog))
    raise BadWord(f"cannot find the include file {quoted(name)}{hint}")


def _folders(includer: Path, catalog: Catalog) -> Iterator[Path]:
    yield from _folders_near(includer.parent)
    if includer.is_symlink():
        yield from _folders_near(Path(os.path.realpath(includer)).parent)
    for directory in catalog.directories:
        for shared in _SHARED_FOLDERS:
            yield directory / shared


def _folders_near(folder: Path) -> Iterator[Path]:
    yield folder
    parent = Path(os.path.realpath(folder)).parent
    yield parent / "include"
    yield parent.parent / "include"


def _first_file(folder: Path, file_names: list[str]) -> Path | None:
    # Unlike Path's methods, these are quick and take any error for a no.
    if os.path.isdir(folder):  # noqa: PTH112
        for file_name in file_names:
            for compression in ("", *COMPRESSED_SUFFIXES):
                if os.path.isfile(f"{folder}/{file_name}{compression}"):  # noqa: PTH113
                    return folder / f"{file_name}{compression}"
    return None


def _includable(includer: Path, catalog: Catalog) -> Iterator[str]:
    for folder in _folders(includer, catalog):
        with suppress(OSError):
            for path in folder.iterdir():
                name = uncompressed_name(path.name)
                if name.endswith(_KEYMAP_SUFFIXES):
                    yield name.removesuffix(".inc")
