"""consolectl setup"""

import asyncio
import contextlib
import os
import re
import signal
import string
import sys
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from consoled.cli.changing import report_saved
from consoled.cli.declare import Noun, arg
from consoled.cli.invocation import Invocation
from consoled.cli.output import say, table
from consoled.cli.values import number
from consoled.client import AsyncConsole
from consoled.formats.font.names import described
from consoled.formats.keymap.typing_keys import typed_characters
from consoled.formats.xkb_registry import read_registry
from consoled.model.errors import (
    ConsoleError,
    FormatError,
    InvalidArgs,
    LimitsExceeded,
    NotFound,
    NotSupported,
    Timeout,
)
from consoled.model.keymap import Layout
from consoled.model.settings import Setting
from consoled.model.text import matching, printable, quoted

noun = Noun()

_TOGGLE = "grp:alt_shift_toggle"
_WIDE_TERMINUS = re.compile(r"(?:Uni2-Terminus|ter-v)(\d+)(?:x\d+|n)?")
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


@noun.verb(
    "",
    arg(
        "--timeout",
        type=number(1, 3600),
        default=180,
        metavar="SECONDS",
        help="revert everything this long after the last choice (default: 180)",
    ),
    example="setup",
    is_concurrent=True,
)
async def setup(run: Invocation) -> None:
    """Choose a layout, a font and a palette, trying each at once, and save them.

    Ctrl+C puts everything back. So does waiting, should a choice leave you unable to type or read.
    """
    console = await run.console()
    say("Each choice is tried at once. Nothing is saved until the end.")
    say(f"Ctrl+C puts everything back, and so does waiting for {run.args.timeout} s.")
    async with console.settings.trial(run.args.timeout):
        chosen = await _Interview(run, console).until_abandoned()
        if chosen:
            await _require_right_to_save(console)
            await console.settings.confirm()
    try:
        saved = await console.settings.save(*chosen) if chosen else []
    except ConsoleError as error:
        raise type(error)(f"the choices are set, but not saved: {error}") from None
    await report_saved(run, saved)
    run.show({"saved": saved}, () if saved else "Nothing has changed.")


async def _require_right_to_save(console: AsyncConsole) -> None:
    """Have the password asked while a refusal still reverts. An empty snapshot changes nothing."""
    with contextlib.suppress(InvalidArgs):
        await console.settings.restore_snapshot(b"")


class _Interview:
    """The questions, inside a trial."""

    def __init__(self, run: Invocation, console: AsyncConsole) -> None:
        self._run, self._console = run, console
        self._has_changed = asyncio.Event()

    async def until_abandoned(self) -> list[Setting]:
        """The settings to save. Ends early on a signal, or with the trial."""
        stopped, loop = asyncio.Event(), asyncio.get_running_loop()
        for each in (signal.SIGHUP, signal.SIGTERM):
            loop.add_signal_handler(each, stopped.set)
        asking = asyncio.create_task(self._ask_all())
        tasks = asking, asyncio.create_task(self._expiry()), asyncio.create_task(stopped.wait())
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in tasks:
                task.cancel()
        for ended in done:
            ended.result()
        if asking not in done:
            raise ConsoleError("the setup was stopped, so nothing has changed")
        return asking.result()

    async def _expiry(self) -> None:
        await self._has_changed.wait()
        was_kept = await self._console.settings.wait_trial()
        say("")
        raise Timeout(f"the choices were {'kept, but not saved' if was_kept else 'reverted'}")

    async def _ask_all(self) -> list[Setting]:
        steps = {Setting.KEYMAP: self._layout, Setting.FONT: self._font}
        chosen = {}
        for setting, question in (steps | {Setting.PALETTE: self._palette}).items():
            if name := await choose(await question()):
                chosen[setting] = name
        summary = ", ".join(f"{setting} {printable(name)}" for setting, name in chosen.items())
        while chosen:
            answer = (await ask(f"\nSave {summary}? [Y/n] ")).lower()
            if answer in ("", "y", "yes"):
                return list(chosen)
            if answer in ("n", "no"):
                break
        return []

    async def _layout(self) -> Question:
        try:
            names = dict.fromkeys(await self._console.keyboard.list_layouts(), "")
            names |= read_registry().with_variants()
        except NotSupported as error:
            say(printable(str(error)))
            names = dict.fromkeys(await self._console.keyboard.list_keymaps(), "")
            return Question("Keymap", names, [], self._try_keymap)
        say("", "For the layout, type a language or a country, such as: german")
        return Question("Layout", names, [], self._try_layout)

    async def _try_keymap(self, name: str) -> Sequence[str]:
        await self._console.keyboard.load_keymap(name)
        return self._tried(*await self._missing_glyphs())

    async def _try_layout(self, name: str) -> Sequence[str]:
        keyboard = self._console.keyboard
        notes = await keyboard.load_layout(Layout(name))
        plain = await keyboard.keymap()
        typed = typed_characters(replace(plain, tables={0: plain.tables[0]}))
        if len(set(string.ascii_lowercase).intersection(typed)) < 13:  # Nobody could log in.
            notes = await keyboard.load_layout(Layout(f"us,{name}", options=_TOGGLE))
            notes.append("It has no Latin letters, so us comes first. Alt+Shift changes over.")
        return self._tried(*map(printable, notes), *await self._missing_glyphs())

    async def _font(self) -> Question:
        names = await self._console.display.list_fonts()
        sizes = {name: int(found[1]) for name in names if (found := _WIDE_TERMINUS.fullmatch(name))}
        known = described(names) | {name: f"Terminus, {sizes[name]} pixels high" for name in sizes}
        known["auto"] = "a size that suits the screen"
        return Question(
            "Font", known, ["auto", *sorted(sizes, key=sizes.__getitem__)], self._try_font
        )

    async def _try_font(self, name: str) -> Sequence[str]:
        await self._console.display.load_font(name)
        return self._tried(*await self._missing_glyphs())

    async def _palette(self) -> Question:
        names = await self._console.display.list_palettes()
        return Question("Palette", dict.fromkeys(names, ""), names, self._try_palette)

    async def _try_palette(self, name: str) -> Sequence[str]:
        await self._console.display.load_palette(name)
        return self._tried(*[_COLORS][: self._run.is_colored and sys.stderr.isatty()])

    async def _missing_glyphs(self) -> list[str]:
        with contextlib.suppress(ConsoleError):  # In graphics mode no font can be read.
            if warning := await self._console.vt(await self._console.active_vt()).check_font():
                return [printable(warning)]
        return []

    def _tried(self, *notes: str) -> Sequence[str]:
        self._has_changed.set()
        return notes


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
        await _readable()
        if not (byte := os.read(_STDIN, 1)) or len(line) > _LONGEST_LINE:
            raise ConsoleError("there was no answer, so nothing has changed")
        line += byte
    return line.decode(errors="replace").strip()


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
