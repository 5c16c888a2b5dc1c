"""Where XKB's files are, and what their lists say of layouts, variants, models and options."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from consoled.formats.files import mistake, read_file
from consoled.formats.xkb_roots import users_xkb_roots
from consoled.model.errors import NotSupported
from consoled.model.text import matching

ROOTS = (Path("/usr/share/X11/xkb"), Path("/usr/share/xkeyboard-config-2"))
"""Where xkb-data is, if libxkbcommon does not tell."""
ADMINISTRATORS_ROOT = Path("/etc/xkb")
RULES = "evdev"

Described = dict[str, str]
"""Names, with their descriptions."""


@dataclass(frozen=True)
class Registry:
    """What is listed. More than this may compile."""

    layouts: Described = field(default_factory=dict)
    variants: dict[str, Described] = field(default_factory=dict)
    models: Described = field(default_factory=dict)
    options: Described = field(default_factory=dict)

    def with_variants(self) -> Described:
        """Each layout, and each variant in the form de(neo)."""
        return self.layouts | {
            f"{name}({variant})": description
            for name, variants in self.variants.items()
            for variant, description in variants.items()
        }

    def search(self, words: str) -> Described:
        """Those of them that match. A layout's own name gives just it and its variants."""
        every = self.with_variants()
        names = [name for name in every if name.partition("(")[0] == words]
        return {name: every[name] for name in names or matching(words, every)}


def search_path(own_roots: Sequence[Path | str] = ()) -> list[Path]:
    """In libxkbcommon's order: one's own, the administrator's, other packages', and xkb-data's."""
    roots = _systems_roots()
    vendors = next((root for root in [*roots[-1:], *ROOTS] if _is_xkb_data(root)), None)
    if vendors is None:
        raise NotSupported("XKB layouts need the package xkb-data (or xkeyboard-config)")
    others = dict.fromkeys([*map(Path, own_roots), ADMINISTRATORS_ROOT, *roots])
    return [*(root for root in others if root != vendors and os.path.isdir(root)), vendors]  # noqa: PTH112


def _systems_roots() -> list[Path]:
    """Where the library looks for everyone: a name must mean the same to daemon and client."""
    from consoled.formats.xkb.library import default_roots  # Slow to import.

    named = (value for key, value in os.environ.items() if key.startswith("XKB_CONFIG_") and value)
    personal = list(map(Path, [*users_xkb_roots(), *named]))
    with suppress(NotSupported):  # The lists can be read without it.
        return [root for root in default_roots() if not any(map(root.is_relative_to, personal))]
    return []


def _is_xkb_data(root: Path) -> bool:
    return all(os.path.isfile(root / folder / RULES) for folder in ("rules", "keycodes"))  # noqa: PTH113


def symbols_files(name: str, roots: Sequence[Path]) -> list[Path]:
    """The files that a layout's name can stand for, the preferred one first."""
    return list(filter(os.path.isfile, (root / "symbols" / name for root in roots)))


def read_registry(own_roots: Sequence[Path | str] = ()) -> Registry:
    """Read the lists afresh, so that an upgrade of xkb-data needs no restart."""
    roots, registry = search_path(own_roots), Registry()
    lists = [root / f"rules/{RULES}{part}.xml" for root in roots[::-1] for part in ("", ".extras")]
    for path in filter(os.path.isfile, lists):
        variants: Described = {}
        for kind, name, description in _items(path):
            if kind == "layout":
                variants = {}
                # `custom` is always listed, but is the administrator's file.
                if symbols_files(name, roots):
                    registry.layouts[name] = registry.layouts.get(name) or description
                    variants = registry.variants.setdefault(name, {})
            elif name:
                kinds = {"variant": variants, "model": registry.models, "option": registry.options}
                kinds.get(kind, {})[name] = description
    for root in roots[:-1]:
        for path in filter(Path.is_file, root.glob("symbols/[!.]*")):
            registry.layouts.setdefault(path.name, str(path))
    return registry


def _items(path: Path) -> list[tuple[str, str, str]]:
    """The kind, name and description of each. A tree of the whole file would take 3 MB."""
    items: list[tuple[str, str, str]] = []
    open_tags, text, said = [""], list[str](), dict[str, str]()

    def start(tag: str, attributes: object) -> None:
        open_tags.append(tag)
        text.clear()

    def end(tag: str) -> None:
        open_tags.pop()
        if tag == "configItem":
            items.append((open_tags[-1], said.pop("name", ""), said.pop("description", "")))
        elif open_tags[-1] == "configItem" and tag in ("name", "description"):
            said.setdefault(tag, "".join(text).strip())

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = text.append
    try:
        parser.Parse(read_file(path), True)
    except expat.ExpatError as error:
        raise mistake(path, error.lineno, "this is not valid XML") from None
    return items


def list_layouts() -> list[str]:
    """The name of every layout that xkb-data lists, or that the administrator has added."""
    return sorted(read_registry().layouts)
