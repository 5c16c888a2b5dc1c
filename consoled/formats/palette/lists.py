"""Palettes that are bare lists: 16 hex colours, or setvtrgb's three rows of 16 numbers."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from consoled.formats.files import mistake
from consoled.formats.palette.reading import Source, Value, hex_color
from consoled.model.palette import PALETTE_SIZE, Color, Palette
from consoled.model.text import quoted

# A '#' starts a colour if digits follow, even with a slip among them, and otherwise a comment.
_COMMENT = re.compile(r"(?:#(?![0-9a-f]{6}\b|[a-z]*+[0-9])|!|//).*", re.I)
_WORD = re.compile(r"[^ ,;\"'\[\]]+")
_CHANNEL = re.compile(r"[0-9]{1,3}")
_NUMBER = re.compile(r"(?:#|0x)?[0-9a-f]+", re.I)
_CHANNELS = ("red", "green", "blue")

_Row = tuple[int, list[str]]
"""A line's number and its words."""


def read_list(source: Source) -> Iterator[Value]:
    """Either kind of list. Nothing, if the file is mostly other words."""
    lines = enumerate(_COMMENT.sub("", source.text).split("\n"), 1)
    rows = [(number, words) for number, line in lines if (words := _WORD.findall(line))]
    all_words = [word for _, words in rows for word in words]
    if 2 * sum(1 for word in all_words if _NUMBER.fullmatch(word)) < len(all_words):
        return iter(())
    return numbered(_parse(rows, all_words, source.path), source.path)


def numbered(colors: Iterable[Color], path: Path) -> Iterator[Value]:
    """The values of colours that a file tells apart by their order."""
    return (Value((f"color{index}",), str(color), path) for index, color in enumerate(colors))


def _parse(rows: list[_Row], all_words: list[str], path: Path) -> Palette:
    if not rows:
        raise mistake(path, None, f"there are no colours here; list {PALETTE_SIZE}, as #aa5500")
    # By the majority, so that a slip in the first word is reported in the file's own terms.
    if 2 * sum(1 for word in all_words if _CHANNEL.fullmatch(word)) > len(all_words):
        return _parse_channels(rows, path)
    colors = [(number, hex_color(word, path, number)) for number, words in rows for word in words]
    if len(colors) != PALETTE_SIZE:
        number, _ = colors[: PALETTE_SIZE + 1][-1]
        raise mistake(path, number, f"a palette has {PALETTE_SIZE} colours, not {len(colors)}")
    return tuple(color for _, color in colors)


def _parse_channels(rows: list[_Row], path: Path) -> Palette:
    for (number, words), channel in zip(rows, _CHANNELS, strict=False):
        for word in words:
            if not _CHANNEL.fullmatch(word) or int(word) > 255:
                raise mistake(path, number, f"{quoted(word)} is not a number from 0 to 255")
        if len(words) != PALETTE_SIZE:
            problem = f"the {channel} row needs {PALETTE_SIZE} numbers, not {len(words)}"
            raise mistake(path, number, problem)
    if len(rows) != len(_CHANNELS):
        number, _ = rows[: len(_CHANNELS) + 1][-1]
        raise mistake(path, number, f"give three rows (red, green, blue), not {len(rows)}")
    return tuple(map(Color, *(map(int, words) for _, words in rows)))
