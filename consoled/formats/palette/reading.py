"""What the readers of palette files share: their source, their values, and a colour's spellings."""

import os
import re
from collections.abc import Callable, Iterable
from functools import cache
from itertools import count
from pathlib import Path
from typing import NamedTuple

from consoled.formats.files import decode_text, mistake, plain_spaces, read_small_file
from consoled.model.palette import Color
from consoled.model.text import quoted, suggestion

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


_HEX = re.compile(r"(?:#|0x)?([0-9a-f]{6})", re.I)
_SHARP = re.compile(r"#((?:[0-9a-f]{3}){1,4})", re.I)
_RGB = re.compile(r"rgba?:([0-9a-f]{1,4})/([0-9a-f]{1,4})/([0-9a-f]{1,4})(?:/[0-9a-f]{1,4})?", re.I)
_DECIMAL = re.compile(r"(?:rgb\()?([0-9]{1,3}), *([0-9]{1,3}), *([0-9]{1,3})\)?", re.I)


def hex_color(word: str, path: Path, line: int | None) -> Color:
    """The colour #rrggbb, which may also be written rrggbb or 0xrrggbb."""
    if match := _HEX.fullmatch(word):
        return Color(*bytes.fromhex(match[1]))
    raise mistake(path, line, f"{quoted(word)} is not a colour; write six hex digits, as #aa5500")


def any_color(word: str, path: Path, line: int | None, macros: Iterable[str] = ()) -> Color:
    """Also #rgb, rgb:rr/gg/bb, three decimal numbers, or one of X11's names."""
    if _HEX.fullmatch(word):
        return hex_color(word, path, line)
    if match := _SHARP.fullmatch(word):
        return _of_fractions(re.findall("." * (len(match[1]) // 3), match[1]))
    if match := _RGB.fullmatch(word):
        return _of_fractions(match.groups())
    if (match := _DECIMAL.fullmatch(word)) and max(map(int, match.groups())) <= 255:
        return Color(*map(int, match.groups()))
    if named := _names().get(word.lower().replace(" ", "").replace("grey", "gray")):
        return hex_color(named, path, line)
    hint = suggestion(word, {*macros, *_names()} - {word}) or "; write #aa5500 or rgb:aa/55/00"
    raise mistake(path, line, f"{quoted(word)} is not a colour{hint}")


def _of_fractions(channels: Iterable[str]) -> Color:
    """Each is a fraction of full brightness: f is ff."""
    return Color(*(int((channel * 2)[:2], 16) for channel in channels))


@cache
def _names() -> dict[str, str]:
    return dict(re.findall(r"(\w+)=(\w+)", Path(__file__).with_name("x11-names.txt").read_text()))
