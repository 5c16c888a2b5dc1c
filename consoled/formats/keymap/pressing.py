"""Which keysym a key gives, after the keys before it, as the kernel would look it up."""

from consoled.formats.keymap.keysyms import KEYSYMS, LETTER, LOCK, MODIFIER, SHIFT, TYPE, VALUE
from consoled.model.keymap import EMPTY_TABLE, HOLE, Keymap
from consoled.model.limits import KEYS_PER_TABLE


class Fingers:
    """It follows modifiers, their locks and Caps Lock. No modifier is locked at first."""

    def __init__(self, keymap: Keymap, has_caps_lock: bool) -> None:
        self._tables = keymap.tables
        self._has_caps_lock = has_caps_lock
        self._locked = 0
        self._down: dict[int, int] = {}

    def move(self, keycode: int, is_down: bool) -> int:
        """Press or release a key. Returns its keysym."""
        if not is_down:
            return self._down.pop(keycode, HOLE)
        if keycode in self._down:  # It repeats.
            return self._down[keycode]
        held = {1 << (each & VALUE) for each in self._down.values() if each & TYPE == MODIFIER}
        table = (sum(held) ^ self._locked) & VALUE
        keysym = self._look_up(table, keycode)
        if keysym & TYPE == LETTER and self._has_caps_lock and table ^ SHIFT in self._tables:
            keysym = self._look_up(table ^ SHIFT, keycode)
        self._has_caps_lock ^= keysym == KEYSYMS["Caps_Lock"]
        self._locked ^= 1 << (keysym & VALUE) if keysym & TYPE == LOCK else 0
        self._down[keycode] = keysym
        return keysym

    def _look_up(self, table: int, keycode: int) -> int:
        return self._tables.get(table, EMPTY_TABLE)[keycode] if keycode < KEYS_PER_TABLE else HOLE
