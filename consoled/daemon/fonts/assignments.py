"""Which font each VT is meant to have, and giving it to those that had to wait."""

import asyncio
import contextlib
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from consoled.daemon.context import Context
from consoled.daemon.fonts.font_io import (
    IN_GRAPHICS_MODE,
    NOT_IN_USE,
    FontChoice,
    is_shown,
    obstacle,
    read_font,
    write_fonts,
)
from consoled.daemon.fonts.lookup import built_in_font
from consoled.daemon.stored.fonts import ALL, Choices, FontsFile, FontTable
from consoled.daemon.stored.records import recall, remember
from consoled.daemon.system.interruptible import interruptible
from consoled.daemon.system.threads import FairLock, in_thread, uninterrupted
from consoled.daemon.system.vt_access import on_vt
from consoled.kernel.vt import allocated_vts, display_mode, wait_switch_or_unblank
from consoled.model.errors import NotSupported, Timeout
from consoled.model.modes import DisplayMode

_LONGEST_WAIT = 24 * 60 * 60


class Assignments:
    """Whoever reads or writes a font takes a turn. What is wanted holds until the next boot."""

    def __init__(self, context: Context) -> None:
        self.lock = FairLock()
        self._context = context
        self._path = context.runtime_directory / "fonts.json"
        record = recall(FontsFile, self._path)
        self.wanted: Choices = record.font.choices()[0] if record else {}
        self.pending: dict[int, str] = record.pending if record else {}
        self._watch: asyncio.Task[object] | None = None
        context.on_text_mode.append(self._retry)
        context.active_vt.on_switch.append(self._follow_switch)
        context.on_start.append(self._resume)

    def choice_for(self, vt: int) -> FontChoice | None:
        """What the VT is meant to show."""
        return self.wanted.get(vt) or self.wanted.get(ALL)

    async def choose(self, choice: FontChoice, vts: Sequence[int]) -> list[int]:
        """Give these VTs a font, or with none named, all. Returns those that must wait for it."""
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
        targets = list(dict.fromkeys(vts)) or allocated_vts()
        await uninterrupted(self._write(dict.fromkeys(targets, choice), wanted))
        return [vt for vt in targets if vt in self.pending]

    async def refresh(
        self,
        vts: Collection[int] | None = None,
        refit: Callable[[FontChoice], FontChoice] | None = None,
    ) -> None:
        """Give these VTs, or all, what they are meant to show, after `refit` has had its say."""
        async with self.lock.take():
            wanted = self.wanted
            if refit and any(choice.auto for choice in wanted.values()):
                wanted = await in_thread(lambda: {key: refit(self.wanted[key]) for key in wanted})
            targets = [vt for vt in allocated_vts() if vts is None or vt in vts]
            fonts = {vt: font for vt in targets if (font := wanted.get(vt) or wanted.get(ALL))}
            if fonts:
                await uninterrupted(self._write(fonts, wanted))

    async def drop(self, vt: int) -> None:
        """The VT has been freed. Its next user must not find the font that the last one chose."""
        async with self.lock.take():
            if self.pending.get(vt) != NOT_IN_USE:
                wanted = {key: choice for key, choice in self.wanted.items() if key != vt}
                self.adopt(wanted, {key: why for key, why in self.pending.items() if key != vt})

    async def vacate(self, vt: int) -> None:
        """The same for a VT that stays allocated."""
        await self.drop(vt)
        await self.set_up(vt, is_new=False)

    async def set_up(self, vt: int, *, is_new: bool = True) -> None:
        """Give a VT the font meant for it. The kernel gives a new one that of the active VT."""
        if self.choice_for(vt):
            await self.refresh([vt])
        elif self.wanted or not is_new:
            async with self.lock.take(), self._context.gettys.undisturbed(allocated_vts()):
                await in_thread(_give_usual_font, vt, self.wanted, is_new)

    def adopt(self, wanted: Choices, pending: dict[int, str]) -> None:
        """Note what has been written. The caller has its turn."""
        if (wanted, pending) != (self.wanted, self.pending):
            self.wanted, self.pending = wanted, pending
            table = FontTable.of(wanted, {})
            remember(FontsFile.model_construct(version=1, font=table, pending=pending), self._path)

    def watch_active_vt(self) -> None:
        """If the active VT waits for another program to leave graphics mode, hear when it does."""
        vt = self._context.active_vt.look()
        if self.pending.get(vt) == IN_GRAPHICS_MODE and not self._watch:
            self._watch = self._context.background.start(self._await_text_mode(vt))

    async def _write(self, fonts: Choices, wanted: Choices) -> None:
        loaded = {vt: self.choice_for(vt) for vt in fonts}
        async with self._context.gettys.undisturbed(fonts):
            pending = await in_thread(write_fonts, fonts, loaded)
        waiting = {vt: why for vt, why in self.pending.items() if vt not in fonts}
        self.adopt(wanted, waiting | pending)
        self.watch_active_vt()

    async def _resume(self) -> None:
        if self.pending:
            self._context.background.start(self.refresh(list(self.pending)))

    def _follow_switch(self, old: int, new: int) -> None:
        if self._watch:
            self._watch.cancel()
            self._watch = None
        self._retry(new)

    def _retry(self, vt: int) -> None:
        if vt in self.pending:
            self._context.background.start(self.refresh([vt]))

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


def _give_usual_font(vt: int, own_fonts: Choices, only_if_inherited: bool) -> None:
    """With no font chosen for all VTs, the usual one is that of a VT which has none of its own."""
    if obstacle(vt):
        return
    if only_if_inherited and not any(on_vt(vt, is_shown, each) for each in own_fonts.values()):
        return
    usual = built_in_font()
    for other in allocated_vts():
        if other != vt and other not in own_fonts and not obstacle(other):
            with contextlib.suppress(NotSupported):
                font = on_vt(other, read_font, None)
                usual = FontChoice("", font.unicode_map, font)
                break
    write_fonts({vt: usual}, {})
