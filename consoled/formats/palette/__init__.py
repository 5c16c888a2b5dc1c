"""Palettes: those built in, those installed, and the files that people bring."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from consoled.formats.catalog import Catalog
from consoled.formats.palette.builtin import BUILT_IN
from consoled.model.errors import NotFound
from consoled.model.palette import Palette
from consoled.model.text import quoted, suggestion

PALETTES = Catalog(
    "palette",
    (Path("/etc/consoled/palettes"), Path("/usr/share/consoled/palettes")),
    (
        *(".palette", ".txt", ".hex", ".vtrgb", ".Xresources", ".xresources", ".yaml", ".yml"),
        *(".toml", ".json", ".conf", ".ini", ".itermcolors", ".colorscheme", ".sh", ""),
    ),
)


def list_palettes(catalog: Catalog = PALETTES) -> list[str]:
    """The names that `find_palette` knows."""
    return sorted({*BUILT_IN, *catalog.names()})


def find_palette(
    name: str,
    catalog: Catalog = PALETTES,
    scheme: str = "",
    warn: Callable[[str], None] = lambda text: None,
) -> Palette:
    """The installed palette of that name, or else the built-in one. `vga` is the kernel's."""
    if name != "vga":
        with suppress(NotFound):
            path = catalog.find(name)
            from consoled.formats.palette.files import read_palette  # Slow to import.

            return read_palette(path, scheme, warn)
    if name not in BUILT_IN:
        names = list_palettes(catalog)
        hint = suggestion(name, names, dict.fromkeys(names, ""))
        raise NotFound(f"no palette is called {quoted(name)}{hint}")
    if scheme:
        raise NotFound(f"the palette {quoted(name)} has no schemes to choose from")
    return BUILT_IN[name]
