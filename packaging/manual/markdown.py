"""A page for docs/."""

import re

from manual.page import NOTICE, Block, Code, Heading, Page, Paragraph, inline

# An underscore inside a word is never emphasis.
_MARKUP = re.compile(r"[\\`*<\[\]&~|]|(?<![^\W_])_|_(?![^\W_])")
_OPENS_A_BLOCK = re.compile(r"^(\d+(?=[.)])|(?=[-+#>]))")


def markdown(page: Page) -> str:
    """The page's text."""
    top = [f"<!-- {NOTICE} -->", f"# {page.name}({page.section}): {page.summary}"]
    return "\n\n".join(filter(None, [*top, *map(_block, page.blocks)])) + "\n"


def _block(block: Block) -> str:
    if isinstance(block, Heading):
        return f"{'#' * (block.level + 1)} {_escape(block.text)}"
    if isinstance(block, Paragraph):
        return _OPENS_A_BLOCK.sub(r"\1\\", _prose(block.text))
    if isinstance(block, Code):
        return f"```\n{block.text}\n```"
    return "\n".join(f"- `{term}`: {_prose(text)}" for term, text in block.meanings.items())


def _prose(text: str) -> str:
    return inline(text, text=_escape, code="`{}`".format)


def _escape(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", text)
