"""Which font each VT is meant to have, and giving it to those that had to wait."""

import asyncio
import contextlib
from collections.abc import Collection, Sequence
from contextlib import ExitStack
from dataclasses import replace

from consoled.daemon.context import Context
from consoled.daemon.fonts import font_io
from consoled.daemon.fonts.lookup import FontLookup, built_in_font
from consoled.daemon.fonts.records import ALL, Choices, FontChoice, FontsFile, FontTable
from consoled.daemon.records import recall, remember
from consoled.daemon.settings.driver import Commit, Write
from consoled.daemon.settings.drivers import Drivers
from consoled.host.interruptible import interruptible
from consoled.host.uevents import Trigger
from consoled.host.vts import on_vt
from consoled.kernel.vt import allocated_vts, display_mode, is_allocated, wait_switch_or_unblank
from consoled.model.errors import NotSupported, Timeout
from consoled.model.modes import DisplayMode
from consoled.protocol import vt as vt_api

_LONGEST_WAIT = 24 * 60 * 60
_TAKEOVER_PAUSES = (0.5, 2.0, 8.0)
"""A framebuffer is announced before the console has moved to it, and nothing tells of that."""


def choice_for(vt: int, wanted: Choices) -> FontChoice | None:
    """A VT's own font, or else the one for all."""
    return wanted.get(vt) or wanted.get(ALL)


