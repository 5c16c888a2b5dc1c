"""The full-screen `setup`: what each key does."""

import curses
from collections.abc import Awaitable, Callable
from typing import NamedTuple

from consoled.cli.commands.setup.page import Page, draw
from consoled.cli.commands.setup.sections import Entry, Offers, Section
from consoled.cli.commands.setup.terminal import Key, Terminal
from consoled.cli.commands.setup.trying import Plan, Trying
from consoled.cli.invocation import Invocation
from consoled.cli.output import table
from consoled.client.embedding import allow_prompts
from consoled.kernel.disks import has_encrypted_disk
from consoled.model.errors import (
    ConsoleError,
    InteractiveAuthorizationRequired,
    Timeout,
    Unavailable,
)
from consoled.model.settings import Setting
from consoled.model.text import matching

_SETTLING_SECONDS = 0.15
"""A held arrow key passes over entries without trying each."""
_LONGEST_TEXT = 200
_ESCAPE, _REDRAW = "\x1b", "\f"
_STEPS: dict[Key, int] = {curses.KEY_UP: -1, curses.KEY_DOWN: 1}
_STEPS |= {curses.KEY_PPAGE: -10, curses.KEY_NPAGE: 10}
_STEPS |= {curses.KEY_HOME: -10_000, curses.KEY_END: 10_000}
_TURNS: dict[Key, int] = {curses.KEY_LEFT: -1, curses.KEY_RIGHT: 1}
_KEYS = "Enter next  Left back  Ctrl+C quit  Up/Down try  Esc undo  Tab type"
_LAST_KEYS = "Enter do it  Left back  Ctrl+C quit  Up/Down choose  Tab type"
_TYPING_KEYS = "Try the keys out. Tab goes back to the list."


class Outcome(NamedTuple):
    """What the last screen was told to do."""

    saves: bool
    exports: bool = False
    rebuilds: bool = False


