"""What someone who is used to one keymap would get wrong on another."""

from collections.abc import Iterator

from consoled.formats.keymap.keysyms import DEAD_CHARACTER, KEYSYMS, MODIFIER, TYPE, VALUE
from consoled.formats.keymap.typing_keys import TYPING_KEYS, Fingers, character_of
from consoled.formats.xkb.accents import DEAD_KEYS
from consoled.model.boot import KeyDifference
from consoled.model.keymap import Keymap

# With the keys that only ISO, Brazilian and Japanese keyboards have.
_KEYS = (*TYPING_KEYS, 86, 89, 124)
_SHIFT_KEY, _ALTGR_KEY = 42, 100
_NO_LEVELS = {KEYSYMS["Control"], KEYSYMS["Alt"]}
_SIGNS = {dead.action: dead.sign for dead in DEAD_KEYS.values()}


def differing_keys(wanted: Keymap, other: Keymap) -> list[KeyDifference]:
    """Each way to type something on `wanted` that gives something else on `other`."""
    differences, seen = [], set()
    for held in _levels(wanted):
        for key in _KEYS:
            here, there = (_typed(each, [*held, key]) for each in (wanted, other))
            # Compilers fill a key's unused levels as they like.
            if here and here != there and (key, here) not in seen:
                differences.append(KeyDifference([*held, key], here, there))
            seen.add((key, here))
    return differences


def missing_characters(wanted: Keymap, other: Keymap) -> str:
    """Those that only `wanted` can type, with its keys and its dead keys."""
    return "".join(sorted(_characters(wanted) - _characters(other)))


def _levels(keymap: Keymap) -> Iterator[list[int]]:
    """The keys to hold: none, one of each modifier that gives characters, and that with Shift."""
    plain = keymap.tables[0]
    modifiers: dict[int, int] = {}
    for key in (_SHIFT_KEY, _ALTGR_KEY, *range(1, len(plain))):
        if plain[key] & TYPE == MODIFIER and plain[key] not in _NO_LEVELS:
            modifiers.setdefault(plain[key], key)
    yield []
    yield from ([key] for key in modifiers.values())
    yield from ([_SHIFT_KEY, key] for key in modifiers.values() if key != _SHIFT_KEY)


def _typed(keymap: Keymap, chord: list[int]) -> str:
    fingers = Fingers(keymap, has_caps_lock=False)
    *_, keysym = (fingers.move(key, is_down=True) for key in chord)
    if sign := _sign(keysym):
        return f"dead {sign}"
    return character if (character := character_of(keysym)).isprintable() else ""


def _sign(keysym: int) -> str:
    return chr(keysym & VALUE) if keysym & TYPE == DEAD_CHARACTER else _SIGNS.get(keysym, "")


def _characters(keymap: Keymap) -> set[str]:
    keysyms = {table[key] for table in keymap.tables.values() for key in _KEYS}
    signs, plain = set(map(_sign, keysyms)), {" ", *map(character_of, keysyms)}
    made = {(chr(accent), chr(base)): chr(result) for accent, base, result in keymap.accents[::-1]}
    accented = {made.get((sign, " "), sign) for sign in signs}
    accented |= {each for (sign, base), each in made.items() if sign in signs and base in plain}
    return {each for each in plain | accented if each and each.isprintable()}
