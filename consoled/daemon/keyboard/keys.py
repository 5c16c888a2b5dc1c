"""Single keys, function strings and accents."""

from dataclasses import replace
from typing import Annotated

from consoled.daemon.auth.actions import ANYONE, Action
from consoled.daemon.interfaces import KEYBOARD
from consoled.daemon.keyboard import keymap_io
from consoled.daemon.keyboard.keymaps import Keymaps
from consoled.daemon.settings.changes import Changes
from consoled.dbus.server.callers import Caller
from consoled.dbus.wire import between
from consoled.host.vts import on_console, on_vt
from consoled.kernel import keymap as kernel
from consoled.model.errors import InvalidArgs
from consoled.model.keymap import KEEP, Accent, Keymap
from consoled.model.limits import KEYS_PER_TABLE, MAX_STRINGS, MAX_TABLES
from consoled.protocol import keymap_values

Table = Annotated[int, between(0, MAX_TABLES - 1, "a table's number")]
Keycode = Annotated[int, between(1, KEYS_PER_TABLE - 1, "a keycode")]
Keysym = Annotated[int, between(0, 0xFFFF, "a keysym")]
StringNumber = Annotated[int, between(0, MAX_STRINGS - 1, "a function string's number")]
Accents = Annotated[tuple[Accent, ...], keymap_values.ACCENTS]


class Keys:
    """Small changes go the same way as whole keymaps, so that they too are announced."""

    def __init__(self, changes: Changes, keymaps: Keymaps) -> None:
        self._changes = changes
        self._keymaps = keymaps

    @KEYBOARD.method(ANYONE, returns="keysym", repeatable=True)
    async def get_key(self, caller: Caller, table: Table, keycode: Keycode) -> int:
        """One key of one table."""
        return await self._changes.read(caller, lambda: _key(table, keycode))

    @KEYBOARD.method(Action.EDIT_KEYMAP, repeatable=True)
    async def set_key(self, caller: Caller, table: Table, keycode: Keycode, keysym: Keysym) -> None:
        """Bind one key of one table, and a modifier wherever its release can be looked up."""
        if keysym == KEEP:
            raise InvalidArgs(f"0x{KEEP:04x} is not a keysym")
        keys = tuple(keysym if code == keycode else KEEP for code in range(KEYS_PER_TABLE))
        await self._keymaps.set_keymap(caller, Keymap({table: keys}), merge=True)

    @KEYBOARD.method(ANYONE, returns="string", repeatable=True)
    def get_function_string(self, number: StringNumber) -> bytes:
        """What a function key sends. F1 is number 0."""
        return on_console(kernel.function_string, number)

    @KEYBOARD.method(Action.EDIT_KEYMAP, repeatable=True)
    async def set_function_string(
        self, caller: Caller, number: StringNumber, string: bytes
    ) -> None:
        """Choose what a function key sends: at most 511 bytes, and no NUL."""
        await self._keymaps.set_keymap(caller, Keymap(strings={number: string}), merge=True)

    @KEYBOARD.method(ANYONE, returns="accents", repeatable=True)
    def get_accents(self) -> Accents:
        """What dead keys and Compose make, as code points."""
        return on_console(kernel.accents)

    @KEYBOARD.method(Action.EDIT_KEYMAP, repeatable=True)
    async def set_accents(self, caller: Caller, accents: Accents) -> None:
        """Replace all accents, with at most 255."""
        await self._keymaps.amend(caller, lambda present: replace(present, accents=accents))


def _key(table: int, keycode: int) -> int:
    with keymap_io.unicode_vt() as vt:
        return on_vt(vt, kernel.key, table, keycode)
