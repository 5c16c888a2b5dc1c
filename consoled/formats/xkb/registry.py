"""Where XKB's files are, and what their lists say of layouts, variants, models and options."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from consoled.formats.files import mistake, read_file
from consoled.model.errors import NotSupported
from consoled.model.text import matching

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

ROOTS = (Path("/usr/share/X11/xkb"), Path("/usr/share/xkeyboard-config-2"))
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


def search_path(own_roots: Sequence[Path] = ()) -> list[Path]:
    """The folders in libxkbcommon's order: one's own, the administrator's, and last xkb-data's."""
    vendors = next((root for root in ROOTS if (root / "rules" / RULES).is_file()), None)
    if vendors is None:
        raise NotSupported("XKB layouts need the package xkb-data (or xkeyboard-config)")
    return [*filter(os.path.isdir, [*own_roots, ADMINISTRATORS_ROOT]), vendors]


def symbols_files(name: str, roots: Sequence[Path]) -> list[Path]:
    """The files that a layout's name can stand for, the preferred one first."""
    return list(filter(os.path.isfile, (root / "symbols" / name for root in roots)))


def read_registry(own_roots: Sequence[Path] = ()) -> Registry:
    """Read the lists afresh, so that an upgrade of xkb-data needs no restart."""
    roots, registry = search_path(own_roots), Registry()
    for tree in _lists(roots):
        registry.models.update(_items(tree, "model"))
        registry.options.update(_items(tree, "option"))
        for layout in tree.iter("layout"):
            for name, description in _items(layout, "layout"):
                # `custom` is always listed, but is the administrator's file.
                if symbols_files(name, roots):
                    registry.layouts[name] = registry.layouts.get(name) or description
                    registry.variants.setdefault(name, {}).update(_items(layout, "variant"))
    for root in roots[:-1]:
        for path in filter(Path.is_file, root.glob("symbols/[!.]*")):
            registry.layouts.setdefault(path.name, str(path))
    return registry


def _lists(roots: Sequence[Path]) -> Iterator["Element"]:
    from xml.etree import ElementTree  # Slow to import, and loading a layout seldom needs it.

    for root in reversed(roots):
        for path in (root / f"rules/{RULES}.xml", root / f"rules/{RULES}.extras.xml"):
            if os.path.isfile(path):  # noqa: PTH113
                try:
                    yield ElementTree.fromstring(read_file(path))
                except ElementTree.ParseError as error:
                    raise mistake(path, error.position[0], "this is not valid XML") from None


def _items(within: "Element", kind: str) -> Iterator[tuple[str, str]]:
    for element in within.iter(kind):
        if name := element.findtext("configItem/name", "").strip():
            yield name, element.findtext("configItem/description", "").strip()


def list_layouts() -> list[str]:
    """The name of every layout that xkb-data lists, or that the administrator has added."""
    return sorted(read_registry().layouts)
