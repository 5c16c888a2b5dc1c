"""What a VT shows. Rows and columns count from 0."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from consoled.model.errors import InvalidArgs
from consoled.model.modes import DisplayMode

MAX_CELLS = 1 << 18
"""Enough for 8x16 glyphs on an 8K monitor."""

REPLACEMENT = "\ufffd"
PADDING = "\u200b"
"""The second cell of a double-width character, where the kernel marks it."""

_ACTIVE_CATEGORIES = ("Cc", "Cf", "Cs", "Zl", "Zp")


class Position(NamedTuple):
    """The place of a cell."""

    row: int
    column: int


class Cell(NamedTuple):
    """Colours are places in the palette. In a write, no `glyph` means the character's own."""

    character: str
    foreground: int = 7
    background: int = 0
    glyph: int | None = None


@dataclass(frozen=True)
class Screen:
    """Every cell of a VT, row after row."""

    rows: int
    columns: int
    cells: tuple[Cell, ...] = field(repr=False)

    def __post_init__(self) -> None:
        if len(self.cells) != self.rows * self.columns:
            raise InvalidArgs(f"{len(self.cells)} cells are not {self.rows} rows of {self.columns}")

    def row(self, number: int) -> tuple[Cell, ...]:
        """The cells of one row."""
        return self.cells[number * self.columns : (number + 1) * self.columns]

    def lines(self) -> list[str]:
        """The text of each row, without its trailing spaces."""
        rows = (without_padding(self.row(number)) for number in range(self.rows))
        return ["".join([cell.character for cell in row]).rstrip(" ") for row in rows]


class Frame(NamedTuple):
    """A watched VT at one moment. In graphics mode, the monitor does not show its cells."""

    vt: int
    screen: Screen
    cursor: Position | None
    """None from row or column 255 on, where an older kernel cannot tell."""
    mode: DisplayMode


def without_padding(row: Iterable[Cell]) -> list[Cell]:
    """A row less the blank cell that the kernel puts after each double-width character."""
    kept, before = [], " "
    for cell in row:
        is_unmarked = cell.character == " " and before >= "\u1100" and _is_padded(before)
        if cell.character != PADDING and not is_unmarked:
            kept.append(cell)
        before = cell.character
    return kept


def inert(code_point: int) -> str:
    """The character, or U+FFFD if it is none, or if it could act on a terminal."""
    if code_point > 0x10FFFF or code_point & 0xFFFE == 0xFFFE:
        return REPLACEMENT
    character = chr(code_point)
    return REPLACEMENT if unicodedata.category(character) in _ACTIVE_CATEGORIES else character


def _is_padded(character: str) -> bool:
    # A kernel that marks no padding gives an emoji one cell, so a space after it is a real one.
    is_emoji = "\u2300" <= character < "\u2e80" or "\U0001f000" <= character < "\U00020000"
    return not is_emoji and unicodedata.east_asian_width(character) in ("W", "F")


class CursorShape(StrEnum):
    """How much of its cell the cursor fills, from the bottom."""

    NONE = "none"
    UNDERLINE = "underline"
    THIRD = "third"
    HALF = "half"
    TWO_THIRDS = "two-thirds"
    BLOCK = "block"
