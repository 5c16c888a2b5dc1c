"""Caps Lock in the layouts that need a second set of key tables for it.

Their key locks the modifier CtrlL, which no request reads and no LED shows. So the LEDs are set
to follow that modifier, and the state is read back from them.
"""

import contextlib
from pathlib import Path

from consoled.daemon.context import Context
from consoled.formats.keymap.keysyms import KEYSYMS
from consoled.host.uevents import Uevent
from consoled.host.vts import on_console
from consoled.kernel import keymap
from consoled.model.errors import NotSupported
from consoled.model.keymap import Keymap
from consoled.model.modes import LockKey

_LEDS = Path("/sys/class/leds")
_FLAG_TRIGGER, _MODIFIER_TRIGGER = "kbd-capslock", "kbd-ctrlllock"
_FLAG_KEY, _MODIFIER_KEY = KEYSYMS["Caps_Lock"], KEYSYMS["CtrlL_Lock"]


class CapsLock:
    """The kernel shows the modifiers of the VT that had the last key, whichever is active."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._key: tuple[int, int] | None = None
        self._overridden: set[int] = set()
        self._left_on: set[int] = set()
        self._stale: bool | None = None
        self._are_triggers_usual = False
        context.active_vt.on_switch.append(self._follow_switch)
        context.uevents.listeners.append(self._notice)

    def follow_keymap(self, loaded: Keymap | None = None) -> None:
        """Look for such a key in the plain and the Shift table of this keymap, or the kernel's."""
        tables = [
            loaded.tables.get(n, ()) if loaded else on_console(keymap.key_table, n) for n in (0, 1)
        ]
        keys = [
            (n, keys.index(_MODIFIER_KEY)) for n, keys in enumerate(tables) if _MODIFIER_KEY in keys
        ]
        self._key = keys[0] if keys and _FLAG_KEY not in tables[0] else None
        self._set_triggers()

    def override(self, vt: int, is_overridden: bool) -> None:
        """A pattern that was set for this VT's LEDs shows only through the usual trigger."""
        if self._follows_modifier() and vt == self._context.active_vt.look():
            self._remember(vt)
        self._overridden = self._overridden | {vt} if is_overridden else self._overridden - {vt}
        if self._key:
            self._set_triggers()

    def lock_keys(self, vt: int, flags: frozenset[LockKey]) -> frozenset[LockKey]:
        """A VT's lock keys, given the kernel's flags."""
        if not self._is_in_tables():
            return flags
        is_shown = vt == self._context.active_vt.look() and self._follows_modifier()
        return _with_caps(flags, _is_lit() if is_shown else vt in self._left_on)

    def leds(self, flags: frozenset[LockKey]) -> frozenset[LockKey]:
        """The LEDs that are lit, given those that KDGETLED tells."""
        is_shown = self._is_in_tables() and self._follows_modifier()
        return _with_caps(flags, _is_lit()) if is_shown else flags

    def require_settable(self, vt: int, keys: frozenset[LockKey]) -> None:
        """Setting the kernel's flag would change nothing that is typed."""
        if self.lock_keys(vt, keys) != keys:
            raise NotSupported("with this keymap, only its key turns Caps Lock on or off")

    def _is_in_tables(self) -> bool:
        if self._key and on_console(keymap.key, *self._key) != _MODIFIER_KEY:
            self.follow_keymap()  # loadkeys has been here.
        return bool(self._key)

    def _follows_modifier(self) -> bool:
        return bool(self._key) and self._context.active_vt.look() not in self._overridden

    def _follow_switch(self, old: int, new: int) -> None:
        if self._is_in_tables():
            if old not in self._overridden:
                self._remember(old)
            if self._overridden:
                self._set_triggers()
            self._stale = _is_lit() if _is_lit() != (new in self._left_on) else None

    def _remember(self, vt: int) -> None:
        if (is_lit := _is_lit()) != self._stale:  # Or else no key may have been pressed there.
            self._left_on = self._left_on | {vt} if is_lit else self._left_on - {vt}

    def _notice(self, event: Uevent) -> None:
        if (event.action == "lost" or event.name.endswith("::capslock")) and self._is_in_tables():
            self._set_triggers()

    def _set_triggers(self) -> None:
        old, new = _MODIFIER_TRIGGER, _FLAG_TRIGGER
        if self._follows_modifier():
            old, new = new, old
        elif self._are_triggers_usual:
            return
        self._are_triggers_usual = new == _FLAG_TRIGGER
        for trigger in _LEDS.glob("*::capslock/trigger"):
            with contextlib.suppress(OSError):  # It may be unplugged as we look.
                if f"[{old}]" in trigger.read_text():  # Any other is an administrator's choice.
                    trigger.write_text(new)


def _is_lit() -> bool:
    for led in _LEDS.glob("*::capslock"):
        with contextlib.suppress(OSError):
            if f"[{_MODIFIER_TRIGGER}]" in (led / "trigger").read_text():
                return int((led / "brightness").read_text()) > 0
    return False


def _with_caps(keys: frozenset[LockKey], is_on: bool) -> frozenset[LockKey]:
    return keys | {LockKey.CAPS} if is_on else keys - {LockKey.CAPS}
