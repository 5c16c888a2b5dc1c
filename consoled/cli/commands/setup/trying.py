"""Making the choices of a `setup` live, all in one trial."""

import asyncio
import contextlib
import re
import signal
import string
from collections.abc import Coroutine
from dataclasses import replace
from typing import NamedTuple, Self, TypeVar

from consoled.cli.commands.font.files import wishes_for
from consoled.cli.drawn_by import unseen
from consoled.client import AsyncConsole
from consoled.formats.distro import kmscon
from consoled.formats.font.converting import draw_family
from consoled.formats.keymap.typing_keys import typed_characters
from consoled.formats.xkb_registry import read_registry
from consoled.model.errors import ConsoleError, Timeout
from consoled.model.layout import Layout
from consoled.model.modes import LockKey
from consoled.model.settings import Setting

T = TypeVar("T")

WIDE_TERMINUS = re.compile(r"(?:Uni2-Terminus|ter-v)(\d+)(?:x\d+|n)?")
BUILT_IN_FONT = "default"
_TOGGLE = "grp:alt_shift_toggle"


class Face(NamedTuple):
    """A console font, which may be enlarged, or with a `height` one of fontconfig's families."""

    name: str
    height: int = 0
    scale: int = 1


class Rate(NamedTuple):
    """How a held key repeats."""

    delay_ms: int
    period_ms: int


Value = Layout | Face | Rate | str | int
Plan = dict[Setting, Value]
"""The settings that are to change."""


async def layouts(console: AsyncConsole) -> dict[str, str]:
    """Each layout and variant, with its description. Raises NotSupported without XKB."""
    names = dict.fromkeys(await console.keyboard.list_layouts(), "")
    return names | read_registry().with_variants()


class Trying:
    """Use it in `async with`. What has not been confirmed by the block's end is reverted."""

    def __init__(self, console: AsyncConsole, timeout: int) -> None:
        self.console = console
        self.plan: Plan = {}
        """What is live."""
        self._timeout = timeout
        self._trial = contextlib.AsyncExitStack()
        self._watch: asyncio.Task[None] | None = None
        self._abandoned: asyncio.Queue[ConsoleError] = asyncio.Queue()

    async def __aenter__(self) -> Self:
        await self._trial.enter_async_context(self.console.settings.trial(self._timeout))
        return self

    async def __aexit__(self, *_: object) -> None:
        if self._watch:
            self._watch.cancel()
        self._watch, self.plan = None, {}
        await self._trial.aclose()

    async def until_abandoned(self, work: Coroutine[None, None, T]) -> T:
        """The result of `work`, which is cut short by a signal or by the end of the trial."""
        stopped = ConsoleError("the setup was stopped, so nothing has changed")
        for each in (signal.SIGHUP, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(each, self._abandoned.put_nowait, stopped)
        tasks = working, waiting = (
            asyncio.create_task(work),
            asyncio.create_task(self._abandoned.get()),
        )
        try:
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)  # So that the terminal is back in order.
            for each in (signal.SIGHUP, signal.SIGTERM):
                asyncio.get_running_loop().remove_signal_handler(each)
        if working.cancelled():
            raise waiting.result()
        return working.result()

    async def show(self, plan: Plan) -> list[str]:
        """Make this plan the live one. Returns what is to be said about it."""
        if self.plan.keys() - plan.keys():  # Only a revert brings back exactly what was there.
            await self.__aexit__()
            await self.__aenter__()
        due = {each for each in plan if plan[each] != self.plan.get(each)}
        face, notes = plan.get(Setting.FONT), []
        if Setting.KEYMAP in due and isinstance(face, Face) and face.height:
            due.add(Setting.FONT)  # A family is drawn with the keymap's letters.
        for setting in filter(due.__contains__, Setting):
            notes += await self._set(setting, plan[setting])
            self.plan = self.plan | {setting: plan[setting]}
            self._watch = self._watch or asyncio.create_task(self._notice_end())
        notes.append(await unseen(self.console, due))
        if due & {Setting.KEYMAP, Setting.FONT}:
            with contextlib.suppress(ConsoleError):  # In graphics mode no font can be read.
                notes.append(await self.console.vt(await self.console.active_vt()).check_font())
        return list(filter(None, notes))

    async def concerns_kmscon(self) -> bool:
        """Whether an export would give kmscon some of the plan."""
        is_taken = any(each in self.plan for each in kmscon.SETTINGS)
        return is_taken and kmscon.NAME in await self.console.features()

    async def _notice_end(self) -> None:
        try:
            was_kept = await self.console.settings.wait_trial()
            raise Timeout(f"the choices were {'kept, but not saved' if was_kept else 'reverted'}")
        except ConsoleError as error:
            self._abandoned.put_nowait(error)

    async def _set(self, setting: Setting, value: Value) -> list[str]:
        keyboard, display = self.console.keyboard, self.console.display
        match setting, value:
            case _, Layout() as layout:
                return await self._load_layout(layout)
            case _, Face() as face:
                await self._load_font(face)
            case _, Rate(delay, period):
                await keyboard.set_repeat_rate(delay_ms=delay, period_ms=period)
            case Setting.KEYMAP, str(name):
                await keyboard.load_keymap(name)
            case Setting.PALETTE, str(name):
                await display.load_palette(name)
            case Setting.LOCK_KEYS, bool(on):
                await keyboard.set_default_lock_key(LockKey.NUM, on=on)
            case Setting.BELL, int(hz):
                await self.console.speaker.set_bell(hz)
            case Setting.BLANKING, int(minutes):
                await display.set_blank_timeout(60 * minutes)
        return []

    async def _load_layout(self, layout: Layout) -> list[str]:
        keyboard = self.console.keyboard
        notes = await keyboard.load_layout(layout)
        plain = await keyboard.keymap()
        typed = typed_characters(replace(plain, tables={0: plain.tables[0]}))
        if len(set(string.ascii_lowercase).intersection(typed)) >= 13:
            return notes
        # Nobody could log in.
        note, options = "It has no Latin letters, so us comes first.", layout.options
        if "grp:" not in options:
            note, options = f"{note} Alt+Shift changes over.", f"{options},{_TOGGLE}".lstrip(",")
        variant = layout.variant and f",{layout.variant}"
        both = Layout(f"us,{layout.layout}", variant, layout.model, options)
        return [*await keyboard.load_layout(both), note]

    async def _load_font(self, face: Face) -> None:
        display = self.console.display
        if face.height:
            wishes = wishes_for(await self.console.keyboard.keymap())
            font, family = draw_family(face.name, face.height, wishes)
            await display.set_family_font(family.name, font)
        elif face.name == BUILT_IN_FONT:
            await display.reset_font()
        else:
            await display.load_font(face.name, scale=face.scale)
