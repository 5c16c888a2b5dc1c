"""Laying out text. Every value is made printable here."""

from collections.abc import Iterable, Mapping, Sequence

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
