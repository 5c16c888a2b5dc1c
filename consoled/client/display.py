"""What all VTs share of the screen."""

import contextlib
from collections.abc import AsyncIterator, Iterable
from io import FileIO

from consoled import model, protocol
from consoled.client.link import Link
from consoled.client.proxy import Proxy
from consoled.client.sync import Blocking, blocking, blocking_context
from consoled.dbus.marshal import Variant
from consoled.dbus.wire import BOOL, STRING, UINT
from consoled.model.errors import InvalidArgs
from consoled.protocol import values


class AsyncDisplay:
    """Colours, fonts, maps, blanking and the selection.

    A font or a Unicode map goes to `vts`, or with none named to all VTs, present and future.
    Those calls return the VTs that cannot take it yet, and get it when they can.
    """

    def __init__(self, link: Link) -> None:
        self._display = Proxy(link, "Display")

    async def palette(self) -> "model.palette.Palette":
        """The sixteen colours."""
        return await self._display.get(protocol.palette_values.PALETTE, "Palette")

    async def set_palette(self, palette: "model.palette.Palette") -> None:
        """Set the colours of every VT."""
        await self._display.set("Palette", protocol.palette_values.PALETTE(palette))

    async def list_palettes(self) -> list[str]:
        """The names that `load_palette` takes."""
        return await self._display.ask(values.STRINGS, "ListPalettes")

    async def load_palette(self, name: str) -> None:
        """Set a built-in or installed palette. Raises NotFound for an unknown name."""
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

        Raises NotFound for an unknown name.
        """
        options = {"height": UINT(height), "scale": UINT(scale), "unicode-map": STRING(unicode_map)}
        return await self._on(vts, "LoadFontWithOptions", STRING(name), values.OPTIONS(options))

    async def set_font(self, font: "model.font.Font", vts: Iterable[int] = ()) -> list[int]:
        """Load glyphs of one's own."""
        return await self._on(vts, "SetFont", protocol.font_values.FONT(font))

    async def reset_font(self, vts: Iterable[int] = ()) -> list[int]:
        """Go back to the kernel's built-in font."""
        return await self._on(vts, "ResetFont")

    async def list_unicode_maps(self) -> list[str]:
        """The names that `load_unicode_map` takes."""
        return await self._display.ask(values.STRINGS, "ListUnicodeMaps")

    async def load_unicode_map(self, name: str, vts: Iterable[int] = ()) -> list[int]:
        """Keep the glyphs, and load a system map from characters to them.

        Raises NotFound for an unknown name.
        """
        return await self._on(vts, "LoadUnicodeMap", STRING(name))

    async def set_unicode_map(
        self, unicode_map: "model.font.UnicodeMap", vts: Iterable[int] = ()
    ) -> list[int]:
        """Keep the glyphs, and load a map of one's own."""
        return await self._on(vts, "SetUnicodeMap", protocol.font_values.UNICODE_MAP(unicode_map))

    async def screen_map(self) -> "model.font.ScreenMap":
        """The map from bytes to characters."""
        return await self._display.ask(protocol.font_values.SCREEN_MAP, "GetScreenMap")

    async def list_screen_maps(self) -> list[str]:
        """The names that `load_screen_map` takes."""
        return await self._display.ask(values.STRINGS, "ListScreenMaps")

    async def load_screen_map(self, name: str) -> None:
        """Load a system map from bytes to characters. Raises NotFound for an unknown name."""
        await self._display.call("LoadScreenMap", STRING(name))

    async def set_screen_map(self, screen_map: "model.font.ScreenMap") -> None:
        """Load a screen map of one's own."""
        await self._display.call("SetScreenMap", protocol.font_values.SCREEN_MAP(screen_map))

    async def is_blanked(self) -> bool:
        """Whether the kernel has darkened the screen."""
        return await self._display.get(BOOL, "Blanked")

    async def blank(self) -> None:
        """Darken the screen until `unblank`. Keys do not unblank it.

        Raises Busy in graphics mode.
        """
        await self._display.call("Blank")

    async def unblank(self) -> None:
        """Unblank the screen, however it was blanked. Raises Busy in graphics mode."""
        await self._display.call("Unblank")

    async def blank_timeout(self) -> float:
        """The idle seconds before the screen blanks. 0 means never."""
        return await self._display.get(UINT, "BlankTimeout") / 1000

    async def set_blank_timeout(self, seconds: float) -> None:
        """Set it. The kernel takes whole minutes, up to an hour.

        Raises Busy if every VT's output is stopped.
        """
        await self._display.set("BlankTimeout", _idle_time(seconds))

    async def set_power_saving(self, mode: "model.blanking.PowerSaving") -> None:
        """Choose what blanking does to the monitor."""
        await self._display.call("SetPowerSaving", protocol.screen_values.POWER_SAVING(mode))

    async def set_power_down_interval(self, seconds: float) -> None:
        """Set the time from blanking to powering down: whole minutes, or 0 for never.

        Raises Busy if every VT's output is stopped.
        """
        await self._display.call("SetPowerDownInterval", _idle_time(seconds))

    async def set_rotation(self, degrees: int) -> None:
        """Turn every VT clockwise from upright: by 0, 90, 180 or 270 degrees."""
        await self._display.call("SetRotation", UINT(degrees))

    async def set_cursor_shape(self, shape: "model.screen.CursorShape") -> None:
        """Choose the cursor of every VT."""
        await self._display.call("SetCursorShape", protocol.screen_values.CURSOR_SHAPE(shape))

    async def set_cursor_blink(self, blinks: bool) -> None:
        """Let the cursor blink, or not."""
        await self._display.call("SetCursorBlink", BOOL(blinks))

    async def resize(
        self, rows: int, columns: int, *, scan_lines: int = 0, row_height: int = 0
    ) -> None:
        """Resize every VT that is in use; 0 keeps a value. Only a VGA console heeds the pixels."""
        await self._display.call("Resize", *map(UINT, (rows, columns, scan_lines, row_height)))

    async def kernel_message_vt(self) -> int:
        """The VT that shows the kernel's messages, or 0 for whichever is active."""
        return await self._display.get(UINT, "KernelMessageVT")

    async def set_kernel_message_vt(self, vt: int) -> None:
        """Choose it, and allocate it."""
        await self._display.set("KernelMessageVT", UINT(vt))

    async def select(
        self,
        first: "model.screen.Position",
        last: "model.screen.Position",
        unit: "model.selection.SelectionUnit" = model.selection.SelectionUnit.CHARACTER,
    ) -> None:
        """Highlight text on the active VT, and copy it for a VT's `paste`.

        Raises Busy if it would copy other text than is shown.
        """
        ends = map(protocol.screen_values.POSITION, (first, last))
        await self._display.call("Select", *ends, protocol.screen_values.SELECTION_UNIT(unit))

    async def show_pointer(self, at: "model.screen.Position") -> None:
        """Mark one cell of the active VT as the mouse pointer."""
        await self._display.call("ShowPointer", protocol.screen_values.POSITION(at))

    async def clear_selection(self) -> None:
        """Remove the highlight and the pointer. The kernel keeps the copied text."""
        await self._display.call("ClearSelection")

    async def set_word_characters(self, punctuation: str) -> None:
        """Choose the ASCII punctuation that is part of a word. The kernel starts with -./_"""
        await self._display.call("SetWordCharacters", STRING(punctuation))

    async def mouse_reporting(self) -> "model.selection.MouseReporting":
        """What the program on the active VT has asked to hear of the mouse."""
        return await self._display.get(protocol.screen_values.MOUSE_REPORTING, "MouseReporting")

    async def report_mouse(
        self, button: "model.selection.MouseButton", at: "model.screen.Position"
    ) -> None:
        """Tell that program of a button."""
        arguments = protocol.screen_values.MOUSE_BUTTON(button), protocol.screen_values.POSITION(at)
        await self._display.call("ReportMouse", *arguments)

    @contextlib.asynccontextmanager
    async def capture_console(self) -> AsyncIterator[FileIO]:
        """For the block, what programs write to /dev/console comes out of this file instead.

        Keep reading it, or those programs block.

        Raises Busy if another program has captured it.
        """
        with await self._display.ask_file("CaptureConsole") as master:
            try:
                yield master
            finally:
                await self._display.give_back("ReleaseConsole")

    async def _on(self, vts: Iterable[int], member: str, *arguments: Variant) -> list[int]:
        numbers = values.VT_NUMBERS(list(vts))
        return await self._display.ask(values.VT_NUMBERS, member, *arguments, numbers)


