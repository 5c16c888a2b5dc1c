"""From a layout's names, or a whole XKB keymap, to the kernel's tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from consoled.formats.xkb import names
from consoled.formats.xkb.complaints import Complaints
from consoled.formats.xkb.includes import check_includes
from consoled.formats.xkb.keyboard import Keyboard
from consoled.formats.xkb.library import XkbKeymap, open_keymap
from consoled.formats.xkb.losses import Losses
from consoled.formats.xkb.tables import build_keymap
from consoled.formats.xkb_registry import read_registry, search_path
from consoled.model.keymap import Keymap, Layout


@dataclass(frozen=True)
class CompiledLayout:
    """A whole keymap, and a few lines on what was ignored or the kernel's tables could not hold."""

    keymap: Keymap
    warnings: tuple[str, ...]


def compile_layout(
    layout: Layout,
    own_roots: Sequence[Path | str] = (),
    originals: Mapping[str, Path] | None = None,
) -> CompiledLayout:
    """Turn an XKB layout into a whole keymap. Calls share no state, so any thread may make one.

    `own_roots` are searched before the system's folders. `originals` are as for Complaints.
    """
    roots = search_path(own_roots)
    safe = names.harmless(layout, roots)
    groups = names.groups_of(safe)
    for group in groups:
        check_includes(*group, roots)
    complaints = Complaints(roots, originals or {})
    with open_keymap(roots, safe, complaints.add) as source:
        if source is None:
            unknown = (names.unknown_group(*group, roots) for group in groups)
            raise complaints.mistake() or next(filter(None, unknown), complaints.failure())
        losses = Losses()
        for problem in _ignored_names(layout, safe, source, complaints, roots):
            losses.note(problem)
        losses.note_options(names.options_of(safe))
        return _fitted(source, complaints, losses)


def compile_keymap(text: str, path: Path, own_roots: Sequence[Path | str] = ()) -> CompiledLayout:
    """The same for the text of an `xkb_keymap`, which was read from `path`."""
    roots = search_path(own_roots)
    complaints = Complaints(roots, {"(input string)": path})
    with open_keymap(roots, text, complaints.add) as source:
        if source is None:
            raise complaints.mistake() or complaints.failure()
        return _fitted(source, complaints, Losses())


def _fitted(source: XkbKeymap, complaints: Complaints, losses: Losses) -> CompiledLayout:
    warnings = complaints.warnings()
    keymap = build_keymap(Keyboard(source, losses), losses)
    return CompiledLayout(keymap, (*warnings, *losses.summary()))


def _ignored_names(
    asked: Layout, safe: Layout, source: XkbKeymap, complaints: Complaints, roots: Sequence[Path]
) -> Iterator[str]:
    used = set(names.options_of(safe)) - complaints.ignored_options
    options = [option for option in names.options_of(asked) if option not in used]
    model = asked.model.strip() or names.DEFAULT_MODEL
    if not options and model == names.DEFAULT_MODEL:
        return
    registry = read_registry(roots[:-1])
    for option in options:
        if option in registry.options:
            yield f"the option '{option}' has no effect with this layout"
        else:
            advice = "; see consolectl keymap list --options"
            yield "ignored: " + names.no_such("XKB option", option, registry.options, advice)
    if model not in registry.models:
        # The rules take any model, so only the result tells whether they know this one.
        with open_keymap(roots, safe._replace(model=names.DEFAULT_MODEL)) as usual:
            if usual and usual.text() == source.text():
                yield "ignored: " + names.no_such("keyboard model", model, registry.models)
