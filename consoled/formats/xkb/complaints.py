"""What libxkbcommon logs while it compiles, as FILE:LINE: PROBLEM."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from consoled.formats.xkb_registry import symbols_files
from consoled.model.errors import FormatError
from consoled.model.text import printable

MAX_WARNINGS = 20

_CODE = re.compile(r"^\[XKB-\d+\] ")
_PLACED = re.compile(r"(.+?):(\d+):\d+: (.*)")
_IGNORED_OPTION = re.compile(r'Unrecognized RMLVO option "(.*)"')
# xkb-data often knows more media keys than libxkbcommon, and they mean nothing here.
_UNKNOWN_KEYSYM = re.compile(r'unrecognized keysym "(?!XF86)')
_UNKNOWN_KEY = re.compile(r"Key <.*> not found in ")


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
