"""Reading the manual's Markdown. The guest's tests use this too."""

import re
from pathlib import Path
from typing import NamedTuple

CHECKOUT = Path(__file__).resolve().parents[2]
_PAGES = sorted(str(path.relative_to(CHECKOUT)) for path in CHECKOUT.glob("docs/**/*.md"))
DOCUMENTS = ["README.md", *_PAGES]
_FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)


class Example(NamedTuple):
    heading: str
    language: str
    text: str


def read(document):
    return (CHECKOUT / document).read_text()


def prose(document):
    return _FENCE.sub("", read(document))


def headings(text):
    return re.findall(r"^#+ (.*)", _FENCE.sub("", text), re.MULTILINE)


def examples(document, *languages):
    text = read(document)
    return [
        Example(headings(text[: fence.start()])[-1], fence[1], fence[2])
        for fence in _FENCE.finditer(text)
        if fence[1] in languages
    ]


def session(text):
    """Each command after a $, with the output that is shown for it."""
    return re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE)


def fits(output, shown):
    """Whether `output` is what a document shows, where ... stands for anything."""
    pattern = ".*".join(map(re.escape, shown.strip().split("...")))
    return bool(re.fullmatch(pattern, output.strip(), re.DOTALL))
