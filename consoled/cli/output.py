"""What a command puts out: values laid out as harmless text, and the writing of it."""

import codecs
import contextlib
import errno
import io
import os
import sys
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple, TextIO

from consoled.model.errors import ConsoleError
from consoled.model.text import printable

if TYPE_CHECKING:
    from pathlib import Path  # Slow to import.


class OutputError(Exception):
    """A result could not be written. It is no ConsoleError, so no command passes over it."""


def prepare_streams() -> None:
    """Stand in for each standard stream that is closed, so that no socket gets its number."""
    if sys.stdin is None:
        sys.stdin = _null_device(os.O_RDONLY, "r")
    if sys.stdout is None:
        sys.stdout = _null_device(os.O_RDONLY, "w")  # Writing fails, as it would have.
    if sys.stderr is None:
        sys.stderr = _null_device(os.O_WRONLY, "w")
    if isinstance(sys.stdout, io.TextIOWrapper):
        codecs.register_error("look-alikes", _look_alikes)
        sys.stdout.reconfigure(errors="look-alikes")


def _look_alikes(error: UnicodeError) -> tuple[str, int]:
    """Where the locale has no blocks, a picture is drawn in ASCII."""
    assert isinstance(error, UnicodeEncodeError)
    return {"▀": '"', "▄": ",", "█": "#"}.get(error.object[error.start], "?"), error.start + 1


def write(text: str, end: str = "\n") -> None:
    """Print to standard output. Raises BrokenPipeError if its reader has left."""
    try:
        print(text, end=end, flush=True)
    except OSError as error:
        _discard(sys.stdout)
        if isinstance(error, BrokenPipeError):
            raise
        cause = "it is closed" if error.errno == errno.EBADF else error.strerror
        raise OutputError(f"cannot write to standard output: {cause}") from None


def say(*lines: str, end: str = "\n") -> None:
    """Print safe lines to standard error. If that fails, there is nowhere left to say so."""
    try:
        for line in lines:
            print(line, end=end, file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def warn(text: str) -> None:
    """Say one line in the program's name."""
    say(f"consolectl: {printable(text)}")


def write_file(path: "Path", data: bytes) -> None:
    """Write a file that the user has named. If there is no room, it stays as it was."""
    try:
        if _extend(path, data):
            path.write_bytes(data)
    except OSError as error:
        raise OutputError(f"cannot write {path}: {error.strerror}") from None


def _extend(path: "Path", data: bytes) -> int:
    """Append as much of the data's end as the file is too short for. Returns its former size."""
    is_new, size = not os.path.lexists(path), path.stat().st_size if path.is_file() else 0
    try:
        with path.open("ab") as file:
            file.write(data[size:])
    except OSError:
        with contextlib.suppress(OSError):
            if is_new:
                path.unlink()
            else:
                os.truncate(path, size)
        raise
    return size


def _null_device(flags: int, mode: Literal["r", "w"]) -> TextIO:
    return os.fdopen(os.open(os.devnull, flags), mode, errors="backslashreplace")


def _discard(stream: TextIO) -> None:
    """Or Python would try what is left in the buffer again as it exits, and complain."""
    null = os.open(os.devnull, os.O_WRONLY)
    os.dup2(null, stream.fileno())
    os.close(null)


def words(value: object) -> str:
    """A value as a person reads it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, frozenset | set):
        return words(sorted(value))
    if isinstance(value, list | tuple):
        return ", ".join(map(words, value)) or "none"
    return "-" if value is None or value == "" else printable(str(value))


def fields(values: Mapping[str, object]) -> list[str]:
    """One line for each label, with the colons under one another."""
    width = max(map(len, values), default=0)
    return [f"{label:>{width}}: {words(value)}" for label, value in values.items()]


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    """Columns under their headings."""
    lines = [list(headings), *([words(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]


def plain(value: object) -> object:
    """A model value as JSON holds it."""
    if hasattr(value, "_asdict"):
        return plain(value._asdict())
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, frozenset | set):
        return sorted(value)
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return value


class LiveName(NamedTuple):
    """What to call the keymap or the font in use. At most one of the two is not empty."""

    given: str
    inferred: str

    def __str__(self) -> str:
        return self.given or (f"{self.inferred} (inferred)" if self.inferred else "unknown")


async def live_name(given: str, infer: Callable[[], Awaitable[str]]) -> LiveName:
    """The name that it was loaded by, or else the one that can be inferred."""
    with contextlib.suppress(ConsoleError):  # In graphics mode, say, no font can be read.
        if not given:
            return LiveName("", await infer())
    return LiveName(given, "")
