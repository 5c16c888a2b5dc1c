"""A user's own layouts, which only the client reads: files, and those in ~/.config/xkb."""

import os
import re
import tempfile
from pathlib import Path

from consoled.formats.files import (
    decode_text,
    mistake,
    plain_spaces,
    read_small_file,
    uncompressed_name,
)
from consoled.formats.xkb.compiling import CompiledLayout, compile_keymap, compile_layout
from consoled.formats.xkb.includes import MAX_KIB, check_includes
from consoled.formats.xkb.names import groups_of
from consoled.formats.xkb_registry import RULES, search_path, symbols_files
from consoled.formats.xkb_roots import users_xkb_roots
from consoled.model.keymap import Layout

MAX_KEYCODE = 4095

_SECTION = re.compile(r'^[\w ]*?\bxkb_(keymap|symbols)\s*("[^"\n]*"\s*)?\{', re.M | re.I)
_KEYCODE = re.compile(r"> *= *(0x[0-9a-f]+|[1-9][0-9]*)", re.I)


def is_xkb(data: bytes) -> bool:
    """Whether a file's content is an XKB keymap or symbols, rather than a keymap of kbd's."""
    return bool(_SECTION.search(plain_spaces(decode_text(data[: MAX_KIB << 10]))))


def is_users(layout: Layout) -> bool:
    """Whether this user's folders have a say in a layout, so that the daemon cannot load it."""
    roots = list(map(Path, users_xkb_roots()))
    has_rules = any(os.path.isfile(root / "rules" / RULES) for root in roots)  # noqa: PTH113
    is_own = any(symbols_files(name, roots) for name, _ in groups_of(layout))
    return is_own or (has_rules and bool(layout.options))


def compile_file(layout: Layout) -> CompiledLayout:
    """Compile the whole keymap or the symbols file whose path is `layout.layout`."""
    path = Path(layout.layout)
    text = plain_spaces(decode_text(read_small_file(path, "an XKB file", MAX_KIB)))
    if not (section := _SECTION.search(text)):
        raise mistake(path, None, "this is no XKB file: it has no xkb_keymap or xkb_symbols")
    _check_keycodes(text, path)
    folder = path.absolute().parent
    name = re.sub(r"^\W|[^\w.-]", "_", uncompressed_name(path.name), flags=re.ASCII)
    # libxkbcommon takes symbols only by name, and only in plain UTF-8.
    with tempfile.TemporaryDirectory() as copies:
        roots = [
            Path(copies),
            *[folder.parent][: folder.name == "symbols"],
            *map(Path, users_xkb_roots()),
        ]
        is_whole = section[1].lower() == "keymap"
        copy = Path(copies, "symbols", f"{name}.whole" if is_whole else name)
        copy.parent.mkdir()
        copy.write_text(text, "utf-8", "replace")
        if not is_whole:
            return compile_layout(layout._replace(layout=name), roots, {name: path})
        if any(layout[1:]):
            raise mistake(path, None, "a whole keymap takes no variant, model or options")
        check_includes(copy.name, "", search_path(roots))
        return compile_keymap(text, path, roots)


def _check_keycodes(text: str, path: Path) -> None:
    """Before 1.7, libxkbcommon allocates for every keycode up to the highest."""
    for match in _KEYCODE.finditer(text):
        if len(match[1]) > 10 or int(match[1], 0) > MAX_KEYCODE:
            line = text.count("\n", 0, match.start()) + 1
            raise mistake(path, line, f"XKB's keycodes end at {MAX_KEYCODE}")
