"""A user's own layouts, which only the client reads: files, and those in ~/.config/xkb."""

import contextlib
import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

from consoled.formats.files import (
    decode_text,
    mistake,
    plain_spaces,
    read_small_file,
    uncompressed_name,
)
from consoled.formats.xkb.compiling import CompiledLayout, compile_keymap, compile_layout
from consoled.formats.xkb.names import MAX_KIB, check_includes, groups_of
from consoled.formats.xkb_registry import RULES, search_path, symbols_files
from consoled.formats.xkb_roots import users_xkb_roots
from consoled.model.errors import ConsoleError
from consoled.model.keymap import Layout
from consoled.model.text import printable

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
    is_whole = section[1].lower() == "keymap"
    copy = f"{name}.whole" if is_whole else name
    with _root_with(copy, text, path) as copies:
        roots = [
            copies,
            *[folder.parent][: folder.name == "symbols"],
            *map(Path, users_xkb_roots()),
        ]
        if not is_whole:
            return compile_layout(layout._replace(layout=name), roots, {name: path})
        if any(layout[1:]):
            raise mistake(path, None, "a whole keymap takes no variant, model or options")
        check_includes(copy, "", search_path(roots))
        return compile_keymap(text, path, roots)


@contextlib.contextmanager
def _root_with(name: str, text: str, original: Path) -> Iterator[Path]:
    """A folder with a copy. libxkbcommon takes symbols only by name, and only in plain UTF-8."""
    with contextlib.ExitStack() as cleanup:
        try:
            root = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
            (root / "symbols").mkdir()
            (root / "symbols" / name).write_text(text, "utf-8", "replace")
        except OSError as error:
            problem = f"cannot make a temporary copy of {original}: {error.strerror}"
            raise ConsoleError(printable(problem)) from None
        yield root


def _check_keycodes(text: str, path: Path) -> None:
    """Before 1.7, libxkbcommon allocates for every keycode up to the highest."""
    for match in _KEYCODE.finditer(text):
        if len(match[1]) > 10 or int(match[1], 0) > MAX_KEYCODE:
            line = text.count("\n", 0, match.start()) + 1
            raise mistake(path, line, f"XKB's keycodes end at {MAX_KEYCODE}")
