"""Reading the keymap, the font and the screen map that the system's files name."""

import functools
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from consoled.formats.charmaps import read_screen_map, read_unicode_map
from consoled.formats.distro.system_settings import Imported
from consoled.formats.font.drawing import scaled, unscaled
from consoled.formats.font.reader import read_font
from consoled.formats.keymap.default import default_keymap
from consoled.formats.keymap.overlay import laid_over
from consoled.model.font import Font, ScreenMap, UnicodeMap
from consoled.model.keymap import Keymap, Layout

T = TypeVar("T")

_XKB = "xkb:"


class Named(NamedTuple, Generic[T]):
    """A value, and its name if it has one."""

    name: str
    value: T


def layout_name(layout: Layout) -> str:
    """The name of the keymap that an XKB layout gives."""
    return f"{_XKB}{':'.join(layout).rstrip(':')}"


def layout_called(name: str) -> Layout | None:
    """The other way. Only options have colons of their own."""
    return Layout(*name.removeprefix(_XKB).split(":", 3)) if name.startswith(_XKB) else None


def compiled(layout: Layout) -> tuple[Keymap, tuple[str, ...]]:
    """An XKB layout's keymap, and what that could not hold."""
    from consoled.formats.xkb.compiling import compile_layout  # Slow to import.

    return compile_layout(layout)[:2]


def keymap_name(found: Imported) -> str:
    """What the keymap is called, or empty if it comes from a file with no name."""
    if found.layout:
        return layout_name(found.layout)
    names = [each.name for each in found.keymaps]
    return " ".join(names) if all(names) else ""


def load_keymap(
    found: Imported, warn: Callable[[str], None] = lambda text: None, features: Collection[str] = ()
) -> Named[Keymap]:
    """The whole keymap. With none named, that is the kernel's own."""
    from consoled.formats.keymap.reader import read_keymap  # Slow to import.

    keymap, warnings = compiled(found.layout) if found.layout else (default_keymap(), ())
    for warning in warnings:
        warn(warning)
    read = functools.partial(read_keymap, features=features)
    layers = (read(each.path).changes for each in found.keymaps)
    return Named(keymap_name(found), functools.reduce(laid_over, layers, keymap))


def load_font(found: Imported, in_use: Font | None = None) -> tuple[Font | None, UnicodeMap]:
    """The glyphs, if a font is named or one `in_use` is given, and the map that leads to them."""
    # That one may have this scale already, from an earlier stage of the boot.
    font = read_font(found.font.path) if found.font else in_use and unscaled(in_use)
    font = font and scaled(font, found.font_scale)
    if not found.unicode_map:
        return font, font.unicode_map if font else {}
    entries = read_unicode_map(found.unicode_map.path)
    return font and replace(font, unicode_map=entries), entries


def load_screen_map(found: Imported) -> ScreenMap:
    """The screen map, which must be named."""
    assert found.screen_map
    return read_screen_map(found.screen_map.path)


def files_of(found: Imported) -> list[Path]:
    """Each file that is named."""
    named = *found.keymaps, found.font, found.unicode_map, found.screen_map
    return [each.path for each in named if each]
