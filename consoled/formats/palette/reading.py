"""What every reader of a palette file is given, and what it gives back."""

import os
import re
from collections.abc import Callable, Iterable
from itertools import count
from pathlib import Path
from typing import NamedTuple

from consoled.formats.files import decode_text, mistake
from consoled.formats.small_files import plain_spaces, read_small_file
from consoled.model.text import quoted

MAX_KIB = 128
MAX_DEPTH = 20
MAX_INCLUDES = 32


class Source:
    """A file, with its text in plain spaces and line feeds."""

    def __init__(self, path: Path, includer: "Source | None" = None) -> None:
        self.path = path
        self.data = read_small_file(path, "a palette", MAX_KIB)
        self.text = plain_spaces(decode_text(self.data))
        self._includes: count[int] = includer._includes if includer else count(1)

    def included(self, name: str, line: int) -> "Source":
        """The file that a line of this one names."""
        if next(self._includes) > MAX_INCLUDES:
            problem = f"more than {MAX_INCLUDES} files are included; do they go in a circle?"
            raise mistake(self.path, line, problem)
        wanted = os.path.expanduser(name) if name.isprintable() else ""  # noqa: PTH111
        if not os.path.isfile(self.path.parent / wanted):  # noqa: PTH113 (it never raises)
            raise mistake(self.path, line, f"cannot find the include file {quoted(name)}")
        return Source(self.path.parent / wanted, self)

    def without_comments(self) -> list[tuple[int, str]]:
        """The numbered lines of a shell script or the like."""
        return list(enumerate(re.sub(r"(?m)^ *#.*| # .*", "", self.text).split("\n"), 1))


class Value(NamedTuple):
    """One value of a file, under the keys that lead to it."""

    keys: tuple[str, ...]
    word: str
    path: Path
    line: int | None = None


Reader = Callable[[Source], Iterable[Value]]
