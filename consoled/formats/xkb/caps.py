"""Caps Lock: the kernel's own where that is enough, and otherwise a second set of tables.

The kernel's own is a flag that programs can read, but can only swap a Latin-1 character for the
Latin-1 character that Shift gives on the same key.
"""

from collections.abc import Iterable

from consoled.formats.xkb import actions, x11
from consoled.formats.xkb.keyboard import Keyboard
from consoled.formats.xkb.losses import Losses
from consoled.formats.xkb.translation import Row, Translator

LOCK_BIT = actions.CTRLL_BIT

# Most Latin layouts inherit these on AltGr, needed or not. They are not worth the tables.
_INHERITED = frozenset("łŁŧŦđĐŋŊħĦſıİĸΩẞ")
_WITHOUT_CAPITAL = frozenset("ßµ")


class CapsLock:
    """Decides between the two ways, for the given pairs of group and modifiers."""

    def __init__(
        self,
        keyboard: Keyboard,
        translator: Translator,
        levels: Iterable[tuple[int, int]],
        losses: Losses,
    ) -> None:
        self._translator = translator
        self._locks_shift = x11.SHIFT_LOCK in keyboard.keysyms
        has_key = x11.CAPS_LOCK in keyboard.keysyms
        misfits = [
            (character, level[1])
            for level in levels
            for character in self._misfits(*level)
            if has_key
        ]
        self._in_tables = not self._locks_shift and any(
            character not in _INHERITED or modifiers <= x11.SHIFT
            for character, modifiers in misfits
        )
        self.bit = LOCK_BIT if self._in_tables or self._locks_shift else 0
        self.action = actions.toggle(LOCK_BIT) if self._in_tables else actions.CAPS_LOCK
        if misfits and not self._in_tables:
            losses.note_detail(
                "Caps Lock does not change", *(character for character, _ in misfits)
            )

    def letters(self, group: int, modifiers: int) -> Row:
        """The keys on which the kernel's own Caps Lock is to act."""
        if self._in_tables:
            return {}
        typed = self._translator.typed(group, modifiers)
        return {
            key: actions.LETTER + ord(str(typed[key]))
            for key, capital in self._changes(group, modifiers, x11.LOCK).items()
            if self._kernel_can(key, capital, group, modifiers)
        }

    def locked(self, group: int, modifiers: int) -> dict[int, str]:
        """The keys that differ in the second set of tables."""
        return self._changes(group, modifiers, x11.SHIFT if self._locks_shift else x11.LOCK)

    def _changes(self, group: int, modifiers: int, lock: int) -> dict[int, str]:
        if modifiers & (x11.CONTROL | x11.ALT):
            return {}
        locked = self._translator.typed(group, modifiers ^ lock)
        changes = {}
        for key, before in self._translator.typed(group, modifiers).items():
            after = locked[key]
            if after == before or not isinstance(before, str):
                continue
            if lock == x11.LOCK and before in _WITHOUT_CAPITAL:
                continue
            # Some versions of libxkbcommon capitalise a few letters into keysyms that are none.
            after = after if isinstance(after, str) else before.upper()
            if len(after) == 1 and after != before:
                changes[key] = after
        return changes

    def _kernel_can(self, key: int, capital: str, group: int, modifiers: int) -> bool:
        typed = self._translator.typed
        pair = str(typed(group, modifiers)[key]), capital
        return max(pair) <= "\xff" and typed(group, modifiers ^ x11.SHIFT)[key] == capital

    def _misfits(self, group: int, modifiers: int) -> list[str]:
        return [
            str(self._translator.typed(group, modifiers)[key])
            for key, capital in self._changes(group, modifiers, x11.LOCK).items()
            if not self._kernel_can(key, capital, group, modifiers)
        ]
