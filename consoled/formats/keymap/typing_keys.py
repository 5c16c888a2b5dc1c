"""What a keymap types: key by key, or as a whole beside another keymap or a font."""

import unicodedata
from collections.abc import Iterable

from consoled.formats.keymap.keysyms import (
    ALTGR,
    FIRST_UNICODE,
    KEYSYMS,
    LATIN,
    LETTER,
    LOCK,
    MODIFIER,
    SHIFT,
    TYPE,
    UNICODE_MASK,
    VALUE,
)
from consoled.model.keymap import EMPTY_TABLE, HOLE, Keymap
from consoled.model.limits import KEYS_PER_TABLE

# The main block, less the key that only ISO keyboards have, on which keymaps of one layout differ.
TYPING_KEYS = (*range(2, 14), *range(16, 28), *range(30, 42), *range(43, 54), 57)
_CAPS_KEY = 58
# Where Caps Lock is to act beyond Latin-1, it locks a second set of tables.
_ALIKE = {KEYSYMS["CtrlL_Lock"]: KEYSYMS["Caps_Lock"]}


def character_of(keysym: int) -> str:
    """The character that a keysym types, or empty for an action."""
    if keysym >= FIRST_UNICODE:
        return chr(keysym ^ UNICODE_MASK)
    return chr(keysym & VALUE) if keysym & TYPE in (LATIN, LETTER) else ""


def types_like(wanted: Keymap, other: Keymap) -> bool:
    """Whether someone who is used to `wanted` can type the same on `other`.

    The plain and shifted keys must be the same, and none of its letters may be missing. Two
    compilers never agree on the rest.
    """
    if _main_keys(wanted) != _main_keys(other):
        return False
    needed, there = needed_letters(wanted), _letters(other, other.tables)
    return set(map(str.casefold, needed)) <= set(map(str.casefold, there))


def needed_letters(keymap: Keymap) -> frozenset[str]:
    """The letters of its languages.

    Most layouts also put rare letters under AltGr. One counts only if it is its key's own letter
    with an accent, as in Polish, or if AltGr can be locked, as in keymaps of two alphabets.
    """
    keysyms = set().union(*keymap.tables.values())
    locks = sum(1 << bit for bit in range(8) if LOCK + bit in keysyms)
    if KEYSYMS["Control_Lock"] in keysyms:  # These locks are for typing with one finger.
        locks &= ~ALTGR
    letters = _letters(keymap, [table for table in keymap.tables if not table & ~(locks | SHIFT)])
    plain, altgr = (keymap.tables.get(table, EMPTY_TABLE) for table in (0, ALTGR))
    for key in TYPING_KEYS:
        letter = character_of(altgr[key])
        if letter.isalpha() and unicodedata.normalize("NFD", letter)[0] == character_of(plain[key]):
            letters |= {letter}
    # ckbcomp gives the micro sign a Greek capital.
    return letters if "\u03bc" in letters else letters - {"\u039c"}


def _letters(keymap: Keymap, tables: Iterable[int]) -> frozenset[str]:
    keysyms = {keymap.tables[table][key] for table in tables for key in TYPING_KEYS}
    return frozenset(filter(str.isalpha, map(character_of, keysyms)))


def _main_keys(keymap: Keymap) -> list[str | int]:
    plain, shifted = (keymap.tables.get(table, EMPTY_TABLE) for table in (0, SHIFT))
    keysyms = [table[key] for table in (plain, shifted) for key in TYPING_KEYS[:-1]]
    return [character_of(each) or _ALIKE.get(each, each) for each in (*keysyms, plain[_CAPS_KEY])]


def typed_characters(keymap: Keymap) -> str:
    """The printable characters that are on keys, the plainest level's first. Accents make more."""
    keysyms = dict.fromkeys(key for _, table in sorted(keymap.tables.items()) for key in table)
    return "".join(dict.fromkeys(filter(str.isprintable, map(character_of, keysyms))))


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
