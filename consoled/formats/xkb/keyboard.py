"""An XKB keymap seen as the console will use it: its real keys, one row of keysyms at a time."""

from consoled.formats.xkb import x11
from consoled.formats.xkb.library import XkbKeymap
from consoled.formats.xkb.losses import Losses
from consoled.model.limits import KEYS_PER_TABLE

KEYPAD = frozenset({55, *range(71, 84), 96, 98, 121})
_F1, _KEYPAD_7 = 59, 71
_FUNCTION_ROW = {key: x11.F1 + index for index, key in enumerate([*range(_F1, _F1 + 10), 87, 88])}

# XKB ties modifiers to these keys, which no keyboard has.
_IMAGINARY_KEYS = ("LVL3", "LVL5", "MDSW", "ALT", "META", "SUPR", "HYPR")


class Keyboard:
    """Looks keysyms up, once each."""

    def __init__(self, source: XkbKeymap, losses: Losses) -> None:
        self.source = source
        self.groups = range(source.group_count)
        self._rows: dict[tuple[int, int], dict[int, int]] = {}
        imaginary = {source.keycode(name) for name in _IMAGINARY_KEYS}
        real = [key for key in range(1, KEYS_PER_TABLE) if key not in imaginary]
        found = [{key: self._keysyms(key, group, losses) for key in real} for group in self.groups]
        # A Chromebook has media keys there, which would leave no way to switch VTs.
        has_media_row = source.keysyms([_F1], 0, 0)[_F1] >= x11.FIRST_VENDOR_KEYSYM
        self._fixed = _FUNCTION_ROW if has_media_row else {}
        self.keys = [key for key in real if key in self._fixed or any(row[key] for row in found)]
        self._keypad = KEYPAD.intersection(self.keys)
        self._in_group = [set().union(*group.values()) for group in found]
        self.keysyms: set[int] = set().union(*self._in_group)

    def row(self, group: int, modifiers: int) -> dict[int, int]:
        """The keysym of each key."""
        if (group, modifiers) not in self._rows:
            row = self.source.keysyms(self.keys, group, modifiers) | self._fixed
            row |= self.source.keysyms(self._keypad, group, modifiers | self._num_lock(group))
            if group and x11.GROUP_CHANGES.isdisjoint(self._in_group[group]):
                # This layout has taken the toggle key for itself, leaving no way back.
                first = self.row(0, modifiers)
                row |= {key: first[key] for key in first if first[key] in x11.GROUP_CHANGES}
            self._rows[group, modifiers] = row
        return self._rows[group, modifiers]

    def is_latin(self, group: int) -> bool:
        """Whether most of the letters a to z can be typed."""
        return len(self._in_group[group].intersection(range(ord("a"), ord("z") + 1))) > 13

    def _num_lock(self, group: int) -> int:
        """The kernel applies Num Lock itself, to keys that are bound to digits.

        Neo has the digits with no lock, and takes that modifier for its navigation level.
        """
        unlocked = self.source.keysyms([_KEYPAD_7], group, 0)[_KEYPAD_7]
        return 0 if unlocked == x11.KP_7 else x11.NUM_LOCKED

    def _keysyms(self, key: int, group: int, losses: Losses) -> set[int]:
        """All of a key's keysyms, but for those of media keys, which mean nothing here."""
        found = set()
        for level in self.source.levels(key, group):
            if len(level) > 1:
                losses.note("keys with several keysyms at once lose them; keycodes", str(key))
            elif level and level[0] < x11.FIRST_VENDOR_KEYSYM:
                found.add(level[0])
        return found
