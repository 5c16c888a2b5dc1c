"""Palettes: those built in, those installed, and the files that people bring."""

import re
from pathlib import Path

from consoled.formats.catalog import Catalog
from consoled.formats.files import decode_text
from consoled.formats.palette.base16 import parse_base16
from consoled.formats.palette.builtin import BUILT_IN
from consoled.formats.palette.lists import parse_list
from consoled.formats.palette.xresources import parse_xresources
from consoled.formats.small_files import plain_spaces, read_small_file
from consoled.model.errors import NotFound
from consoled.model.palette import Palette
from consoled.model.text import quoted, suggestion

__all__ = ["PALETTES", "find_palette", "list_palettes", "read_palette"]

PALETTES = Catalog(
    "palette",
    (Path("/etc/consoled/palettes"), Path("/usr/share/consoled/palettes")),
    (".palette", ".txt", ".hex", ".vtrgb", ".Xresources", ".xresources", ".yaml", ".yml", ""),
)

_XRESOURCES_LINE = re.compile(r"^ *+[\w.*?-]*color[0-9]+ *:|^ *#(define|include) ", re.M)
_BASE16_KEY = re.compile(r"^[^#!\n]*\bbase0[0-9a-f][\"']? *:", re.M | re.I)


def list_palettes(catalog: Catalog = PALETTES) -> list[str]:
    """The names that `find_palette` knows."""
    return sorted({*BUILT_IN, *catalog.names()})


def find_palette(name: str, catalog: Catalog = PALETTES) -> Palette:
    """The built-in palette of that name, or else the installed one."""
    if name in BUILT_IN:
        return BUILT_IN[name]
    try:
        path = catalog.find(name)
    except NotFound:
        hint = suggestion(name, list_palettes(catalog))
        raise NotFound(f"no palette is called {quoted(name)}{hint}") from None
    return read_palette(path)


def read_palette(path: Path) -> Palette:
    """Read a setvtrgb file, 16 colours, X resources or a base16 scheme, told apart by content."""
    text = plain_spaces(decode_text(read_small_file(path, "a palette", 128)))
    if _BASE16_KEY.search(text):
        return parse_base16(text, path)
    if _XRESOURCES_LINE.search(text):
        return parse_xresources(text, path)
    return parse_list(text, path)
