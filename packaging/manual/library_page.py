"""The reference of consoled.client and of its values, from their signatures and docstrings."""

import ast
import functools
import importlib
import inspect
import itertools
import pkgutil
import re
from collections.abc import Callable, Iterator, Mapping
from enum import Enum
from types import ModuleType

from consoled import client, model
from consoled.client.sync import Blocking
from consoled.model import errors
from manual.page import Block, Code, Heading, Page, Paragraph, Terms, paragraphs

_DESCRIPTION = """Start with `Console()`, or with `AsyncConsole()` under asyncio. Its methods and
attributes lead to the other classes.

This page describes the classes whose names start with `Async`. Each has a blocking twin without
that prefix, which has the same methods. Do not await a method that returns a context manager or an
iterator.

The values that the calls take and return come after the classes, each under its module of
`consoled.model`. `FileIO` is that of Python's `io`.

Any call can raise `AccessDenied`, `InvalidArgs`, `KernelError`, `LimitsExceeded`, `NotSupported` or
`Unavailable`. It can also raise `Timeout`, if polkit does not answer or if the connection's trial
has been reverted. Each class and method names its other errors."""

_ALIASES = ("Palette", "ScreenMap", "UnicodeMap")
_KEYSYMS = ("HOLE", "KEEP")
_WORD_LISTS = ("CHARACTERS", "CHOICES", "DISCIPLINES", "SETTING_NAMES", "SWITCHES")
"""They are not public, but docstrings use their names for the words in them."""


def page() -> Page:
    """The page."""
    blocks: list[Block] = [Heading(1, "Description"), *paragraphs(_DESCRIPTION)]
    for name in client.__all__:
        if not issubclass(kind := getattr(client, name), Blocking):
            blocks += _class(kind, level=1)
    for found in pkgutil.iter_modules(model.__path__):
        module = importlib.import_module(f"{model.__name__}.{found.name}")
        if module is not errors and (values := list(_values(module))):
            blocks += [Heading(1, module.__name__), *paragraphs(module.__doc__ or ""), *values]
    kinds = [each for each in vars(errors).values() if inspect.isclass(each)]
    blocks += [
        Heading(1, "Errors"),
        Paragraph("They are in `consoled.model.errors`."),
        Terms({kind.__name__: inspect.getdoc(kind) or "" for kind in kinds}),
    ]
    return Page("consoled.client", 3, "the Python library", blocks)


def _values(module: ModuleType) -> Iterator[Block]:
    docs = _attribute_docs(ast.parse(inspect.getsource(module)).body)
    for name, value in vars(module).items():
        if name in docs and name in (*_ALIASES, *_KEYSYMS, *_WORD_LISTS):
            yield from (Heading(2, name), _constant(name, value), *paragraphs(docs[name]))
        elif inspect.isclass(value) and value.__module__ == module.__name__ and name[0] != "_":
            yield from _class(value, level=2)


def _constant(name: str, value: object) -> Block:
    if isinstance(value, Mapping):
        return Terms({group: _listed(words) for group, words in value.items()})
    if isinstance(value, tuple):
        return Paragraph(_listed(value))
    return Code(f"{name} = {value:#06x}" if name in _KEYSYMS else f"{name} = {_bare(str(value))}")


def _listed(words: tuple[str, ...]) -> str:
    return ", ".join(f"`{word}`" for word in words)


def _class(kind: type, level: int) -> Iterator[Block]:
    yield Heading(level, kind.__name__)
    if issubclass(kind, Enum):
        yield Code("\n".join(f'{kind.__name__}.{each.name} = "{each.value}"' for each in kind))
    elif kind is client.AsyncConsole or not kind.__name__.startswith("Async"):
        yield _synopsis(kind.__name__, kind)
    yield from paragraphs(inspect.getdoc(kind) or "")
    (definition,) = ast.parse(inspect.getsource(kind)).body
    assert isinstance(definition, ast.ClassDef)
    yield Terms(_attribute_docs(definition.body))
    for name, member in sorted(vars(kind).items()):
        if not name.startswith("_") and (blocks := list(_member(name, member))):
            yield from (Heading(level + 1, f"{kind.__name__}.{name}"), *blocks)


def _member(name: str, member: object) -> Iterator[Block]:
    if isinstance(member, functools.cached_property | property):
        getter = member.fget if isinstance(member, property) else member.func
        assert getter
        kind = inspect.signature(getter, eval_str=True).return_annotation
        yield Code(f"{name}: {_bare(inspect.formatannotation(kind))}")
    elif inspect.isfunction(member):
        yield _synopsis("await " * inspect.iscoroutinefunction(member) + name, member)
    else:
        return
    yield from paragraphs(inspect.getdoc(member) or "")


def _attribute_docs(body: list[ast.stmt]) -> dict[str, str]:
    """The string under each assignment that has one. Python does not keep these."""
    docs = {}
    for pair in itertools.pairwise(body):
        match pair:
            case (
                ast.Assign(targets=[ast.Name(name)]) | ast.AnnAssign(target=ast.Name(name)),
                ast.Expr(ast.Constant(str(text))),
            ):
                docs[name] = text
    return docs


def _synopsis(name: str, function: Callable[..., object]) -> Code:
    """Without `self`."""
    text = _bare(str(inspect.signature(function, eval_str=True)))
    text = re.sub(r"<(\w+\.\w+): '\w+'>", r"\1", re.sub(r"^\(self(, )?", "(", text))
    text = text.replace("= <factory>", "= {}")
    if inspect.isasyncgenfunction(inspect.unwrap(function)):
        text = text.replace("-> AsyncIterator[", "-> AbstractAsyncContextManager[")
    return Code(name + text.removesuffix(" -> None"))


def _bare(text: str) -> str:
    """Without the modules that types live in."""
    return re.sub(r"\b(?:[a-z_]\w*\.)+(?=[A-Za-z_])", "", text)
