"""Laying out text. Every value is made printable here."""

import contextlib
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from consoled.model.errors import ConsoleError
from consoled.model.text import printable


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


class LiveName(NamedTuple):
    """At most one of the two is not empty."""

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
