"""Single keys: what each types, and the one that asks for attention."""

import asyncio
import signal
from dataclasses import replace

from consoled.daemon.context import Context
from consoled.daemon.keyboard import keymap_io
from consoled.daemon.keyboard.keymaps import Keymaps
from consoled.daemon.serving import ANYONE, Action, Caller, reads, serves
from consoled.daemon.settings.changes import Changes
from consoled.host.vts import on_console, on_vt
from consoled.kernel import keyboard
from consoled.kernel import keymap as kernel
from consoled.model.errors import InvalidArgs
from consoled.model.keymap import KEEP, Accent, Keymap
from consoled.model.limits import KEYS_PER_TABLE
from consoled.protocol import keyboard as keyboard_api


class Keys:
    """Small changes go the same way as whole keymaps, so that they too are announced."""

    def __init__(self, changes: Changes, keymaps: Keymaps) -> None:
        self._changes = changes
        self._keymaps = keymaps

    @serves(keyboard_api.get_key, ANYONE)
    async def get_key(self, caller: Caller, table: int, keycode: int) -> int:
        """One key of one table."""
        return await self._changes.read(caller, lambda: _key(table, keycode))

    @serves(keyboard_api.set_key, Action.EDIT_KEYMAP)
    async def set_key(self, caller: Caller, table: int, keycode: int, keysym: int) -> None:
        """Bind one key of one table, and a modifier wherever its release can be looked up."""
        if keysym == KEEP:
            raise InvalidArgs(f"0x{KEEP:04x} is not a keysym")
        keys = tuple(keysym if code == keycode else KEEP for code in range(KEYS_PER_TABLE))
        await self._keymaps.set_keymap(caller, Keymap({table: keys}), merge=True)

    @serves(keyboard_api.get_function_string, ANYONE)
    def get_function_string(self, number: int) -> bytes:
        """What a function key sends. F1 is number 0."""
        return on_console(kernel.function_string, number)

    @serves(keyboard_api.set_function_string, Action.EDIT_KEYMAP)
    async def set_function_string(self, caller: Caller, number: int, string: bytes) -> None:
        """Choose what a function key sends: at most 511 bytes, and no NUL."""
        await self._keymaps.set_keymap(caller, Keymap(strings={number: string}), merge=True)

    @serves(keyboard_api.get_accents, ANYONE)
    def get_accents(self) -> tuple[Accent, ...]:
        """What dead keys and Compose make, as code points."""
        return on_console(kernel.accents)

    @serves(keyboard_api.set_accents, Action.EDIT_KEYMAP)
    async def set_accents(self, caller: Caller, accents: tuple[Accent, ...]) -> None:
        """Replace all accents, with at most 255."""
        await self._keymaps.amend(caller, lambda present: replace(present, accents=accents))


def _key(table: int, keycode: int) -> int:
    return on_vt(keymap_io.unicode_vt(), kernel.key, table, keycode)


_KEY_SIGNAL = signal.SIGRTMIN + 14


class KeyboardRequests:
    """The kernel tells one process of that key, and cannot give it back to init."""

    def __init__(self, context: Context) -> None:
        self._context = context
        is_wanted = context.config.keyboard_request and context.active_vt.exists
        context.features["keyboard-request"] = lambda: is_wanted
        if is_wanted:
            context.on_start.append(self._take_key)

    @reads(keyboard_api.type, ANYONE)
    def type(self) -> str:
        """One of 84, 101 and other. Linux says 101, whatever is plugged in."""
        return on_console(keyboard.keyboard_type)

    async def _take_key(self) -> None:
        loop = asyncio.get_running_loop()
        loop.add_signal_handler(
            _KEY_SIGNAL, self._context.emitter.emit, keyboard_api.keyboard_request()
        )
        on_console(keyboard.accept_keyboard_signal, _KEY_SIGNAL)
