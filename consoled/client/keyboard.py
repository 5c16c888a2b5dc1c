"""What all VTs share of the keyboard."""

from __future__ import annotations

from collections.abc import Iterable

from consoled import model
from consoled.client.link import Link
from consoled.client.proxy import Proxy
from consoled.client.sync import Blocking, blocking
from consoled.model.modes import LockKey
from consoled.protocol import keyboard as keyboard_api


class AsyncKeyboard:
    """The LEDs, the keymap and the repeat rate.

    Its methods raise Busy if the keymap is needed, no VT is in Unicode mode and none is free.
    """

    def __init__(self, link: Link) -> None:
        self._keyboard = Proxy(link)

    async def leds(self) -> frozenset[LockKey]:
        """The LEDs that are lit now."""
        return await self._keyboard.get(keyboard_api.leds)

    async def type(self) -> str:
        """One of 84, 101 and other. Linux says 101, whatever is plugged in."""
        return await self._keyboard.get(keyboard_api.type)

    async def shift_state(self) -> frozenset[model.selection.ShiftKey]:
        """The modifiers that are held now."""
        return await self._keyboard.call(keyboard_api.get_shift_state())

    async def keymap_name(self) -> str:
        """What was last loaded through consoled, or empty if the keymap is unknown."""
        return await self._keyboard.get(keyboard_api.keymap)

    async def infer_keymap(self) -> str:
        """The system's keymap, or "default", if the keys type like it. Else empty."""
        return await self._keyboard.call(keyboard_api.infer_keymap())

    async def set_default_lock_key(self, key: LockKey, *, on: bool) -> None:
        """Turn one lock key on or off on every VT that is in use, now and after a reset."""
        await self._keyboard.call(keyboard_api.set_default_lock_key(key, on))

    async def list_keymaps(self) -> list[str]:
        """The names that `load_keymap` takes."""
        return await self._keyboard.call(keyboard_api.list_keymaps())

    async def list_layouts(self) -> list[str]:
        """The names that `load_layout` takes."""
        return await self._keyboard.call(keyboard_api.list_layouts())

    async def load_keymap(self, *names: str) -> None:
        """Load the kernel's default keymap with these system keymaps laid over it.

        Raises NotFound for an unknown name.
        """
        await self._keyboard.call(keyboard_api.load_keymap(list(names)))

    async def add_keymap(self, *names: str) -> None:
        """Lay these system keymaps over the present one. Raises NotFound for an unknown name."""
        await self._keyboard.call(keyboard_api.add_keymap(list(names)))

    async def load_layout(self, layout: model.keymap.Layout) -> list[str]:
        """Load an XKB layout. Returns what the kernel's tables could not hold.

        Raises NotFound for an unknown name.
        """
        return await self._keyboard.call(keyboard_api.load_layout(*layout))

    async def keymap(self) -> model.keymap.Keymap:
        """The kernel's whole keymap."""
        return await self._keyboard.call(keyboard_api.get_keymap())

    async def set_keymap(self, keymap: model.keymap.Keymap, *, merge: bool = False) -> None:
        """Replace the keymap, or lay a partial one over it."""
        await self._keyboard.call(keyboard_api.set_keymap(keymap, merge))

    async def key(self, table: int, keycode: int) -> int:
        """The keysym of one key."""
        return await self._keyboard.call(keyboard_api.get_key(table, keycode))

    async def set_key(self, table: int, keycode: int, keysym: int) -> None:
        """Bind one key."""
        await self._keyboard.call(keyboard_api.set_key(table, keycode, keysym))

    async def function_string(self, number: int) -> bytes:
        """What a function key sends. F1 is number 0."""
        return await self._keyboard.call(keyboard_api.get_function_string(number))

    async def set_function_string(self, number: int, string: bytes) -> None:
        """Choose what a function key sends."""
        await self._keyboard.call(keyboard_api.set_function_string(number, string))

    async def accents(self) -> tuple[model.keymap.Accent, ...]:
        """What dead keys and Compose make."""
        return await self._keyboard.call(keyboard_api.get_accents())

    async def set_accents(self, accents: Iterable[model.keymap.Accent]) -> None:
        """Replace all accents."""
        await self._keyboard.call(keyboard_api.set_accents(tuple(accents)))

    async def scancode(self, scancode: int) -> int:
        """The keycode of a scancode. Raises NotFound if no keyboard has it."""
        return await self._keyboard.call(keyboard_api.get_scancode(scancode))

    async def set_scancode(self, scancode: int, keycode: int) -> None:
        """Give a scancode a keycode. Raises NotFound if no keyboard has it."""
        await self._keyboard.call(keyboard_api.set_scancode(scancode, keycode))

    async def repeat_rate(self) -> tuple[int, int]:
        """The delay and the period, in milliseconds."""
        delay = await self._keyboard.get(keyboard_api.repeat_delay)
        return delay, await self._keyboard.get(keyboard_api.repeat_period)

    async def set_repeat_rate(
        self, *, delay_ms: int | None = None, period_ms: int | None = None
    ) -> None:
        """Set either or both. A keyboard takes the nearest that it can do."""
        wanted = {keyboard_api.repeat_delay: delay_ms, keyboard_api.repeat_period: period_ms}
        checked = {key: key.wire.decode(ms) for key, ms in wanted.items() if ms is not None}
        for member, ms in checked.items():
            await self._keyboard.set(member, ms)


class Keyboard(Blocking[AsyncKeyboard]):
    """The blocking AsyncKeyboard."""

    leds = blocking(AsyncKeyboard.leds)
    type = blocking(AsyncKeyboard.type)
    shift_state = blocking(AsyncKeyboard.shift_state)
    keymap_name = blocking(AsyncKeyboard.keymap_name)
    infer_keymap = blocking(AsyncKeyboard.infer_keymap)
    set_default_lock_key = blocking(AsyncKeyboard.set_default_lock_key)
    list_keymaps = blocking(AsyncKeyboard.list_keymaps)
    list_layouts = blocking(AsyncKeyboard.list_layouts)
    load_keymap = blocking(AsyncKeyboard.load_keymap)
    add_keymap = blocking(AsyncKeyboard.add_keymap)
    load_layout = blocking(AsyncKeyboard.load_layout)
    keymap = blocking(AsyncKeyboard.keymap)
    set_keymap = blocking(AsyncKeyboard.set_keymap)
    key = blocking(AsyncKeyboard.key)
    set_key = blocking(AsyncKeyboard.set_key)
    function_string = blocking(AsyncKeyboard.function_string)
    set_function_string = blocking(AsyncKeyboard.set_function_string)
    accents = blocking(AsyncKeyboard.accents)
    set_accents = blocking(AsyncKeyboard.set_accents)
    scancode = blocking(AsyncKeyboard.scancode)
    set_scancode = blocking(AsyncKeyboard.set_scancode)
    repeat_rate = blocking(AsyncKeyboard.repeat_rate)
    set_repeat_rate = blocking(AsyncKeyboard.set_repeat_rate)