class Assignments:
    """What is wanted holds until the next boot, saved or not."""

    def __init__(self, context: Context, drivers: Drivers, lookup: FontLookup) -> None:
        self._context = context
        self._drivers = drivers
        self._lookup = lookup
        self._path = context.runtime_directory / "fonts.json"
        record = recall(FontsFile, self._path)
        self.wanted: Choices = record.font.choices()[0] if record else {}
        self.pending: dict[int, str] = record.pending if record else {}
        self._watch: asyncio.Task[object] | None = None
        context.active_vt.on_switch.append(self._follow_switch)
        context.triggers.listeners.append(self._notice)
        context.on_start.append(self._resume)

    def choice_for(self, vt: int) -> FontChoice | None:
        """What the VT is meant to show."""
        return choice_for(vt, self.wanted)

    def choose(self, vts: Sequence[int], choice: FontChoice, undo: ExitStack) -> Commit:
        """Give these VTs a font, or with none named, all."""
        wanted = dict(self.wanted)
        for key in vts or {ALL, *self.wanted}:
            former = self.choice_for(key)
            keeps_glyphs = former and not (choice.font or choice.built_in)
            wanted[key] = (
                replace(former, unicode_map=choice.unicode_map, auto=None)
                if former and keeps_glyphs
                else choice
            )
        if not vts and (choice.font or choice.built_in):
            wanted = {ALL: choice}
        return self._write(dict.fromkeys(vts or allocated_vts(), choice), wanted, undo)

    def adopt(self, wanted: Choices, pending: dict[int, str], written: Choices) -> None:
        """Note what has been written. The caller has the lock."""
        if (wanted, pending) != (self.wanted, self.pending):
            self.wanted, self.pending = wanted, pending
            table = FontTable.of(wanted, {})
            remember(FontsFile.model_construct(version=1, font=table, pending=pending), self._path)
        self._context.announce(vt_api.font_name, vt_api.font_pending, vts=written)
        for vt, font in written.items():
            if vt not in pending and font is self.choice_for(vt):
                self._context.announce_name(vt_api.font_name, font.name, vt)
        # If the active VT waits for another program to leave graphics mode, hear when it does.
        active = self._context.active_vt.last_seen
        if pending.get(active) == font_io.IN_GRAPHICS_MODE and not self._watch:
            self._watch = self._context.background.start(self._await_text_mode(active))

    async def vacate(self, vt: int) -> None:
        """The next user of a VT must not find the font that the last one chose."""
        await self._drop(vt)
        await self._maintain(lambda undo: self._set_up(vt, False, undo))

    def _notice(self, trigger: Trigger, vt: int) -> None:
        start = self._context.background.start
        if not self.wanted and not self._drivers.lock.is_taken:
            return
        if trigger is Trigger.NEW_VT:
            start(self._maintain(lambda undo: self._set_up(vt, True, undo)))
        elif trigger is Trigger.FREED_VT:
            start(self._drop(vt))
        elif trigger is Trigger.NEW_SCREEN:
            start(self._refit())
        elif trigger is Trigger.TURNED_SCREEN and any(each.auto for each in self.wanted.values()):
            start(self._refresh(None, refit=True))
        elif trigger is Trigger.RESET_VT:
            self._retry(vt)
        elif trigger is Trigger.SETUP_UNIT:
            start(self._refresh(None))

    async def _refit(self) -> None:
        await self._refresh(None, refit=True)
        for pause in _TAKEOVER_PAUSES:
            if self.pending:
                await asyncio.sleep(pause)
                await self._refresh(list(self.pending), refit=True)

    async def _refresh(self, vts: Collection[int] | None, refit: bool = False) -> None:
        """Give these VTs, or all, what they are meant to show."""

        def write(undo: ExitStack) -> Commit:
            wanted = self.wanted
            if refit:
                wanted = {key: self._lookup.refit(choice) for key, choice in wanted.items()}
            targets = [vt for vt in allocated_vts() if vts is None or vt in vts]
            fonts = {vt: font for vt in targets if (font := choice_for(vt, wanted))}
            return self._write(fonts, wanted, undo)

        await self._maintain(write)

    async def _drop(self, vt: int) -> None:
        async with self._drivers.lock.take():
            if self.pending.get(vt) != font_io.NOT_IN_USE:
                wanted = {key: choice for key, choice in self.wanted.items() if key != vt}
                self.adopt(wanted, {key: why for key, why in self.pending.items() if key != vt}, {})

    async def _maintain(self, write: Write) -> None:
        async with self._drivers.lock.take():
            await self._drivers.transact(write)

    def _set_up(self, vt: int, is_new: bool, undo: ExitStack) -> Commit:
        """The kernel gives a new VT the font of the active one, which may be that VT's own."""
        font = self.choice_for(vt) if is_allocated(vt) else None
        if not font and not font_io.obstacle(vt):
            is_stray = not is_new or any(
                on_vt(vt, font_io.is_shown, own) for own in self.wanted.values()
            )
            font = _usual_font({vt, *self.wanted}) if is_stray else None
        return self._write({vt: font} if font else {}, self.wanted, undo)

    def _write(self, fonts: Choices, wanted: Choices, undo: ExitStack) -> Commit:
        pending = font_io.write_fonts(fonts, {vt: self.choice_for(vt) for vt in fonts}, undo)
        waiting = {vt: why for vt, why in self.pending.items() if vt not in fonts}
        return lambda: self.adopt(wanted, waiting | pending, fonts)

    async def _resume(self) -> None:
        if self.pending:
            self._context.background.start(self._refresh(list(self.pending)))

    def _follow_switch(self, old: int, new: int) -> None:
        if self._watch:
            self._watch.cancel()
            self._watch = None
        self._retry(new)

    def _retry(self, vt: int) -> None:
        if vt in self.pending:
            self._context.background.start(self._refresh([vt]))

    async def _await_text_mode(self, vt: int) -> None:
        try:
            # Through another VT: the secure attention key kills whoever has the active one open.
            other = 1 if vt != 1 else max(allocated_vts())
            async with self._context.gettys.undisturbed([vt, other]):
                with contextlib.suppress(Timeout):
                    await interruptible(lambda: _wait_in_graphics_mode(vt, other), _LONGEST_WAIT)
        finally:
            if self._watch is asyncio.current_task():
                self._watch = None
        self._retry(vt)


def _wait_in_graphics_mode(vt: int, through: int) -> None:
    if on_vt(vt, display_mode) is DisplayMode.GRAPHICS:
        on_vt(through, wait_switch_or_unblank)


def _usual_font(unusual_vts: Collection[int]) -> FontChoice:
    """With no font chosen for all VTs, that is the font of any other VT."""
    for vt in allocated_vts():
        if vt not in unusual_vts and not font_io.obstacle(vt):
            with contextlib.suppress(NotSupported):
                font = on_vt(vt, font_io.read_font, None)
                return FontChoice("", font.unicode_map, font)
    return built_in_font()
