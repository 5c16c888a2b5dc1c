"""Naming a font that another program has loaded, and telling what a font cannot draw."""

import contextlib
import functools
from collections.abc import Callable, Hashable

from consoled.daemon.context import Context
from consoled.daemon.fonts import font_io
from consoled.daemon.fonts.assignments import Assignments
from consoled.daemon.objects import Tty
from consoled.daemon.records import digest
from consoled.daemon.serving import ANYONE, Caller, serves
from consoled.daemon.settings.changes import Changes
from consoled.formats.font import FONTS
from consoled.formats.font import search as font_search
from consoled.formats.keymap.typing_keys import needed_letters
from consoled.host.file_cache import FileCache
from consoled.host.vts import on_vt, require_allocated
from consoled.model.errors import ConsoleError, NotSupported
from consoled.model.font import Font
from consoled.model.keymap import Keymap
from consoled.model.reports import Problem
from consoled.protocol import vt as vt_api

_MOST_LETTERS = 12


class FontInference:
    """A search may read every installed font, so its answer is kept."""

    def __init__(
        self,
        context: Context,
        changes: Changes,
        assignments: Assignments,
        read_keys: Callable[[], Keymap],
    ) -> None:
        self._read_keys = read_keys
        self._context = context
        self._changes = changes
        self._assignments = assignments
        self._answers = FileCache[str](size=16)
        context.checks.append(self._check)

    @serves(vt_api.infer_font_name, ANYONE)
    async def infer_font_name(self, caller: Caller, tty: Tty) -> str:
        """The installed font that has this VT's glyphs, whoever loaded it. Empty if none has."""
        return await self._changes.read(caller, lambda: self._name(self._font(tty.vt)))

    @serves(vt_api.check_font, ANYONE)
    async def check_font(self, caller: Caller, tty: Tty) -> str:
        """The keymap's letters that this VT's font cannot draw, and a font that can, in words.

        Empty if it draws them all.
        """
        finding = await self._changes.read(caller, functools.partial(self._lack, tty.vt))
        return f"{finding.problem}; {finding.remedy}" if finding else ""

    async def _check(self, caller: Caller) -> list[Problem]:
        lack = functools.partial(self._lack, self._context.active_vt.look())
        return list(filter(None, [await self._changes.read(caller, lack)]))

    def _lack(self, vt: int) -> Problem | None:
        try:
            font = self._font(vt)
        except NotSupported:
            return None
        letters = needed_letters(self._read_keys())
        if not (missing := font_search.missing_from(font, letters)):
            return None
        name = self._name(font)
        search = functools.partial(font_search.one_that_draws, letters, font, name)
        other = self._kept((letters, font.width, font.height, name), search)
        some = missing if len(missing) <= _MOST_LETTERS else f"{missing[:_MOST_LETTERS]}..."
        return Problem(
            "missing-glyphs",
            vt,
            f"the font of tty{vt} cannot draw {len(missing)} of the keymap's letters: {some}",
            "",
            f"try consolectl font set {other}" if other else "no installed font of this size can",
        )

    def _font(self, vt: int) -> Font:
        require_allocated(vt)
        return on_vt(vt, font_io.read_font, self._assignments.choice_for(vt))

    def _name(self, font: Font) -> str:
        likely = ""
        with contextlib.suppress(ConsoleError):
            likely = named.name if (named := self._context.system_files.read().font) else ""
        key = font.width, font.height, digest(font.glyphs), likely
        return self._kept(key, lambda: font_search.name_of(font, likely))

    def _kept(self, key: Hashable, search: Callable[[], str]) -> str:
        return self._answers.get(key, lambda: (search(), FONTS.directories))
