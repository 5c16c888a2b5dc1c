"""Gives each modifier key one bit of the table number.

The kernel looks a key up again when it is released, in whichever table is current by then. So a
key holds the same bit in every group, and it is the bit's meaning that changes: with `us,de`,
right Alt always holds the AltGr bit, which means Alt in the first group.
"""

from collections.abc import Iterator
from itertools import combinations

from consoled.formats.xkb import actions, x11
from consoled.formats.xkb.keyboard import Keyboard
from consoled.formats.xkb.losses import Losses

OTHER_GROUP = 0x100
"""Beside XKB's eight modifiers: the next group, while a key is down."""

Meaning = tuple[int, ...]
"""The XKB modifiers that a key holds, in each group."""

_USUAL_BITS = {
    x11.SHIFT: actions.SHIFT_BIT,
    x11.LEVEL3: actions.ALTGR_BIT,
    x11.CONTROL: actions.CONTROL_BIT,
    x11.ALT: actions.ALT_BIT,
}
_SPARE_BITS = (actions.CTRLR_BIT, actions.SHIFTR_BIT, actions.SHIFTL_BIT)
_MOST_BESIDES_SHIFT = 2

_BY_KEYSYM = {
    **dict.fromkeys((x11.SHIFT_L, x11.SHIFT_R), x11.SHIFT),
    **dict.fromkeys((x11.CONTROL_L, x11.CONTROL_R), x11.CONTROL),
    **dict.fromkeys((x11.ALT_L, x11.ALT_R, x11.META_L, x11.META_R), x11.ALT),
}
_WINDOWS_KEYS = range(x11.SUPER_L, x11.HYPER_R + 1)


class Modifiers:
    """The bit of each modifier key, and the meaning of each bit."""

    def __init__(self, keyboard: Keyboard, group_bits: int, losses: Losses) -> None:
        self._keyboard = keyboard
        self._losses = losses
        self._spare = [bit for bit in _SPARE_BITS if not bit & group_bits]
        self.meanings: dict[int, Meaning] = {}
        self.bit_of: dict[int, int] = {}
        self.keys = {
            key: meaning
            for key in keyboard.keys
            if any(meaning := tuple([self._held_by(key, group) for group in keyboard.groups]))
        }
        # Keys that mean the same everywhere choose first, and those with gaps fit in last.
        for key in sorted(self.keys, key=lambda key: _irregularity(self.keys[key])):
            self._assign(key, self.keys[key])
        self._separate_pairs()

    def combinations(self) -> Iterator[int]:
        """The sums of bits that get a table. With any other, the kernel ignores the key."""
        shifts = [bit for bit, meaning in self.meanings.items() if set(meaning) == {x11.SHIFT}]
        others = [bit for bit in self.meanings if bit not in shifts]
        for shifted in _sums(shifts, len(shifts)):
            for held in _sums(others, _MOST_BESIDES_SHIFT):
                yield shifted | held

    def resolve(self, held: int, group: int) -> tuple[int, int]:
        """The group and the XKB modifiers in effect while the bits `held` are."""
        meanings = [meaning for bit, meaning in self.meanings.items() if bit & held]
        staying = [meaning for meaning in meanings if meaning[group] != OTHER_GROUP]
        if len(staying) < len(meanings):
            group = (group + 1) % len(self._keyboard.groups)
        modifiers = 0
        for meaning in staying:
            # Caps Lock flips the Shift bit, and that must undo a Shift key on another bit too.
            modifiers = (modifiers | meaning[group]) ^ (modifiers & meaning[group] & x11.SHIFT)
        return group, modifiers & ~OTHER_GROUP

    def _held_by(self, key: int, group: int) -> int:
        keysym = self._keyboard.row(group, 0)[key]
        if keysym not in x11.MODIFIERS:
            return 0
        if keysym == x11.MODE_SWITCH:
            return OTHER_GROUP if len(self._keyboard.groups) > 1 else 0
        if keysym in x11.LEVEL_LATCHES:
            # The kernel's sticky modifiers stay on after a character beyond Latin-1.
            self._losses.note("keys that latch a level must be held down; keycodes", str(key))
        held = _BY_KEYSYM.get(keysym) or self._keyboard.source.modifiers_held_by(key, group)
        if held in _USUAL_BITS or (held and self._changes_a_key(held)):
            return held
        return x11.ALT if keysym in _WINDOWS_KEYS else 0

    def _changes_a_key(self, held: int) -> bool:
        """Into one that the console has a use for, which a media key is not."""
        row = self._keyboard.row
        return any(
            0 < keysym < x11.FIRST_VENDOR_KEYSYM
            for group in self._keyboard.groups
            for others in (0, x11.SHIFT)
            for _, keysym in row(group, others | held).items() - row(group, others).items()
        )

    def _assign(self, key: int, meaning: Meaning) -> None:
        usual = [bit for held, bit in _USUAL_BITS.items() if held in meaning]
        alike = [bit for bit, known in self.meanings.items() if _covers(known, meaning)]
        free = [bit for bit in (*usual, *self._spare) if bit not in self.meanings]
        if not alike and not free:
            self._losses.note("the kernel has too few modifiers for these keycodes", str(key))
        if choices := alike or free or usual:
            self.bit_of[key] = choices[0]
            self.meanings.setdefault(choices[0], meaning)

    def _separate_pairs(self) -> None:
        """For "both Shift keys together" and the like, the tables must tell which one is down."""
        locks = {*x11.GROUP_CHANGES, x11.CAPS_LOCK, x11.SHIFT_LOCK}
        row = self._keyboard.row
        for bit, meaning in list(self.meanings.items()):
            keys = [key for key in self.bit_of if self.bit_of[key] == bit]
            locking = [
                key
                for key in keys
                for group, held in enumerate(meaning)
                if row(group, held & ~OTHER_GROUP)[key] in locks - {row(group, 0)[key]}
            ]
            if len(keys) < 2 or not locking:
                continue
            if free := [spare for spare in self._spare if spare not in self.meanings]:
                self.bit_of[locking[-1]] = free[0]
                self.meanings[free[0]] = meaning
            else:
                self._losses.note(
                    "the kernel has too few modifiers for these keycodes", str(locking[-1])
                )


def _irregularity(meaning: Meaning) -> tuple[bool, int]:
    return 0 in meaning, len(set(meaning))


def _covers(known: Meaning, wanted: Meaning) -> bool:
    return all(held in (0, have) for have, held in zip(known, wanted, strict=True))


def _sums(bits: list[int], most: int) -> list[int]:
    return [sum(chosen) for count in range(most + 1) for chosen in combinations(bits, count)]
