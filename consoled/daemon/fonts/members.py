"""Fonts and their Unicode maps on the bus: loading, reading and naming them."""

import contextlib
import functools
from collections.abc import Callable, Hashable

from consoled.daemon.context import Context
from consoled.daemon.fonts import font_io
from consoled.daemon.fonts.assignments import Assignments
from consoled.daemon.fonts.lookup import FontLookup, built_in_font
from consoled.daemon.fonts.records import FontChoice
from consoled.daemon.objects import Tty
from consoled.daemon.records import CUSTOM, digest
from consoled.daemon.serving import ANYONE, Action, Call, Caller, Owns, Rule, reads, serves
from consoled.daemon.settings.changes import Changes
from consoled.formats.charmaps import UNICODE_MAPS, read_unicode_map
from consoled.formats.font import search as font_search
from consoled.formats.font.names import family_font_name
from consoled.formats.font.reader import FONTS
from consoled.formats.keymap.typing_keys import needed_letters
from consoled.host.file_cache import FileCache
from consoled.host.vts import on_console, on_vt, require_allocated
from consoled.kernel import font as kernel
from consoled.kernel.vt import allocated_vts
from consoled.model.errors import ConsoleError, NotSupported
from consoled.model.font import Font, UnicodeMap
from consoled.model.keymap import Keymap
from consoled.model.reports import Problem
from consoled.model.settings import Setting
from consoled.protocol import display as display_api
from consoled.protocol import vt as vt_api
from consoled.protocol.options import FontOptions


def _action_for_data(call: Call, owns: Owns) -> Action:
    """Glyphs of one's own making can make any text look like any other."""
    if not (vts := call.arguments["vts"]):
        return Action.CONFIGURE
    return Action.OWN_TERMINAL if all(owns(f"tty{vt}") for vt in set(vts)) else Action.ANY_TERMINAL


_BY_VTS_NAMED = Rule(
    "own-terminal on one's own VTs, any-terminal on others, configure for all",
    (Action.OWN_TERMINAL, Action.ANY_TERMINAL, Action.CONFIGURE),
    _action_for_data,
)


class Fonts:
    """With no VTs named, a font is for all of them, present and future."""

    def __init__(
        self, context: Context, changes: Changes, assignments: Assignments, lookup: FontLookup
    ) -> None:
        self._context = context
        self._changes = changes
        self._assignments = assignments
        self._lookup = lookup
        context.features["tall-fonts"] = lambda: on_console(kernel.has_tall_fonts)

    @serves(display_api.list_fonts, ANYONE)
    async def list_fonts(self, caller: Caller) -> list[str]:
        """The fonts in the system's directories."""
        return await self._changes.read(caller, self._lookup.listing.names)

    @serves(display_api.load_font, Action.APPEARANCE)
    async def load_font(self, caller: Caller, name: str, vts: list[int]) -> list[int]:
        """Load a system font, or for "auto" a readable one, on these VTs or with none on all.

        Returns the VTs that cannot take it now, and get it when they can. FontPending says why.
        """
        return await self.load_font_with_options(caller, name, FontOptions(), vts)

    @serves(display_api.load_font_with_options, Action.APPEARANCE)
    async def load_font_with_options(
        self, caller: Caller, name: str, options: FontOptions, vts: list[int]
    ) -> list[int]:
        """LoadFont with options.

        `height` (u) chooses among the fonts of a .cp file, `scale` (u) enlarges each pixel, and
        `unicode-map` (s) names a map to use instead of the font's own.
        """
        asked = name, options.height, options.scale, options.unicode_map
        return await self._choose(caller, lambda: self._lookup.find(*asked), vts)

    @serves(display_api.set_font, _BY_VTS_NAMED)
    async def set_font(self, caller: Caller, font: Font, vts: list[int]) -> list[int]:
        """LoadFont with up to 512 glyphs: `height` rows each, every row padded to whole bytes."""
        return await self._choose(caller, lambda: FontChoice(CUSTOM, font.unicode_map, font), vts)

    @serves(display_api.set_family_font, _BY_VTS_NAMED)
    async def set_family_font(
        self, caller: Caller, family: str, font: Font, vts: list[int]
    ) -> list[int]:
        """SetFont for glyphs that the caller has drawn. Their name is the family and the height."""
        name = family_font_name(family, font.height)
        return await self._choose(caller, lambda: FontChoice(name, font.unicode_map, font), vts)

    @serves(display_api.reset_font, Action.APPEARANCE)
    async def reset_font(self, caller: Caller, vts: list[int]) -> list[int]:
        """LoadFont with the kernel's built-in font."""
        return await self._choose(caller, built_in_font, vts)

    @serves(vt_api.get_font, ANYONE)
    async def get_font(self, caller: Caller, tty: Tty) -> Font:
        """This VT's glyphs and Unicode map."""

        def read() -> Font:
            require_allocated(tty.vt)
            return on_vt(tty.vt, font_io.read_font, self._assignments.choice_for(tty.vt))

        return await self._changes.read(caller, read)

    @reads(vt_api.font_name, ANYONE)
    async def font_name(self, tty: Tty) -> str:
        """The name of this VT's font, "custom" or "default". Empty if we did not load it."""
        choice = self._assignments.choice_for(tty.vt)
        if choice is None:
            return ""
        is_shown = await self._context.console.visit(tty.vt, font_io.is_shown, choice)
        return choice.name if is_shown else ""

    @reads(vt_api.font_pending, ANYONE)
    def font_pending(self, tty: Tty) -> str:
        """Why this VT still waits for its font, or empty if it does not."""
        return self._assignments.pending.get(tty.vt, "")

    @serves(display_api.list_unicode_maps, ANYONE)
    async def list_unicode_maps(self, caller: Caller) -> list[str]:
        """The Unicode maps in the system's directories."""
        return await self._changes.read(caller, UNICODE_MAPS.names)

    @serves(display_api.load_unicode_map, Action.APPEARANCE)
    async def load_unicode_map(self, caller: Caller, name: str, vts: list[int]) -> list[int]:
        """Keep the glyphs, and load a system map from characters to them. VTs as for LoadFont."""
        return await self._choose(
            caller, lambda: FontChoice("", read_unicode_map(UNICODE_MAPS.find(name))), vts
        )

    @serves(display_api.set_unicode_map, _BY_VTS_NAMED)
    async def set_unicode_map(
        self, caller: Caller, unicode_map: UnicodeMap, vts: list[int]
    ) -> list[int]:
        """LoadUnicodeMap with the map itself."""
        return await self._choose(caller, lambda: FontChoice("", unicode_map), vts)

    @serves(vt_api.get_unicode_map, ANYONE)
    async def get_unicode_map(self, tty: Tty) -> UnicodeMap:
        """This VT's map from characters to glyphs."""
        return kernel.map_of(await self._context.console.visit(tty.vt, kernel.unicode_pairs))

    async def _choose(
        self, caller: Caller, find: Callable[[], FontChoice], vts: list[int]
    ) -> list[int]:
        choose = functools.partial(self._assignments.choose, vts)
        await self._changes.edit(caller, Setting.FONT, find, choose)
        return [
            vt for vt in dict.fromkeys(vts or allocated_vts()) if vt in self._assignments.pending
        ]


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