class Wizard:
    """Whatever is selected is live, and stays so when its section is left."""

    def __init__(self, run: Invocation, trying: Trying) -> None:
        self._run, self._trying, self._terminal = run, trying, Terminal()
        self._offers = Offers(trying, is_local=not run.args.host)
        self._sections = self._offers.sections()
        self._at = self._selected = 0
        self._before: dict[Setting, str] = {}
        self._base: Plan = {}
        """What was live when this section was entered."""
        self._entries: list[Entry] = []
        self._shown: list[Entry] = []
        self._summary: list[str] = []
        self._endings: list[tuple[str, str, Outcome]] = []
        self._notes: list[str] = []
        self._search = self._tried = ""
        self._is_typing = self._is_due = False

    async def outcome(self) -> Outcome:
        """Run until the last screen has been answered."""
        self._before = await self._offers.live_words()
        allow_prompts(self._trying.console, allowed=False)
        try:
            with self._terminal:
                await self._enter(0)
                while True:
                    while (key := self._terminal.typed_key()) is not None:
                        if outcome := await self._press(key):
                            return outcome
                    self._draw()
                    if not await self._terminal.wait(_SETTLING_SECONDS if self._is_due else None):
                        await self._try_selected()
        finally:
            allow_prompts(self._trying.console, allowed=not self._run.args.no_ask_password)

    @property
    def _section(self) -> Section | None:
        """None on the last screen."""
        return self._sections[self._at] if self._at < len(self._sections) else None

    async def _press(self, key: Key) -> Outcome | None:
        section = self._section
        if key == "\t" or (self._is_typing and key in ("\n", _ESCAPE)):
            self._is_typing = not self._is_typing
            await self._try_selected()
        elif key == _REDRAW:
            self._terminal.window.clear()
        elif key in _STEPS:
            last = len(self._shown if section else self._endings) - 1
            self._selected = max(0, min(self._selected + _STEPS[key], last))
            self._is_due = True
        elif key in _TURNS:
            await self._turn(_TURNS[key])
        elif self._is_typing:
            self._tried = _edited(self._tried, key)
        elif section:
            await self._press_in_list(section, key)
        elif key == "\n":
            return self._endings[self._selected][2]
        return None

    async def _press_in_list(self, section: Section, key: Key) -> None:
        if key == _ESCAPE:
            self._filter("")
            await self._try_selected()
        elif key == "\n" and self._shown:
            stays = section.takes_several and self._shown[self._selected] is not self._entries[0]
            if await self._try_selected():
                await self._enter(self._at + (not stays))
        elif key == curses.KEY_BACKSPACE or (isinstance(key, str) and key.isprintable()):
            self._filter(_edited(self._search, key))
            # The keys must not change under the fingers of someone who is typing a search.
            self._is_due = section.setting is not Setting.KEYMAP

    async def _turn(self, step: int) -> None:
        if 0 <= self._at + step <= len(self._sections):
            if self._section and self._section.takes_several:
                self._filter("")  # Only Enter turns an option on.
            await self._try_selected()
            await self._enter(self._at + step)

    async def _enter(self, at: int) -> None:
        self._at, self._base, self._notes, self._is_typing = at, self._trying.plan, [], False
        live = await self._offers.live_words()
        if not (section := self._section):
            return await self._sum_up(live)
        setting = section.setting
        self._entries = [Entry("Keep", live[setting], self._base.get(setting))]
        if setting in self._base and not section.takes_several:
            self._entries.append(Entry("Go back to", self._before[setting], None))

        async def add_offers() -> None:
            self._entries += await section.entries()

        await self._attempt(add_offers)
        return self._filter("")

    async def _sum_up(self, live: dict[Setting, str]) -> None:
        rows = [(each, self._before[each], live[each]) for each in Setting if each in self._base]
        self._summary = [*table(("SETTING", "BEFORE", "NOW"), rows), ""]
        self._selected = 0
        self._endings = [
            ("Save", "keep all this after a reboot", Outcome(saves=True)),
            ("Quit", "put everything back", Outcome(saves=False)),
        ]
        is_for_boot = self._base.keys() & {Setting.KEYMAP, Setting.FONT}
        if not rows:
            self._summary, self._endings = ["Nothing has changed.", ""], self._endings[1:]
        elif is_for_boot and not self._run.args.host and has_encrypted_disk():
            more = "save, then rebuild and check the disk's passphrase prompt"
            self._endings.insert(1, ("Export", more, Outcome(True, exports=True, rebuilds=True)))
        elif await self._trying.concerns_kmscon():
            more = "save, then give it to kmscon and to the system's files"
            self._endings.insert(1, ("Export", more, Outcome(saves=True, exports=True)))

    def _filter(self, search: str) -> None:
        self._search, self._selected, self._shown = search, 0, self._entries
        if search.strip():
            by_name = {each.name: each for each in self._entries[1:]}
            found = matching(search, {name: each.description for name, each in by_name.items()})
            self._shown = [by_name[name] for name in found]
        elif (kept := self._entries[0].value) is not None:  # So that its neighbours are a key away.
            self._selected = max(at for at, each in enumerate(self._shown) if each.value == kept)

    async def _try_selected(self) -> bool:
        """Returns whether it is live."""
        self._is_due = False
        if not (section := self._section):
            return True
        value = (self._shown or self._entries)[self._selected].value
        plan = {key: each for key, each in self._base.items() if key is not section.setting}
        plan |= {} if value is None else {section.setting: value}
        if plan == self._trying.plan:
            return True

        async def show() -> None:
            self._notes = await self._trying.show(plan)

        is_live = await self._attempt(show)
        if Setting.FONT in plan or section.setting is Setting.FONT:
            self._terminal.window.clear()  # The cells hold the numbers of the old font's glyphs.
        if is_live and section.setting is Setting.BELL:
            curses.beep()
        return is_live

    async def _attempt(self, work: Callable[[], Awaitable[None]]) -> bool:
        """A failure becomes a note. A rule may want a password beyond the first."""
        try:
            try:
                await work()
            except InteractiveAuthorizationRequired:
                if self._run.args.no_ask_password:
                    raise
                with self._terminal.set_aside():
                    allow_prompts(self._trying.console, allowed=True)
                    try:
                        await work()
                    finally:
                        allow_prompts(self._trying.console, allowed=False)
        except (Timeout, Unavailable):
            raise
        except ConsoleError as error:
            self._notes = [str(error)]
            return False
        return True

    def _draw(self) -> None:
        section, seconds = self._section, self._run.args.timeout
        page = Page(
            titles=[*(each.title for each in self._sections), "Save"],
            current=self._at,
            advice=section.advice if section else "This is what changes.",
            search=self._search if section else None,
            preface=() if section else self._summary,
            rows=[each[:2] for each in (self._shown if section else self._endings)],
            selected=self._selected,
            tried=self._tried,
            is_typing=self._is_typing,
            notes=self._notes,
            keys=_TYPING_KEYS if self._is_typing else _KEYS if section else _LAST_KEYS,
            promise=f"All goes back {seconds} s after the last choice, unless saved",
        )
        self._terminal.follow_size()
        draw(self._terminal.window, page)


def _edited(text: str, key: Key) -> str:
    if key == curses.KEY_BACKSPACE:
        return text[:-1]
    if isinstance(key, int):
        return text
    return (text + (f"^{chr(ord(key) + 64)}" if key < " " else key))[-_LONGEST_TEXT:]
