"""Asking a person to choose, by lines, so that it works on any terminal."""

import asyncio
import contextlib
import os
import sys
from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import NamedTuple

from consoled.cli.output import table
from consoled.model.errors import ConsoleError, FormatError, LimitsExceeded, NotFound, NotSupported
from consoled.model.text import matching, printable, quoted

_STDIN = 0
_MOST_OFFERS = 22  # What fits a screen of 25 rows.
_LONGEST_LINE = 4096


class Question(NamedTuple):
    """`try_out` makes a choice live, and returns what is to be said about it."""

    subject: str
    described: Mapping[str, str]
    offers: Sequence[str]
    try_out: Callable[[str], Awaitable[Sequence[str]]]


async def choose(question: Question) -> str:
    """Try what is answered, until an empty line. Returns the last choice, if there was one."""
    chosen, offers = "", _offer(question.offers, question.described)
    while True:
        keep = f"keeps {printable(chosen)}" if chosen else "leaves it as it is"
        answer = await ask(f"{question.subject} (a name, number or words; Enter {keep}): ")
        if not answer:
            return chosen
        name = {str(at): each for at, each in enumerate(offers, 1)}.get(answer, answer)
        found = [name] if name in question.described else matching(name, question.described)
        if not found:
            say(f"Nothing matches {quoted(answer)}.")
        elif len(found) > 1:
            offers = _offer(found, question.described)
        else:
            try:
                say(*await question.try_out(found[0]))
                chosen = found[0]
            except (FormatError, LimitsExceeded, NotFound, NotSupported) as error:
                say(printable(str(error)))


async def ask(prompt: str) -> str:
    """One line of standard input."""
    print(prompt, end="", file=sys.stderr, flush=True)
    line = b""
    # Byte by byte, so that no answer waits unseen in a buffer.
    while not line.endswith(b"\n"):
        await _readable()
        if not (byte := os.read(_STDIN, 1)) or len(line) > _LONGEST_LINE:
            raise ConsoleError("there was no answer, so nothing has changed")
        line += byte
    return line.decode(errors="replace").strip()


def say(*lines: str) -> None:
    """Print lines that are already safe. Standard output is left for the result."""
    for line in lines:
        print(line, file=sys.stderr, flush=True)


def _offer(names: Sequence[str], described: Mapping[str, str]) -> Sequence[str]:
    offers = names[:_MOST_OFFERS]
    rows = [(at, name, described[name] or " ") for at, name in enumerate(offers, 1)]
    say("", *table(["", "", ""], rows)[1:])
    if len(names) > len(offers):
        say(f"and {len(names) - len(offers)} more; add a word to narrow them")
    return offers


async def _readable() -> None:
    ready, loop = asyncio.Event(), asyncio.get_running_loop()
    with contextlib.suppress(PermissionError):  # A plain file is always ready.
        loop.add_reader(_STDIN, ready.set)
        try:
            await ready.wait()
        finally:
            loop.remove_reader(_STDIN)
