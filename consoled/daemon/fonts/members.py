"""Fonts, and the Unicode maps that lead to their glyphs."""

import functools
from collections.abc import Callable

from consoled.daemon.context import Context
from consoled.daemon.fonts import font_io
from consoled.daemon.fonts.assignments import Assignments
from consoled.daemon.fonts.lookup import FontLookup, built_in_font
from consoled.daemon.fonts.records import FontChoice
from consoled.daemon.objects import Tty
from consoled.daemon.records import CUSTOM
from consoled.daemon.serving import ANYONE, Action, Call, Caller, Owns, Rule, reads, serves
from consoled.daemon.settings.changes import Changes
from consoled.formats.charmaps import UNICODE_MAPS, read_unicode_map
from consoled.host.vts import on_console, on_vt, require_allocated
from consoled.kernel import font as kernel
from consoled.kernel.vt import allocated_vts
from consoled.model.font import Font, UnicodeMap
from consoled.model.settings import Setting
from consoled.protocol import display as display_api
from consoled.protocol import vt as vt_api
from consoled.protocol.display import FontOptions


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
