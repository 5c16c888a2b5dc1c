"""A page for man."""

from collections.abc import Iterator

from consoled import __version__
from manual.page import NOTICE, Block, Code, Heading, Page, Paragraph, inline

# Left alone, each of these either acts or is typeset as another character.
_ESCAPES = {
    "\\": r"\e",
    "-": r"\-",
    "'": r"\(aq",
    '"': r"\(dq",
    "`": r"\(ga",
    "^": r"\(ha",
    "~": r"\(ti",
}


def roff(page: Page) -> str:
    """The page's source."""
    lines = [
        f'.\\" {NOTICE}',
        f'.TH "{page.name.upper()}" {page.section} "" "consoled {__version__}" "consoled"',
        ".nh",
        ".ad l",
        ".SH NAME",
        f"{page.name} \\- {_escape(page.summary)}",
    ]
    for block in page.blocks:
        lines.extend(_block(block))
    return "\n".join([*lines, ""])


def _block(block: Block) -> Iterator[str]:
    if isinstance(block, Heading):
        request, text = (".SH", block.text.upper()) if block.level == 1 else (".SS", block.text)
        yield f'{request} "{_escape(text)}"'
    elif isinstance(block, Paragraph):
        yield from (".PP", _prose(block.text))
    elif isinstance(block, Code):
        yield from (".PP", ".RS 4", ".nf")
        yield from (_text_line(_escape(line)) for line in block.text.split("\n"))
        yield from (".fi", ".RE")
    else:
        for term, meaning in block.meanings.items():
            yield from (".TP", _bold(term), _prose(meaning))


def _prose(text: str) -> str:
    return _text_line(inline(text, text=_escape, code=_bold))


def _bold(text: str) -> str:
    return rf"\fB{_escape(text)}\fR"


def _text_line(line: str) -> str:
    """A line that starts with a dot would be a request."""
    return rf"\&{line}" if line[:1] in (".", "") else line


def _escape(text: str) -> str:
    return "".join(
        _ESCAPES.get(char, char) if char.isascii() else rf"\[u{ord(char):04X}]" for char in text
    )
