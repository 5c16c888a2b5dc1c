"""Which font each VT is meant to have, and giving it to those that had to wait."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from consoled.daemon.core import Core
from consoled.daemon.font_access import FontChoice, write_fonts
from consoled.daemon.worker import Turns, in_thread, uninterrupted
from consoled.kernel.vt import allocated_vts

ALL = 0
"""The key of the font for every VT that has none of its own."""


class FontKeeper:
    """Whoever reads or writes a font takes a turn."""

    def __init__(self, core: Core) -> None:
        self.turns = Turns()
        self.wanted: dict[int, FontChoice] = {}
        self.pending: dict[int, str] = {}
        self._core = core
        core.on_text_mode.append(self._retry)
        core.front.on_switch.append(lambda old, new: self._retry(new))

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
                replace(former, unicode_map=choice.unicode_map)
                if former and keeps_glyphs
                else choice
            )
        if not vts and (choice.font or choice.built_in):
            wanted = {ALL: choice}
        targets = list(dict.fromkeys(vts)) or allocated_vts()
        await uninterrupted(self._write(dict.fromkeys(targets, choice), wanted))
        return [vt for vt in targets if vt in self.pending]

    async def _write(self, fonts: dict[int, FontChoice], wanted: dict[int, FontChoice]) -> None:
        loaded = {vt: self.choice_for(vt) for vt in fonts}
        async with self._core.gettys.undisturbed(fonts):
            pending = await in_thread(write_fonts, fonts, loaded)
        self.wanted = wanted
        self.pending = {vt: why for vt, why in self.pending.items() if vt not in fonts} | pending

    def _retry(self, vt: int) -> None:
        if vt in self.pending:
            self._core.background.start(self._reapply([vt]))

    async def _reapply(self, vts: Collection[int]) -> None:
        async with self.turns.take():
            fonts = {vt: choice for vt in vts if (choice := self.choice_for(vt))}
            await uninterrupted(self._write(fonts, self.wanted))
