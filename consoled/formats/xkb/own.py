"""A user's own layouts, which only the client reads: files, and those in ~/.config/xkb."""

import contextlib
import os
import re
import tempfile
from collections.abc import Iterator, Sequence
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

_OPTION = "consoled:added"

_SECTION = re.compile(r'^[\w ]*?\bxkb_(keymap|symbols)\s*("[^"\n]*"\s*)?\{', re.M | re.I)
_KEYCODE = re.compile(r"> *= *(0x[0-9a-f]+|[1-9][0-9]*)", re.I)


def is_xkb(data: bytes) -> bool:
    """Whether a file's content is an XKB keymap or symbols, rather than a keymap of kbd's."""
    return bool(_SECTION.search(plain_spaces(decode_text(data[: MAX_KIB << 10]))))


def is_users(layout: Layout) -> bool:
    """Whether this user's folders have a say in a layout, so that the daemon cannot load it."""
    roots = list(map(Path, users_xkb_roots()))
    rules = (root / f"rules/{RULES}{part}" for root in roots for part in ("", ".pre", ".post"))
    is_own = any(symbols_files(name, roots) for name, _ in groups_of(layout))
    return is_own or (bool(layout.options) and any(map(os.path.isfile, rules)))


def compile_file(layout: Layout) -> CompiledLayout:
    """Compile the whole keymap or the symbols file whose path is `layout.layout`.

    Raises Fragment rather than give a keymap whose letter keys are dead.
    """
    path = Path(layout.layout)
    text, is_whole = _read(path)
    name = re.sub(r"^\W|[^\w.-]", "_", uncompressed_name(path.name), flags=re.ASCII)
    copy = f"{name}.whole" if is_whole else name
    with _temporary_root(path) as copies:
        _write(copies / "symbols" / copy, text)
        roots = _roots(copies, [path])
        if is_whole:
            if any(layout[1:]):
                raise mistake(path, None, "a whole keymap takes no variant, model or options")
            check_includes(copy, "", search_path(roots))
            return compile_keymap(text, path, roots)
        return compile_layout(layout._replace(layout=name), roots, {name: path})


def compile_over(base: Layout, fragments: Sequence[Path]) -> CompiledLayout:
    """Compile a layout with these symbols files after it, as if they were its last options."""
    originals = {f"added.{place}": path for place, path in enumerate(fragments)}
    with _temporary_root(fragments[-1]) as copies:
        roots = _roots(copies, fragments)
        for name, path in originals.items():
            _write(copies / "symbols" / name, _read(path)[0])
            check_includes(name, "", search_path(roots))
        usual = next(filter(os.path.isfile, (at / "rules" / RULES for at in search_path(roots))))
        added = f"! option = symbols\n{_OPTION} = +{'+'.join(originals)}\n"
        _write(copies / "rules" / RULES, f"! include {usual}\n{added}")
        # From 1.13, each root's .post rules come after those, so ours are also the last root's.
        _write(copies / "last/rules" / f"{RULES}.post", added)
        roots = [*search_path(roots)[:-1], copies / "last"]
        return compile_layout(base._replace(options=f"{base.options},{_OPTION}"), roots, originals)


def _read(path: Path) -> tuple[str, bool]:
    """A file's text, and whether it is a whole keymap."""
    text = plain_spaces(decode_text(read_small_file(path, "an XKB file", MAX_KIB)))
    if not (section := _SECTION.search(text)):
        raise mistake(path, None, "this is no XKB file: it has no xkb_keymap or xkb_symbols")
    _check_keycodes(text, path)
    return text, section[1].lower() == "keymap"


def _roots(copies: Path, originals: Sequence[Path]) -> list[Path]:
    folders = (path.absolute().parent for path in originals)
    beside = (folder.parent for folder in folders if folder.name == "symbols")
    return [copies, *beside, *map(Path, users_xkb_roots())]


@contextlib.contextmanager
def _temporary_root(original: Path) -> Iterator[Path]:
    """For copies. libxkbcommon takes symbols only by name, and only in plain UTF-8."""
    try:
        with tempfile.TemporaryDirectory() as root:
            yield Path(root)
    except OSError as error:
        problem = f"cannot make a temporary copy of {original}: {error.strerror}"
        raise ConsoleError(printable(problem)) from None


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8", "replace")


def _check_keycodes(text: str, path: Path) -> None:
    """Before 1.7, libxkbcommon allocates for every keycode up to the highest."""
    for match in _KEYCODE.finditer(text):
        if len(match[1]) > 10 or int(match[1], 0) > MAX_KEYCODE:
            line = text.count("\n", 0, match.start()) + 1
            raise mistake(path, line, f"XKB's keycodes end at {MAX_KEYCODE}")
