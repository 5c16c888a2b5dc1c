"""The keymap that the kernel boots with, and the strings and accents that count as "usual"."""

import unicodedata
from functools import cache
from types import MappingProxyType

from consoled.formats.keymap.keysyms import (
    ALT,
    ALTGR,
    CONTROL,
    KEYSYMS,
    META,
    SHIFT,
    VALUE,
    is_ascii,
)
from consoled.formats.keymap.tables import letter_in
from consoled.model.keymap import EMPTY_TABLE, Accent, Keymap

# F1 to F5 are Linux's own. F6 to F20 and the six editing keys have the VT220's numbers.
_VT220_NUMBERS = (17, 18, 19, 20, 21, 23, 24, 25, 26, 28, 29, 31, 32, 33, 34, 1, 2, 3, 4, 5, 6)
USUAL_STRINGS = dict(
    enumerate([b"\x1b[[%c" % end for end in b"ABCDE"] + [b"\x1b[%d~" % n for n in _VT220_NUMBERS])
)

# The key that stands for each combining mark.
_MARK_KEYS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u0327", "`'^~\",", strict=True))
_OTHER_PAIRS = {"Å": "OA 0A AA", "Æ": "AE", "Ð": "-D", "Ø": "/O", "Þ": "TH"}


def _usual_accents() -> tuple[Accent, ...]:
    """A way to type each Latin-1 letter, in the kernel's order."""
    triples = []
    for capital in filter(str.isupper, map(chr, range(0xC0, 0xE0))):
        parts = unicodedata.normalize("NFD", capital)
        for pair in (_OTHER_PAIRS.get(capital) or _MARK_KEYS[parts[1]] + parts[0]).split():
            triples += [pair + capital, (pair + capital).lower()]
    return tuple(Accent(*map(ord, triple)) for triple in [*triples, "ssß", '"yÿ', "szß", "ijÿ"])


USUAL_ACCENTS = _usual_accents()

# Everything below is in runs: a keycode, and what it and the keycodes after it do.
_LETTERS = {16: "qwertyuiop", 30: "asdfghjkl", 44: "zxcvbnm"}

_CHARACTERS = {
    0: {1: "\x1b1234567890-=\x7f\t", 26: "[]", 39: ";'`", 43: "\\", 51: ",./", 57: " ", 86: "<"},
    SHIFT: {1: "\x1b!@#$%^&*()_+\x7f\t", 26: "{}", 39: ':"~', 43: "|", 51: "<>?", 57: " ", 86: ">"},
    ALTGR: {3: "@", 5: "$", 8: "{[]}\\", 27: "~", 86: "|"},
    CONTROL: {
        3: "\0\x1b\x1c\x1d\x1e\x1f\x7f",
        12: "\x1f",
        14: "\b",
        26: "\x1b\x1d",
        40: "\a\0",
        43: "\x1c",
        53: "\x7f",
        57: "\0",
    },
    CONTROL | SHIFT: {3: "\0", 12: "\x1f"},
}

_ACTIONS_IN_EVERY_TABLE = {
    28: "Return Control",
    42: "Shift",
    54: "Shift KP_Multiply Alt",
    58: "Caps_Lock",
    69: "Num_Lock",
    71: "KP_7 KP_8 KP_9 KP_Subtract KP_4 KP_5 KP_6 KP_Add KP_1 KP_2 KP_3 KP_0 KP_Period",
    84: "Last_Console",
    96: "KP_Enter Control KP_Divide",
    100: "AltGr Break Find Up Prior Left Right Select Down Next Insert Remove",
    112: "Macro F13 F14 Help Do F17 KP_MinPlus Pause",
}


def _function_row(prefix: str, first: int) -> dict[int, str]:
    return {keycode: f"{prefix}{n}" for n, keycode in enumerate([*range(59, 69), 87, 88], first)}


def _keypad_digits(prefix: str) -> dict[int, str]:
    keycodes = (82, 79, 80, 81, 75, 76, 77, 71, 72, 73)
    return {keycode: f"{prefix}{digit}" for digit, keycode in enumerate(keycodes)}


_ACTIONS = {
    0: _function_row("F", 1) | {70: "Scroll_Lock", 99: "Control_backslash"},
    SHIFT: _function_row("F", 11)
    | {69: "Bare_Num_Lock Show_Memory", 87: "F11", 88: "F12"}
    | {104: "Scroll_Backward", 109: "Scroll_Forward"},
    ALTGR: _function_row("Console_", 13)
    | _keypad_digits("Hex_")
    | {30: "Hex_A", 48: "Hex_B", 46: "Hex_C", 32: "Hex_D", 18: "Hex_E", 33: "Hex_F"}
    | {70: "Show_Registers"},
    CONTROL: _function_row("F", 1) | {52: "Compose", 70: "Show_State", 99: "Control_backslash"},
    CONTROL | SHIFT: {},
    ALT: _function_row("Console_", 1)
    | _keypad_digits("Ascii_")
    | {70: "Scroll_Lock", 99: "Control_backslash", 105: "Decr_Console Incr_Console"},
    CONTROL | ALT: _function_row("Console_", 1) | {83: "Boot", 111: "Boot"},
}


@cache
def default_keymap() -> Keymap:
    """The kernel's built-in keymap, as a VT in Unicode mode reads it after booting."""
    strings = USUAL_STRINGS | {
        KEYSYMS["Macro"] & VALUE: b"\x1b[M",
        KEYSYMS["Pause"] & VALUE: b"\x1b[P",
    }
    tables = {column: _table(column) for column in _ACTIONS}
    return Keymap(MappingProxyType(tables), MappingProxyType(strings), USUAL_ACCENTS)


def _table(column: int) -> tuple[int, ...]:
    table = list(EMPTY_TABLE)
    for first, run in _CHARACTERS.get(0 if column == ALT else column, {}).items():
        table[first : first + len(run)] = map(ord, run)
    for first, run in _LETTERS.items():
        table[first : first + len(run)] = [letter_in(column, ord(letter)) for letter in run]
    if column == ALT:
        table = [META | keysym if is_ascii(keysym) else keysym for keysym in table]
    for first, run in [*_ACTIONS_IN_EVERY_TABLE.items(), *_ACTIONS[column].items()]:
        for keycode, name in enumerate(run.split(), first):
            table[keycode] = KEYSYMS[name]
    if column == ALT:
        table[28] = META | ord("\r")
    return tuple(table)
