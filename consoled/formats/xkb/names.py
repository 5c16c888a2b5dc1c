"""A layout's names and includes, checked before libxkbcommon follows them.

It makes paths of the names, and before 1.7 it crashes if includes go in a circle.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import count, zip_longest
from pathlib import Path

from consoled.formats.files import read_small_file
from consoled.formats.xkb_registry import Described, read_registry, symbols_files
from consoled.model.errors import InvalidArgs, LimitsExceeded, NotFound
from consoled.model.keymap import Layout
from consoled.model.text import printable, quoted, suggestion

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


DEFAULT_MODEL = "pc105"
MAX_GROUPS = 4

# None of these can leave XKB's folders, or add a file to an include statement.
_LAYOUT = re.compile(r"\w[\w.-]*(/\w[\w.-]*)*", re.ASCII)
_WORD = re.compile(r"[\w.-]*", re.ASCII)
_WITH_VARIANT = re.compile(r"([^()]+)\(([^()]+)\)")


def groups_of(layout: Layout) -> list[tuple[str, str]]:
    """Each layout's name and variant."""
    names, variants = _split(layout.layout), _split(layout.variant)
    if not names:
        raise InvalidArgs("name a layout, such as 'us' or 'us,ru'")
    if len(names) > MAX_GROUPS:
        raise LimitsExceeded(f"XKB holds {MAX_GROUPS} layouts at once, not {len(names)}")
    if any(variants[len(names) :]):
        raise InvalidArgs(f"{quoted(layout.variant)} has more variants than there are layouts")
    return [
        (match[1], match[2])
        if not variant and (match := _WITH_VARIANT.fullmatch(name))
        else (name, variant)
        for name, variant in zip_longest(names, variants[: len(names)], fillvalue="")
    ]


def options_of(layout: Layout) -> list[str]:
    """Each option, once."""
    return list(dict.fromkeys(filter(None, _split(layout.options))))


def harmless(layout: Layout, roots: Sequence[Path]) -> Layout:
    """The layout as libxkbcommon may see it. A model or option that no rule can name is gone."""
    groups, model = groups_of(layout), layout.model.strip()
    for name, variant in groups:
        if not (_LAYOUT.fullmatch(name) and _WORD.fullmatch(variant)):
            raise unknown_group(name, variant, roots) or InvalidArgs(
                f"XKB cannot name {quoted(name)}; use letters, digits, '-' and '_'"
            )
    return Layout(
        ",".join(name for name, _ in groups),
        ",".join(variant for _, variant in groups),
        model if model and _WORD.fullmatch(model) else DEFAULT_MODEL,
        ",".join(filter(str.isprintable, options_of(layout))),
    )


def unknown_group(name: str, variant: str, roots: Sequence[Path]) -> NotFound | None:
    """The error for a layout or a variant that no file holds."""
    files = symbols_files(name, roots) if _LAYOUT.fullmatch(name) else []
    if not files:
        layouts = read_registry(roots[:-1]).layouts
        return NotFound(no_such("layout", name, layouts, "; see consolectl keymap list --layouts"))
    variants = {each: "" for path in files for each in variants_in(path)}
    if variant and variant not in variants:
        variants |= read_registry(roots[:-1]).variants.get(name, {})
        advice = f"; see consolectl keymap list --layouts {name}"
        return NotFound(no_such(f"variant of {quoted(name)}", variant, variants, advice))
    return None


def no_such(kind: str, name: str, known: Described, advice: str = "") -> str:
    """Say that nothing has this name, and what may have been meant."""
    return f"no {kind} is called {quoted(name)}{suggestion(name, known, known) or advice}"


def _split(names: str) -> list[str]:
    return [name.strip() for name in names.split(",")] if names.strip() else []
