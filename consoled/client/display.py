"""What all VTs share of the screen."""

import contextlib
from collections.abc import AsyncIterator, Iterable
from io import FileIO

from consoled.bus import values
from consoled.bus.codec import Variant
from consoled.bus.wire import FILE, STRING, UINT
from consoled.client.faces import Face, blocking, blocking_context
from consoled.client.link import Link
from consoled.client.proxy import Proxy
from consoled.model.errors import NotSupported
from consoled.model.font import Font, ScreenMap, UnicodeMap
from consoled.model.palette import Palette


class AsyncDisplay:
    """Colours, fonts and maps.

    A font or a Unicode map goes to `vts`, or with none named to all VTs, present and future.
    Those calls return the VTs that cannot take it yet, and get it when they can.
    """

    def __init__(self, link: Link) -> None:
        self._display = Proxy(link, "Display")

    async def palette(self) -> Palette:
        """The sixteen colours."""
        return await self._display.get(values.PALETTE, "Palette")

    async def set_palette(self, palette: Palette) -> None:
        """Set the colours of every VT."""
        await self._display.set("Palette", values.PALETTE(palette))

    async def list_palettes(self) -> list[str]:
        """The names that `load_palette` takes."""
        return await self._display.ask(values.STRINGS, "ListPalettes")

    async def load_palette(self, name: str) -> None:
        """Set a built-in or installed palette."""
        await self._display.call("LoadPalette", STRING(name))

    async def list_fonts(self) -> list[str]:
        """The names that `load_font` takes."""
        return await self._display.ask(values.STRINGS, "ListFonts")

    async def load_font(
        self,
        name: str,
        vts: Iterable[int] = (),
        *,
        height: int = 0,
        scale: int = 1,
        unicode_map: str = "",
    ) -> list[int]:
        """Load a system font, or for "auto" a readable one.

        `height` chooses in a .cp file. `unicode_map` names a map to use instead of the font's.
        """
        options = {"height": UINT(height), "scale": UINT(scale), "unicode-map": STRING(unicode_map)}
        return await self._on(vts, "LoadFontWithOptions", STRING(name), values.OPTIONS(options))

    async def set_font(self, font: Font, vts: Iterable[int] = ()) -> list[int]:
        """Load glyphs of one's own."""
        return await self._on(vts, "SetFont", values.FONT(font))

    async def reset_font(self, vts: Iterable[int] = ()) -> list[int]:
        """Go back to the kernel's built-in font."""
        return await self._on(vts, "ResetFont")

    async def list_unicode_maps(self) -> list[str]:
        """The names that `load_unicode_map` takes."""
        return await self._display.ask(values.STRINGS, "ListUnicodeMaps")

    async def load_unicode_map(self, name: str, vts: Iterable[int] = ()) -> list[int]:
        """Keep the glyphs, and load a system map from characters to them."""
        return await self._on(vts, "LoadUnicodeMap", STRING(name))

    async def set_unicode_map(self, unicode_map: UnicodeMap, vts: Iterable[int] = ()) -> list[int]:
        """Keep the glyphs, and load a map of one's own."""
        return await self._on(vts, "SetUnicodeMap", values.UNICODE_MAP(unicode_map))

    async def screen_map(self) -> ScreenMap:
        """The map from bytes to characters."""
        return await self._display.ask(values.SCREEN_MAP, "GetScreenMap")

    async def list_screen_maps(self) -> list[str]:
        """The names that `load_screen_map` takes."""
        return await self._display.ask(values.STRINGS, "ListScreenMaps")

    async def load_screen_map(self, name: str) -> None:
        """Load a system map from bytes to characters."""
        await self._display.call("LoadScreenMap", STRING(name))

    async def set_screen_map(self, screen_map: ScreenMap) -> None:
        """Load a screen map of one's own."""
        await self._display.call("SetScreenMap", values.SCREEN_MAP(screen_map))

    @contextlib.asynccontextmanager
    async def capture_console(self) -> AsyncIterator[FileIO]:
        """For the block, what programs write to /dev/console comes out of this file instead.

        Keep reading it, or those programs block.
        """
        if not self._display.link.connection.passes_files:
            raise NotSupported("a descriptor cannot be passed from another machine")
        with await self._display.ask(FILE, "CaptureConsole") as master:
            try:
                yield master
            finally:
                await self._display.give_back("ReleaseConsole")

    async def _on(self, vts: Iterable[int], member: str, *arguments: Variant) -> list[int]:
        numbers = values.VT_NUMBERS(list(vts))
        return await self._display.ask(values.VT_NUMBERS, member, *arguments, numbers)


class Display(Face[AsyncDisplay]):
    """The blocking AsyncDisplay."""

    palette = blocking(AsyncDisplay.palette)
    set_palette = blocking(AsyncDisplay.set_palette)
    list_palettes = blocking(AsyncDisplay.list_palettes)
    load_palette = blocking(AsyncDisplay.load_palette)
    list_fonts = blocking(AsyncDisplay.list_fonts)
    load_font = blocking(AsyncDisplay.load_font)
    set_font = blocking(AsyncDisplay.set_font)
    reset_font = blocking(AsyncDisplay.reset_font)
    list_unicode_maps = blocking(AsyncDisplay.list_unicode_maps)
    load_unicode_map = blocking(AsyncDisplay.load_unicode_map)
    set_unicode_map = blocking(AsyncDisplay.set_unicode_map)
    screen_map = blocking(AsyncDisplay.screen_map)
    list_screen_maps = blocking(AsyncDisplay.list_screen_maps)
    load_screen_map = blocking(AsyncDisplay.load_screen_map)
    set_screen_map = blocking(AsyncDisplay.set_screen_map)
    capture_console = blocking_context(AsyncDisplay.capture_console)
