"""From a layout's names, or a whole XKB keymap, to the kernel's tables."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from consoled.formats.xkb import names
from consoled.formats.xkb.keyboard import Keyboard
from consoled.formats.xkb.library import XkbKeymap, open_keymap
from consoled.formats.xkb.losses import Losses
from consoled.formats.xkb.names import check_includes
from consoled.formats.xkb.tables import build_keymap
from consoled.formats.xkb_registry import read_registry, search_path, symbols_files
from consoled.model.errors import FormatError, LimitsExceeded
from consoled.model.keymap import HOLE, Keymap, Layout
from consoled.model.text import printable

MAX_WARNINGS = 20

_LETTERS_AND_DIGITS = (*range(2, 12), *range(16, 26), *range(30, 39), *range(44, 51))
_MOST_DEAD_KEYS = 5  # A whole layout may have a few that the console has nothing for.

_CODE = re.compile(r"^\[XKB-\d+\] ")
_PLACED = re.compile(r"(.+?):(\d+):\d+: (.*)")
_IGNORED_OPTION = re.compile(r'Unrecognized RMLVO option "(.*)"')
# xkb-data often knows more media keys than libxkbcommon, and they mean nothing here.
_UNKNOWN_KEYSYM = re.compile(r'unrecognized keysym "(?!XF86)')
_UNKNOWN_KEY = re.compile(r"Key <.*> not found in ")


class Fragment(FormatError):
    """A symbols file has only some keys, as one for an option does."""


class Complaints:
    """`originals` are the files that a person named, by what libxkbcommon calls them.

    An unknown keysym in one of those is a mistake. An installed layout that has one still loads,
    as it does on the desktop.
    """

    def __init__(self, roots: Sequence[Path], originals: Mapping[str, Path]) -> None:
        self._roots, self._originals = roots, originals
        self._lines: dict[str, None] = {}
        self._placed_errors: list[str] = []
        self._errors: list[str] = []
        self._misspelt: list[str] = []
        self.ignored_options: set[str] = set()

    def add(self, is_error: bool, message: str) -> None:
        """Take one message of the log."""
        message = _CODE.sub("", " ".join(message.split()))
        if option := _IGNORED_OPTION.match(message):
            self.ignored_options.add(option[1])
            return
        if placed := _PLACED.fullmatch(message):
            name, line, problem = placed.groups()
            message = f"{self._file(name)}:{line}: {problem}"
            if is_error:
                self._placed_errors.append(printable(message))
            elif name in self._originals and _UNKNOWN_KEYSYM.match(problem):
                self._misspelt.append(printable(message))
        if is_error:
            self._errors.append(printable(message))
        if is_error or _UNKNOWN_KEYSYM.search(message) or _UNKNOWN_KEY.match(message):
            self._lines[printable(message)] = None

    def mistake(self) -> FormatError | None:
        """The first error that has a line."""
        return FormatError(self._placed_errors[0]) if self._placed_errors else None

    def failure(self) -> FormatError:
        """Why nothing was compiled, where no line is to blame."""
        file = "".join(f"{printable(str(path))}: " for path in self._originals.values())
        cause = self._errors[0] if self._errors else "it gives no reason"
        return FormatError(f"{file}libxkbcommon cannot compile the layout: {cause}")

    def warnings(self) -> list[str]:
        """What was wrong with a layout that compiled. Raises FormatError for a mistake."""
        if self._misspelt:
            raise FormatError(self._misspelt[0])
        lines = list(self._lines)
        return lines[:MAX_WARNINGS] + ["further warnings are left out"][: len(lines) > MAX_WARNINGS]

    def _file(self, name: str) -> Path | str:
        return self._originals.get(name) or next(iter(symbols_files(name, self._roots)), name)


class CompiledLayout(NamedTuple):
    """A whole keymap, and a few lines on what was ignored or the kernel's tables could not hold."""

    keymap: Keymap
    warnings: tuple[str, ...]
    details: tuple[str, ...]
    """The rare letters that it lost, which only `keymap check` tells."""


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
        compiled = _fitted(source, complaints, losses)
    dead = sum(compiled.keymap.tables[0][key] == HOLE for key in _LETTERS_AND_DIGITS)
    if dead > _MOST_DEAD_KEYS:
        first = groups[0][0]
        path = (originals or {}).get(first)
        if path or first not in read_registry(own_roots).variants:  # Braille has few keys.
            problem = f"it leaves {dead} letter and digit keys dead, so it is no whole layout"
            remedy = "lay it over one: consolectl keymap layout NAME, and then keymap add FILE"
            raise Fragment(f"{printable(str(path or first))}: {problem}; {remedy}")
    return compiled


def compile_keymap(text: str, path: Path, own_roots: Sequence[Path | str] = ()) -> CompiledLayout:
    """The same for the text of an `xkb_keymap`, which was read from `path`."""
    roots = search_path(own_roots)
    complaints = Complaints(roots, {"(input string)": path})
    with open_keymap(roots, text, complaints.add) as source:
        if source is None:
            raise complaints.mistake() or complaints.failure()
        return _fitted(source, complaints, Losses())


def _fitted(source: XkbKeymap, complaints: Complaints, losses: Losses) -> CompiledLayout:
    if source.group_count > names.MAX_GROUPS:
        problem = f"the console holds {names.MAX_GROUPS} layouts at once, not {source.group_count}"
        raise LimitsExceeded(problem)
    warnings = complaints.warnings()
    keymap = build_keymap(Keyboard(source, losses), losses)
    return CompiledLayout(keymap, (*warnings, *losses.summary()), losses.summary(of_details=True))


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
