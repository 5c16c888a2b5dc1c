"""A page, before it is roff or Markdown. In prose, only `backticks` are markup: they mark code."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

NOTICE = "Made by packaging/generate from the declarations. Change those, not this file."


class Heading(NamedTuple):
    """Level 1 is a section, 2 a subsection."""

    level: int
    text: str


class Paragraph(NamedTuple):
    """Prose."""

    text: str


class Code(NamedTuple):
    """Lines that are shown as they are."""

    text: str


class Terms(NamedTuple):
    """Each term is code, and its meaning is prose."""

    meanings: Mapping[str, str]


Block = Heading | Paragraph | Code | Terms


class Page(NamedTuple):
    """`section` is the manual's."""

    name: str
    section: int
    summary: str
    blocks: list[Block]


def paragraphs(docstring: str) -> Iterator[Paragraph]:
    """A docstring's paragraphs."""
    return (Paragraph(part) for part in re.split(r"\n\s*\n", docstring.strip()) if part)


def inline(prose: str, *, text: Callable[[str], str], code: Callable[[str], str]) -> str:
    """Prose as one line, with its plain parts put through `text` and its code through `code`."""
    parts = re.split("`([^`]+)`", " ".join(prose.split()))
    return "".join((code if index % 2 else text)(part) for index, part in enumerate(parts))
