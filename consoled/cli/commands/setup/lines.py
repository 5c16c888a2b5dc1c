"""The line-by-line form of `setup`, for pipes, dumb terminals and screen readers."""

import asyncio
import contextlib
import os
import sys
from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import NamedTuple

from consoled.cli.commands.setup.trying import WIDE_TERMINUS, Face, Trying, Value, layouts
from consoled.cli.invocation import Invocation
from consoled.cli.output import say, table
from consoled.formats.font.names import described
from consoled.model.errors import ConsoleError, FormatError, LimitsExceeded, NotFound, NotSupported
from consoled.model.keymap import Layout
from consoled.model.settings import Setting
from consoled.model.text import matching, printable, quoted

_COLORS = "".join(f"\x1b[{code}m Aa" for code in (*range(31, 38), *range(90, 98))) + "\x1b[0m"
_STDIN = 0
_MOST_OFFERS = 22  # What fits a screen of 25 rows.
_LONGEST_LINE = 4096


class Question(NamedTuple):
    """`try_out` makes a choice live, and returns what is to be said about it."""

    subject: str
    described: Mapping[str, str]
    offers: Sequence[str]
    try_out: Callable[[str], Awaitable[Sequence[str]]]


class Interview:
    """The questions, inside a trial."""

    def __init__(self, run: Invocation, trying: Trying) -> None:
        self._run, self._trying, self._console = run, trying, trying.console

    async def wants_saving(self) -> bool:
        """Ask them all."""
        say("Each choice is tried at once. Nothing is saved until the end.")
        say(f"Ctrl+C puts everything back, and so does waiting for {self._run.args.timeout} s.")
        steps = {Setting.KEYMAP: self._layout, Setting.FONT: self._font}
        chosen = []
        for setting, question in (steps | {Setting.PALETTE: self._palette}).items():
            if name := await choose(await question()):
                chosen.append(f"{setting} {printable(name)}")
        return bool(chosen) and await _is_yes(f"\nSave {', '.join(chosen)}?")

    async def wants_exporting(self) -> bool:
        """Only where kmscon is installed is there a question."""
        question = "Give it to kmscon and to the system's files too?"
        return await self._trying.concerns_kmscon() and await _is_yes(question)

    async def _layout(self) -> Question:
        try:
            names = await layouts(self._console)
        except NotSupported as error:
            say(printable(str(error)))
            names = dict.fromkeys(await self._console.keyboard.list_keymaps(), "")
            return Question("Keymap", names, [], lambda name: self._try(Setting.KEYMAP, name))
        say("", "For the layout, type a language or a country, such as: german")
        return Question("Layout", names, [], lambda name: self._try(Setting.KEYMAP, Layout(name)))

    async def _font(self) -> Question:
        names = await self._console.display.list_fonts()
        sizes = {name: int(found[1]) for name in names if (found := WIDE_TERMINUS.fullmatch(name))}
        known = described(names) | {name: f"Terminus, {sizes[name]} pixels high" for name in sizes}
        known["auto"] = "a size that suits the screen"
        offers = ["auto", *sorted(sizes, key=sizes.__getitem__)]
        return Question("Font", known, offers, lambda name: self._try(Setting.FONT, Face(name)))

    async def _palette(self) -> Question:
        names = await self._console.display.list_palettes()
        return Question("Palette", dict.fromkeys(names, ""), names, self._try_palette)

    async def _try_palette(self, name: str) -> Sequence[str]:
        await self._try(Setting.PALETTE, name)
        return [_COLORS][: self._run.is_colored and sys.stderr.isatty()]

    async def _try(self, setting: Setting, value: Value) -> Sequence[str]:
        return [*map(printable, await self._trying.show(self._trying.plan | {setting: value}))]


async def choose(question: Question) -> str:
    """Try what is answered, until an empty line. Returns the last choice, if there was one.

    It goes by lines, so that it works on any terminal.
    """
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
    say(prompt, end="")
    line = b""
    # Byte by byte, so that no answer waits unseen in a buffer.
    while not line.endswith(b"\n"):
        try:
            await _readable()
        except asyncio.CancelledError:
            say("")  # The reason gets a line of its own.
            raise
        if not (byte := os.read(_STDIN, 1)) or len(line) > _LONGEST_LINE:
            raise ConsoleError("there was no answer, so nothing has changed")
        line += byte
    return line.decode(errors="replace").strip()


async def _is_yes(question: str) -> bool:
    while (answer := (await ask(f"{question} [Y/n] ")).lower()) not in ("", "y", "yes", "n", "no"):
        pass
    return not answer.startswith("n")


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
