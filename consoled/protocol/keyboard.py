"""The Keyboard interface. Each member's handler in the daemon says what it does."""

from __future__ import annotations

from typing import Annotated

from consoled import model, protocol
from consoled.dbus.members import Interface
from consoled.dbus.wire import between
from consoled.model.limits import KEYS_PER_TABLE, MAX_STRINGS, MAX_TABLES
from consoled.model.modes import LockKey
from consoled.protocol.names import BUS_NAME
from consoled.protocol.values import LockKeys, Name

KEYBOARD = Interface(
    f"{BUS_NAME}.Keyboard", "What all VTs share of the keyboard: LEDs, keymap, repeat rate."
)

MAX_INPUT_KEYCODE = 0x2FF
REPEAT_MS = between(1, 10_000, "a repeat time in milliseconds")

Table = Annotated[int, between(0, MAX_TABLES - 1, "a table's number")]
Keycode = Annotated[int, between(1, KEYS_PER_TABLE - 1, "a keycode")]
Keysym = Annotated[int, between(0, 0xFFFF, "a keysym")]
StringNumber = Annotated[int, between(0, MAX_STRINGS - 1, "a function string's number")]
InputKeycode = Annotated[int, between(0, MAX_INPUT_KEYCODE, "a keycode")]
RepeatMs = Annotated[int, REPEAT_MS]


@KEYBOARD.readable(emits="const")
def type() -> str: ...
@KEYBOARD.readable()
def keymap() -> str: ...
@KEYBOARD.readable()
def leds() -> LockKeys: ...
@KEYBOARD.writable
def repeat_delay() -> RepeatMs: ...
@KEYBOARD.writable
def repeat_period() -> RepeatMs: ...
@KEYBOARD.method("held", repeatable=True)
def get_shift_state() -> frozenset[model.selection.ShiftKey]: ...
@KEYBOARD.method("name", repeatable=True)
def infer_keymap() -> str: ...
@KEYBOARD.method("names", repeatable=True)
def list_keymaps() -> list[str]: ...
@KEYBOARD.method("names", repeatable=True)
def list_layouts() -> list[str]: ...
@KEYBOARD.method(repeatable=True)
def load_keymap(names: list[Name]) -> None: ...
@KEYBOARD.method()
def add_keymap(names: list[Name]) -> None: ...
@KEYBOARD.method("warnings", repeatable=True)
def load_layout(layout: Name, variant: Name, model: Name, options: Name) -> list[str]: ...
@KEYBOARD.method("keymap", repeatable=True)
def get_keymap() -> protocol.keymap_values.Tables: ...
@KEYBOARD.method(repeatable=True)
def set_keymap(keymap: protocol.keymap_values.Tables, merge: bool) -> None: ...
@KEYBOARD.method("keysym", repeatable=True)
def get_key(table: Table, keycode: Keycode) -> int: ...
@KEYBOARD.method(repeatable=True)
def set_key(table: Table, keycode: Keycode, keysym: Keysym) -> None: ...
@KEYBOARD.method("string", repeatable=True)
def get_function_string(number: StringNumber) -> bytes: ...
@KEYBOARD.method(repeatable=True)
def set_function_string(number: StringNumber, string: bytes) -> None: ...
@KEYBOARD.method("accents", repeatable=True)
def get_accents() -> protocol.keymap_values.Accents: ...
@KEYBOARD.method(repeatable=True)
def set_accents(accents: protocol.keymap_values.Accents) -> None: ...
@KEYBOARD.method(repeatable=True)
def set_default_lock_key(key: LockKey, on: bool) -> None: ...
@KEYBOARD.method("keycode", repeatable=True)
def get_scancode(scancode: int) -> int: ...
@KEYBOARD.method(repeatable=True)
def set_scancode(scancode: int, keycode: InputKeycode) -> None: ...


@KEYBOARD.signal
def keymap_changed(name: str) -> None:
    """We have changed the keymap, which now has this name."""


@KEYBOARD.signal
def keyboard_request() -> None:
    """The key bound to KeyboardSignal was pressed. Sent only with keyboard-request = true."""
