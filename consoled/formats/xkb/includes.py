"""Following a symbols file's includes. Before 1.7, libxkbcommon crashes if they go in a circle."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import count
from pathlib import Path

from consoled.formats.files import read_small_file
from consoled.formats.xkb_registry import symbols_files
from consoled.model.errors import LimitsExceeded
from consoled.model.text import printable

MAX_KIB = 1024
MAX_DEPTH = 15
MAX_INCLUDES = 256

_COMMENT = re.compile(r"//.*|#.*")
_SECTION = re.compile(r'xkb_symbols\s*(?:"([^"\n]*)"\s*)?\{', re.I)
_IS_DEFAULT = re.compile(r"\bdefault\b[\w\s]*$", re.I)
_INCLUDE = re.compile(r'(?:include|augment|override|replace)\s*"([^"\n]*)"', re.I)
_PART = re.compile(r"([^+|():]+)(?:\(([^()]*)\))?(?::\d+)?")


def variants_in(path: Path) -> list[str]:
    """The names of a file's sections."""
    return list(filter(None, _sections(path)))


def check_includes(name: str, variant: str, roots: Sequence[Path]) -> None:
    """Raise LimitsExceeded if a layout's includes go in a circle, too deep or too far."""
    sections, included = cache(_sections), count()

    def follow(name: str, variant: str, trail: list[str]) -> None:
        path = next((at for at in symbols_files(name, roots) if variant in sections(at)), None)
        if path is None:
            return
        trail = [*trail, f"{name}({variant})" if variant else name]
        if len(trail) > MAX_DEPTH + 1 or next(included) > MAX_INCLUDES:
            problem = f"has more than {MAX_INCLUDES} includes, or nests them over {MAX_DEPTH} deep"
            if trail[-1] in trail[:-1]:
                problem = f"has includes that go in a circle through {printable(trail[-1])}"
            raise LimitsExceeded(f"the layout {printable(trail[0])} {problem}")
        for part in _included(sections(path)[variant]):
            follow(*part, trail)

    follow(name, variant, [])


def _sections(path: Path) -> dict[str, str]:
    """The text of each section, and under "" that of the default one."""
    text = read_small_file(path, "an XKB file", MAX_KIB).decode("latin-1")
    pieces = _SECTION.split(_COMMENT.sub("", text))
    found = list(zip(pieces[:-1:2], pieces[1::2], pieces[2::2], strict=True))
    sections = {name: body for _, name, body in reversed(found) if name}
    defaults = [body for before, _, body in found if _IS_DEFAULT.search(before[-200:])]
    return sections | {"": [*defaults, *pieces[2:3], ""][0]}


def _included(section: str) -> Iterator[tuple[str, str]]:
    for statement in _INCLUDE.findall(section):
        yield from _PART.findall(statement)
