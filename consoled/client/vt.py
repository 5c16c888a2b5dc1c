"""One virtual terminal."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractAsyncContextManager
from io import FileIO
from typing import NamedTuple

from consoled import client, model, protocol
from consoled.client.link import Link
from consoled.client.proxy import Proxy, milliseconds
from consoled.client.sync import Blocking, blocking
from consoled.model.modes import DisplayMode, KeyboardMode, LockKey, MetaMode, SwitchMode
from consoled.protocol import vt as vt_api
from consoled.protocol.names import tty_path
from consoled.protocol.values import VT_NUMBER

_FOREVER = 1e9


class VtState(NamedTuple):
    """A VT's properties at one moment."""

    number: int
    active: bool
    mode: DisplayMode
    keyboard_mode: KeyboardMode
    meta_mode: MetaMode
    switch_mode: SwitchMode
    controller: str
    lock_keys: frozenset[LockKey]
    default_lock_keys: frozenset[LockKey]
    font_name: str


class AsyncVt:
    """Making this object, or reading through it, never allocates the VT.

    Its methods raise NotAllocated for a VT that does not exist yet, but for `open` and `control`.
    """

    def __init__(self, link: Link, number: int) -> None:
        self.number = VT_NUMBER.decode(number)
        self._vt = Proxy(link, tty_path(f"tty{number}"))

    async def state(self) -> VtState:
        """The modes, the lock keys and who is in control."""
        found = await self._vt.get_all(vt_api.VT)
        if vt_api.mode not in found:  # GetAll leaves out what fails. Get tells why it does.
            await self._vt.get(vt_api.mode)
            found = await self._vt.get_all(vt_api.VT)
        return VtState(
            self.number,
            found[vt_api.active],
            found[vt_api.mode],
            found[vt_api.keyboard_mode],
            found[vt_api.meta_mode],
            found[vt_api.switch_mode],
            found[vt_api.controller],
            found[vt_api.lock_keys],
            found[vt_api.default_lock_keys],
            found[vt_api.font_name] if vt_api.font_name in found else "",  # noqa: SIM401 (no dict)
        )

    async def is_active(self) -> bool:
        """Whether it is active."""
        return await self._vt.get(vt_api.active)

    async def mode(self) -> DisplayMode:
        """In graphics mode a program draws the VT, and the kernel's screen is hidden."""
        return await self._vt.get(vt_api.mode)

    async def set_mode(self, mode: DisplayMode) -> None:
        """Text or graphics. This stays when we leave; `control` is the safe way to graphics.

        Raises Busy if another holds the VT.
        """
        await self._vt.set(vt_api.mode, mode)

    async def set_keyboard_mode(self, mode: KeyboardMode) -> None:
        """What a reader gets for a key. This too stays when we leave.

        Raises Busy if another holds the VT.
        """
        await self._vt.set(vt_api.keyboard_mode, mode)

    async def set_meta_mode(self, mode: MetaMode) -> None:
        """What Alt does to a character."""
        await self._vt.set(vt_api.meta_mode, mode)

    async def set_lock_keys(self, keys: Iterable[LockKey]) -> None:
        """Turn these lock keys on, and the others off."""
        await self._vt.set(vt_api.lock_keys, frozenset(keys))

    async def set_lock_key(self, key: LockKey, *, on: bool) -> None:
        """Turn one lock key on or off, and leave the others."""
        await self._vt.call(vt_api.set_lock_key(key, on))

    async def set_palette(self, palette: "model.palette.Palette") -> None:
        """Give this VT colours of its own. Raises Busy if its output is stopped."""
        await self._vt.call(vt_api.set_palette(palette))

    async def reset_palette(self) -> None:
        """Let it show the palette of all VTs again. Raises Busy if its output is stopped."""
        await self._vt.call(vt_api.reset_palette())

    async def infer_font_name(self) -> str:
        """The installed font that has this VT's glyphs, whoever loaded it. Empty if none has."""
        return await self._vt.call(vt_api.infer_font_name())

    async def check_font(self) -> str:
        """A warning if this VT's font cannot draw the keymap's letters, and else empty."""
        return await self._vt.call(vt_api.check_font())

    async def set_default_lock_keys(self, keys: Iterable[LockKey]) -> None:
        """Choose the lock keys that are on after a reset."""
        await self._vt.set(vt_api.default_lock_keys, frozenset(keys))

    async def set_leds(self, lit: Iterable[LockKey]) -> None:
        """Show these LEDs while the VT is active, whatever its lock keys are."""
        await self._vt.call(vt_api.set_leds(frozenset(lit)))

    async def reset_leds(self) -> None:
        """Let the LEDs show the lock keys again."""
        await self._vt.call(vt_api.reset_leds())

    async def font(self) -> "model.font.Font":
        """The glyphs and the Unicode map."""
        return await self._vt.call(vt_api.get_font())

    async def font_pending(self) -> str:
        """Why the VT still waits for its font, or empty if it does not."""
        return await self._vt.get(vt_api.font_pending)

    async def unicode_map(self) -> "model.font.UnicodeMap":
        """The map from characters to glyphs."""
        return await self._vt.call(vt_api.get_unicode_map())

    async def size(self) -> tuple[int, int]:
        """The rows and the columns. Anyone may know them."""
        rows, columns = await self._vt.call(vt_api.get_size())
        return rows, columns

    async def read_text(self) -> list[str]:
        """Each row without its trailing spaces. It is safe to print.

        Raises Busy while the VT is being resized.
        """
        lines = await self._vt.call(vt_api.read_text())
        # The daemon has seen to that, but it may be another machine's.
        return [
            line if line.isprintable() else "".join(map(model.screen.inert, map(ord, line)))
            for line in lines
        ]

    async def read_cells(self) -> "model.screen.Screen":
        """Every cell, with its character, colours and glyph.

        Raises Busy while the VT is being resized.
        """
        rows, columns, cells = await self._vt.call(vt_api.read_cells())
        return model.screen.Screen(rows, columns, protocol.screen_values.CELLS.decode(cells))

    async def write_cells(
        self, at: "model.screen.Position", cells: "Iterable[model.screen.Cell]"
    ) -> None:
        """Replace cells from `at` on, running on into the next rows. The cursor stays."""
        await self._vt.call(
            vt_api.write_cells(at, protocol.screen_values.CELLS.encode(tuple(cells)))
        )

    async def cursor(self) -> "model.screen.Position":
        """The cursor. From row or column 255 on, an older kernel gives NotSupported."""
        return await self._vt.call(vt_api.get_cursor())

    async def set_cursor(self, at: "model.screen.Position") -> None:
        """Move the cursor. Raises Busy beyond row or column 255 if the output is stopped."""
        await self._vt.call(vt_api.set_cursor(at))

    async def bracketed_paste(self) -> bool:
        """Whether its program wants pasted text marked. An older kernel gives NotSupported."""
        return await self._vt.call(vt_api.get_bracketed_paste())

    async def screenshot(self) -> bytes:
        """A PNG of a VT in text mode, active or not, without its cursor."""
        from consoled.formats.picture import write_png  # Pillow is slow to import.

        screen, font = await self.read_cells(), await self.font()
        palette = await Proxy(self._vt.link).get(protocol.display.palette)
        return write_png(screen, font, palette)

    async def paste(self, timeout: float = 5.0) -> None:
        """Type the text that was last selected. Timeout if the VT's reader does not keep up.

        Raises NotInControl if nothing has the VT open.
        """
        await self._vt.call(vt_api.paste(milliseconds(timeout)), wait=timeout)

    async def open(self) -> FileIO:
        """The terminal, open for reading and writing. The caller closes it."""
        return await self._vt.call_for_file(protocol.terminal.open())

    async def run_login(self, command: Sequence[str]) -> int:
        """Run a command as ourselves in a new login session on this VT, and return its status.

        Raises NotInControl unless we have reserved the VT.
        """
        return await self._vt.call(vt_api.run_login(list(command)), wait=_FOREVER)

    def control(
        self, *, graphics: bool = True, release_timeout: float = 1.0
    ) -> "AbstractAsyncContextManager[client.AsyncControl]":
        """Be asked before each switch away, for the block. It carries on across a daemon restart.

        `graphics` gives graphics mode with the keyboard off. A `release_timeout` of 0 grants
        every switch without asking; it may be up to 30 seconds.

        Raises Busy if another holds the VT.
        """
        timeout_ms = milliseconds(release_timeout) if release_timeout else 0
        return self._control(protocol.options.ControlOptions(graphics, timeout_ms))

    def _control(
        self, options: "protocol.options.ControlOptions"
    ) -> "AbstractAsyncContextManager[client.AsyncControl]":
        return client.AsyncControl._taken(self._vt, options)


