"""A palette file, and the files that it leads to."""

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from consoled.formats.files import decode_text, mistake, plain_spaces, read_small_file
from consoled.model.errors import FormatError
from consoled.model.text import quoted

MAX_KIB = 256  # kitty's own kitty.conf, with all its comments, is about half of that.
MAX_DEPTH = 20
MAX_INCLUDES = 32


class Value(NamedTuple):
    """One value of a file, under the keys that lead to it."""

    keys: tuple[str, ...]
    word: str
    path: Path
    line: int | None = None


@dataclass
class Reading:
    """What all the files of one palette share."""

    choice: str
    warn: Callable[[str], None]
    in_use: tuple[str, ...] = ()
    """The keys of the scheme that the terminal itself would take."""
    includes: int = 0


class Source:
    """A file, with its text in plain spaces and line feeds."""

    def __init__(self, path: Path, reading: Reading) -> None:
        self.path = path
        self.reading = reading
        self.data = read_small_file(path, "a palette", MAX_KIB)
        is_binary = self.data.startswith(b"bplist")  # Its zeros can look like UTF-16's.
        self.text = "bplist" if is_binary else plain_spaces(decode_text(self.data))

    def find(
        self, name: str, line: int | None, folders: Iterable[Path | str] = ("",)
    ) -> "Source | None":
        """The first file of that name in these folders, which count from this file's."""
        self.reading.includes += 1
        if self.reading.includes > MAX_INCLUDES:
            problem = f"more than {MAX_INCLUDES} files are included; do they go in a circle?"
            raise mistake(self.path, line, problem)
        wanted = os.path.expanduser(name) if name.isprintable() else ""  # noqa: PTH111
        paths = (self.path.parent / folder / wanted for folder in folders)
        path = next(filter(os.path.isfile, paths), None)  # Path.is_file can raise.
        return Source(path, self.reading) if path else None

    def included(self, name: str, line: int | None) -> "Source":
        """A file that this one cannot do without."""
        if not (found := self.find(name, line)):
            raise mistake(self.path, line, f"cannot find the include file {quoted(name)}")
        return found

    def optional(self, name: str, line: int | None) -> list["Source"]:
        """A file that the terminal would pass over if it were missing, or nothing."""
        if not (found := self.find(name, line)):
            self.note(line, f"cannot find the include file {quoted(name)}, so it is left out")
        return [found] if found else []

    def note(self, line: int | None, text: str) -> None:
        """Say what was left out or assumed."""
        self.reading.warn(str(mistake(self.path, line, text)))

    def without_comments(self) -> list[tuple[int, str]]:
        """The numbered lines of a shell script or the like."""
        return list(enumerate(re.sub(r"(?m)^ *#.*| # .*", "", self.text).split("\n"), 1))


Reader = Callable[[Source], Iterable[Value]]


def needs_running(what: str, path: Path, line: int | None, remedy: str = "") -> FormatError:
    """The error for colours that only a program could tell."""
    problem = f"{what} would have to be run to tell the colours, and consoled runs nothing"
    return mistake(path, line, f"{problem}; {remedy or 'write each colour out'}")
