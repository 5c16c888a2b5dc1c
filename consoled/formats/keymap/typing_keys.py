"""What a keymap types, for comparing it with another keymap or with a font."""

import unicodedata
from collections.abc import Iterable

from consoled.formats.keymap.keysyms import (
    ALTGR,
    FIRST_UNICODE,
    KEYSYMS,
    LATIN,
    LETTER,
    LOCK,
    SHIFT,
    TYPE,
    UNICODE_MASK,
    VALUE,
)
from consoled.model.keymap import EMPTY_TABLE, Keymap

# The main block, less the key that only ISO keyboards have, on which keymaps of one layout differ.
_TYPING_KEYS = (*range(2, 14), *range(16, 28), *range(30, 42), *range(43, 54), 57)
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
    letters = _letters(keymap, [table for table in keymap.tables if not table & ~(locks | SHIFT)])
    plain, altgr = (keymap.tables.get(table, EMPTY_TABLE) for table in (0, ALTGR))
    for key in _TYPING_KEYS:
        letter = character_of(altgr[key])
        if letter.isalpha() and unicodedata.normalize("NFD", letter)[0] == character_of(plain[key]):
            letters |= {letter}
    return letters


def _letters(keymap: Keymap, tables: Iterable[int]) -> frozenset[str]:
    keysyms = {keymap.tables[table][key] for table in tables for key in _TYPING_KEYS}
    return frozenset(filter(str.isalpha, map(character_of, keysyms)))


def _main_keys(keymap: Keymap) -> list[str | int]:
    plain, shifted = (keymap.tables.get(table, EMPTY_TABLE) for table in (0, SHIFT))
    keysyms = [table[key] for table in (plain, shifted) for key in _TYPING_KEYS[:-1]]
    return [character_of(each) or _ALIKE.get(each, each) for each in (*keysyms, plain[_CAPS_KEY])]