class Vt(Blocking[AsyncVt]):
    """The blocking AsyncVt."""

    state = blocking(AsyncVt.state)
    is_active = blocking(AsyncVt.is_active)
    run_login = blocking(AsyncVt.run_login)
    mode = blocking(AsyncVt.mode)
    set_mode = blocking(AsyncVt.set_mode)
    set_keyboard_mode = blocking(AsyncVt.set_keyboard_mode)
    set_meta_mode = blocking(AsyncVt.set_meta_mode)
    set_lock_keys = blocking(AsyncVt.set_lock_keys)
    set_lock_key = blocking(AsyncVt.set_lock_key)
    set_palette = blocking(AsyncVt.set_palette)
    reset_palette = blocking(AsyncVt.reset_palette)
    infer_font_name = blocking(AsyncVt.infer_font_name)
    check_font = blocking(AsyncVt.check_font)
    set_default_lock_keys = blocking(AsyncVt.set_default_lock_keys)
    set_leds = blocking(AsyncVt.set_leds)
    reset_leds = blocking(AsyncVt.reset_leds)
    font = blocking(AsyncVt.font)
    font_pending = blocking(AsyncVt.font_pending)
    unicode_map = blocking(AsyncVt.unicode_map)
    size = blocking(AsyncVt.size)
    read_text = blocking(AsyncVt.read_text)
    read_cells = blocking(AsyncVt.read_cells)
    write_cells = blocking(AsyncVt.write_cells)
    cursor = blocking(AsyncVt.cursor)
    set_cursor = blocking(AsyncVt.set_cursor)
    bracketed_paste = blocking(AsyncVt.bracketed_paste)
    screenshot = blocking(AsyncVt.screenshot)
    paste = blocking(AsyncVt.paste)
    open = blocking(AsyncVt.open)

    @property
    def number(self) -> int:
        """The VT's number."""
        return self._core.number

    @contextlib.contextmanager
    def control(
        self, *, graphics: bool = True, release_timeout: float = 1.0
    ) -> "Iterator[client.Control]":
        """See AsyncVt.control."""
        held = self._core.control(graphics=graphics, release_timeout=release_timeout)
        with self._runner.entered(held) as control:
            yield client.Control(control, self._runner)
