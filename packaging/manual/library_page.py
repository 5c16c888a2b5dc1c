"""The reference of consoled.client, from its signatures and docstrings."""

import inspect
import re
from collections.abc import Callable, Iterator

from consoled import client
from consoled.client.sync import Blocking
from consoled.model import errors
from manual.page import Block, Code, Heading, Page, Paragraph, Terms, paragraphs

_DESCRIPTION = """Each class whose name starts with `Async` has a blocking wrapper of the same name
without it, with the same methods. A method that gives a context manager or an iterator is not
awaited. Only the consoles are made by their user.

Any call can raise `AccessDenied`, `InvalidArgs`, `KernelError`, `LimitsExceeded`, `NotSupported` or
`Unavailable`, and `Timeout` if polkit does not answer or its connection's trial has been reverted.
Each class and method names its other errors."""


def page() -> Page:
    """The page."""
    blocks: list[Block] = [Heading(1, "Description"), *paragraphs(_DESCRIPTION)]
    for name in client.__all__:
        if not issubclass(kind := getattr(client, name), Blocking):
            blocks.extend(_class(kind))
    kinds = [each for each in vars(errors).values() if inspect.isclass(each)]
    blocks += [
        Heading(1, "Errors"),
        Paragraph("They are in `consoled.model.errors`."),
        Terms({kind.__name__: inspect.getdoc(kind) or "" for kind in kinds}),
    ]
    return Page("consoled.client", 3, "the Python library", blocks)


def _class(kind: type) -> Iterator[Block]:
    yield Heading(1, kind.__name__)
    if kind is client.AsyncConsole or not kind.__name__.startswith("Async"):
        yield _synopsis(kind.__name__, kind)
    yield from paragraphs(inspect.getdoc(kind) or "")
    for name, method in sorted(vars(kind).items()):
        if inspect.isfunction(method) and not name.startswith("_"):
            yield Heading(2, f"{kind.__name__}.{name}")
            yield _synopsis("await " * inspect.iscoroutinefunction(method) + name, method)
            yield from paragraphs(inspect.getdoc(method) or "")


def _synopsis(name: str, function: Callable[..., object]) -> Code:
    """Without `self`, and without the modules that types live in."""
    signature = inspect.signature(function, eval_str=True)
    text = re.sub(r"\b(?:[a-z_]\w*\.)+(?=[A-Za-z_])", "", str(signature))
    text = re.sub(r"<(\w+\.\w+): '\w+'>", r"\1", re.sub(r"^\(self(, )?", "(", text))
    if inspect.isasyncgenfunction(inspect.unwrap(function)):
        text = text.replace("-> AsyncIterator[", "-> AbstractAsyncContextManager[")
    return Code(name + text.removesuffix(" -> None"))