def _idle_time(seconds: float) -> Variant:
    most = model.blanking.MAX_MINUTES
    if not 0 <= seconds <= 60 * most or seconds % 60:
        raise InvalidArgs(f"the kernel takes whole minutes up to {most}, not {seconds} s")
    return UINT(round(seconds * 1000))


class Display(Blocking[AsyncDisplay]):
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
    is_blanked = blocking(AsyncDisplay.is_blanked)
    blank = blocking(AsyncDisplay.blank)
    unblank = blocking(AsyncDisplay.unblank)
    blank_timeout = blocking(AsyncDisplay.blank_timeout)
    set_blank_timeout = blocking(AsyncDisplay.set_blank_timeout)
    set_power_saving = blocking(AsyncDisplay.set_power_saving)
    set_power_down_interval = blocking(AsyncDisplay.set_power_down_interval)
    set_rotation = blocking(AsyncDisplay.set_rotation)
    set_cursor_shape = blocking(AsyncDisplay.set_cursor_shape)
    set_cursor_blink = blocking(AsyncDisplay.set_cursor_blink)
    resize = blocking(AsyncDisplay.resize)
    kernel_message_vt = blocking(AsyncDisplay.kernel_message_vt)
    set_kernel_message_vt = blocking(AsyncDisplay.set_kernel_message_vt)
    select = blocking(AsyncDisplay.select)
    show_pointer = blocking(AsyncDisplay.show_pointer)
    clear_selection = blocking(AsyncDisplay.clear_selection)
    set_word_characters = blocking(AsyncDisplay.set_word_characters)
    mouse_reporting = blocking(AsyncDisplay.mouse_reporting)
    report_mouse = blocking(AsyncDisplay.report_mouse)
    capture_console = blocking_context(AsyncDisplay.capture_console)
