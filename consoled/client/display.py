"""What all VTs share of the screen."""

from __future__ import annotations

import contextlib
from collections.abc import AsyncIterator, Iterable
from io import FileIO

from consoled import model, protocol
from consoled.client.link import Link
from consoled.client.proxy import Proxy
from consoled.client.sync import Blocking, blocking, blocking_context
from consoled.model.blanking import MAX_MINUTES, PowerSaving
from consoled.model.errors import InvalidArgs
from consoled.model.selection import MouseButton, MouseReporting, SelectionUnit
from consoled.protocol import display as display_api


class AsyncDisplay:
    """Colours, fonts, maps, blanking and the selection.

    A font or a Unicode map goes to `vts`, or with none named to all VTs, present and future.
    Those calls return the VTs that cannot take it yet, and get it when they can.
    """

    def __init__(self, link: Link) -> None:
        self._display = Proxy(link)

    async def palette(self) -> model.palette.Palette:
        """The sixteen colours."""
        return await self._display.get(display_api.palette)

    async def set_palette(self, palette: model.palette.Palette) -> None:
        """Set the colours of every VT."""
        await self._display.set(display_api.palette, palette)

    async def list_palettes(self) -> list[str]:
        """The names that `load_palette` takes."""
        return await self._display.call(display_api.list_palettes())

    async def load_palette(self, name: str) -> None:
        """Set a built-in or installed palette. Raises NotFound for an unknown name."""
        await self._display.call(display_api.load_palette(name))

    async def list_fonts(self) -> list[str]:
        """The names that `load_font` takes."""
        return await self._display.call(display_api.list_fonts())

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
        options = protocol.options.FontOptions(height, scale, unicode_map)
        return await self._display.call(display_api.load_font_with_options(name, options, [*vts]))

    async def set_font(self, font: model.font.Font, vts: Iterable[int] = ()) -> list[int]:
        """Load glyphs of one's own."""
        return await self._display.call(display_api.set_font(font, [*vts]))

    async def set_family_font(
        self, family: str, font: model.font.Font, vts: Iterable[int] = ()
    ) -> list[int]:
        """Load glyphs that are drawn from a family. They are named after it and their height."""
        return await self._display.call(display_api.set_family_font(family, font, [*vts]))

    async def reset_font(self, vts: Iterable[int] = ()) -> list[int]:
        """Go back to the kernel's built-in font."""
        return await self._display.call(display_api.reset_font([*vts]))

    async def list_unicode_maps(self) -> list[str]:
        """The names that `load_unicode_map` takes."""
        return await self._display.call(display_api.list_unicode_maps())

    async def load_unicode_map(self, name: str, vts: Iterable[int] = ()) -> list[int]:
        """Keep the glyphs, and load a system map from characters to them.

        Raises NotFound for an unknown name.
        """
        return await self._display.call(display_api.load_unicode_map(name, [*vts]))

    async def set_unicode_map(
        self, unicode_map: model.font.UnicodeMap, vts: Iterable[int] = ()
    ) -> list[int]:
        """Keep the glyphs, and load a map of one's own."""
        return await self._display.call(display_api.set_unicode_map(unicode_map, [*vts]))

    async def screen_map(self) -> model.font.ScreenMap:
        """The map from bytes to characters."""
        return await self._display.call(display_api.get_screen_map())

    async def list_screen_maps(self) -> list[str]:
        """The names that `load_screen_map` takes."""
        return await self._display.call(display_api.list_screen_maps())

    async def load_screen_map(self, name: str) -> None:
        """Load a system map from bytes to characters. Raises NotFound for an unknown name."""
        await self._display.call(display_api.load_screen_map(name))

    async def set_screen_map(self, screen_map: model.font.ScreenMap) -> None:
        """Load a screen map of one's own."""
        await self._display.call(display_api.set_screen_map(screen_map))

    async def is_blanked(self) -> bool:
        """Whether the kernel has darkened the screen."""
        return await self._display.get(display_api.blanked)

    async def blank(self) -> None:
        """Darken the screen until `unblank`. Keys do not unblank it.

        Raises Busy in graphics mode.
        """
        await self._display.call(display_api.blank())

    async def unblank(self) -> None:
        """Unblank the screen, however it was blanked. Raises Busy in graphics mode."""
        await self._display.call(display_api.unblank())

    async def blank_timeout(self) -> float:
        """The idle seconds before the screen blanks. 0 means never."""
        return await self._display.get(display_api.blank_timeout) / 1000

    async def set_blank_timeout(self, seconds: float) -> None:
        """Set it. The kernel takes whole minutes, up to an hour.

        Raises Busy if every VT's output is stopped.
        """
        await self._display.set(display_api.blank_timeout, _idle_time(seconds))

    async def set_power_saving(self, mode: PowerSaving) -> None:
        """Choose what blanking does to the monitor."""
        await self._display.call(display_api.set_power_saving(mode))

    async def set_power_down_interval(self, seconds: float) -> None:
        """Set the time from blanking to powering down: whole minutes, or 0 for never.

        Raises Busy if every VT's output is stopped.
        """
        await self._display.call(display_api.set_power_down_interval(_idle_time(seconds)))

    async def set_rotation(self, degrees: int) -> None:
        """Turn every VT clockwise from upright: by 0, 90, 180 or 270 degrees."""
        await self._display.call(display_api.set_rotation(degrees))

    async def set_cursor_shape(self, shape: model.screen.CursorShape) -> None:
        """Choose the cursor of every VT."""
        await self._display.call(display_api.set_cursor_shape(shape))

    async def set_cursor_blink(self, blinks: bool) -> None:
        """Let the cursor blink, or not."""
        await self._display.call(display_api.set_cursor_blink(blinks))

    async def resize(
        self, rows: int, columns: int, *, scan_lines: int = 0, row_height: int = 0
    ) -> None:
        """Resize every VT that is in use; 0 keeps a value. Only a VGA console heeds the pixels."""
        await self._display.call(display_api.resize(rows, columns, scan_lines, row_height))

    async def kernel_message_vt(self) -> int:
        """The VT that shows the kernel's messages, or 0 for whichever is active."""
        return await self._display.get(display_api.kernel_message_vt)

    async def set_kernel_message_vt(self, vt: int) -> None:
        """Choose it, and allocate it."""
        await self._display.set(display_api.kernel_message_vt, vt)

    async def select(
        self,
        first: model.screen.Position,
        last: model.screen.Position,
        unit: SelectionUnit = SelectionUnit.CHARACTER,
    ) -> None:
        """Highlight text on the active VT, and copy it for a VT's `paste`.

        Raises Busy if it would copy other text than is shown.
        """
        await self._display.call(display_api.select(first, last, unit))

    async def show_pointer(self, at: model.screen.Position) -> None:
        """Mark one cell of the active VT as the mouse pointer."""
        await self._display.call(display_api.show_pointer(at))

    async def clear_selection(self) -> None:
        """Remove the highlight and the pointer. The kernel keeps the copied text."""
        await self._display.call(display_api.clear_selection())

    async def set_word_characters(self, punctuation: str) -> None:
        """Choose the ASCII punctuation that is part of a word. The kernel starts with -./_"""
        await self._display.call(display_api.set_word_characters(punctuation))

    async def mouse_reporting(self) -> MouseReporting:
        """What the program on the active VT has asked to hear of the mouse."""
        return await self._display.get(display_api.mouse_reporting)

    async def report_mouse(self, button: MouseButton, at: model.screen.Position) -> None:
        """Tell that program of a button."""
        await self._display.call(display_api.report_mouse(button, at))

    @contextlib.asynccontextmanager
    async def capture_console(self) -> AsyncIterator[FileIO]:
        """For the block, what programs write to /dev/console comes out of this file instead.

        Keep reading it, or those programs block.

        Raises Busy if another program has captured it.
        """
        with await self._display.call_for_file(display_api.capture_console()) as master:
            try:
                yield master
            finally:
                await self._display.give_back(display_api.release_console())


def _idle_time(seconds: float) -> int:
    most = MAX_MINUTES
    if not 0 <= seconds <= 60 * most or seconds % 60:
        raise InvalidArgs(f"the kernel takes whole minutes up to {most}, not {seconds} s")
    return round(seconds * 1000)


class Display(Blocking[AsyncDisplay]):
    """The blocking AsyncDisplay."""

    palette = blocking(AsyncDisplay.palette)
    set_palette = blocking(AsyncDisplay.set_palette)
    list_palettes = blocking(AsyncDisplay.list_palettes)
    load_palette = blocking(AsyncDisplay.load_palette)
    list_fonts = blocking(AsyncDisplay.list_fonts)
    load_font = blocking(AsyncDisplay.load_font)
    set_font = blocking(AsyncDisplay.set_font)
    set_family_font = blocking(AsyncDisplay.set_family_font)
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
