"""Plymouth, which from version 24 may read the keyboard itself, through XKB."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from consoled.formats.boot.image import Image
from consoled.formats.boot.loaders import REBUILD, VCONSOLE, Reading, settings_in
from consoled.formats.distro.kernel_options import parse_kernel_options
from consoled.formats.distro.system_settings import XKB_KEYS
from consoled.formats.keymap.keysyms import DEAD, DEAD_CHARACTER, TYPE
from consoled.formats.xkb.compiling import compile_layout
from consoled.formats.xkb.names import groups_of
from consoled.formats.xkb_registry import ADMINISTRATORS_ROOT, ROOTS, RULES, search_path
from consoled.model.errors import NotSupported
from consoled.model.keymap import HOLE, Keymap, Layout
from consoled.model.text import quoted

_DEBIANS_FILE = "/etc/default/keyboard"
_PARTS = ("compat/", "keycodes/", "symbols/", "types/", f"rules/{RULES}")
_LEGACY = "plymouth.use-legacy-input"


def plymouth_readings(image: Image, options: str) -> Iterator[Reading]:
    """Nothing, where it leaves the keys to the kernel."""
    libraries = [name for name in image.below("/") if "/libply-splash-core.so" in name]
    root = next((each for each in ROOTS if image.has(f"{each}/rules/{RULES}")), None)
    if not (libraries and root and _shows_splash(options)):
        return
    library = image.read(f"/{libraries[-1]}")
    source = _DEBIANS_FILE if _DEBIANS_FILE.encode() in library else VCONSOLE
    keys = settings_in(image, source) if b"libxkbcommon" in library else {}
    layout = Layout(*(keys.get(key, "") for key in XKB_KEYS))
    if layout.layout and _has_layout(image, layout, root):
        keymap, cause = compile_layout(layout).keymap, ""
        if not image.has("/usr/share/X11/locale/compose.dir"):
            keymap, cause = _without_dead_keys(keymap), " with no dead keys"
        yield Reading(
            "Plymouth",
            source,
            keymap,
            f"Plymouth reads the keys itself, in the XKB layout {quoted(layout.layout)}{cause}",
            f"{REBUILD}; if XKB cannot give your keys, add {_LEGACY} to the kernel's command line",
        )


def _shows_splash(options: str) -> bool:
    given = parse_kernel_options(options)
    is_off = given.get("plymouth.enable") == "0" or "nosplash" in given
    is_legacy = _LEGACY.replace("-", "_") in given
    return ("splash" in given or "rhgb" in given) and not (is_off or is_legacy)


def _has_layout(image: Image, layout: Layout, root: Path) -> bool:
    """libxkbcommon never sees the image's files. Ours stand for them, so they must be the same."""
    ours = search_path()
    names = [f"symbols/{name}" for name, _ in groups_of(layout)]
    if not all(image.has(f"{ADMINISTRATORS_ROOT}/{name}", f"{root}/{name}") for name in names):
        return False
    used = {name for name in image.below(str(root)) if name.startswith(_PARTS) and "." not in name}
    for name in used.union(names):
        there = next(filter(image.has, (f"{ADMINISTRATORS_ROOT}/{name}", f"{root}/{name}")), "")
        here = next(filter(os.path.isfile, (each / name for each in ours)), None)
        if there and (".." in name or not here or here.read_bytes() != image.read(there)):
            raise NotSupported("Plymouth reads the keys by XKB files that this machine has not")
    return True


def _without_dead_keys(keymap: Keymap) -> Keymap:
    tables = {
        number: tuple(HOLE if each & TYPE in (DEAD, DEAD_CHARACTER) else each for each in table)
        for number, table in keymap.tables.items()
    }
    return replace(keymap, tables=tables)
