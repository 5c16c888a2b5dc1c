"""The keys that XKB knows nothing of: switching VTs, typing codes, rebooting and the like."""

from consoled.formats.xkb import actions
from consoled.formats.xkb.actions import PAD_KEYS, Action
from consoled.formats.xkb.x11 import ALT, CONTROL, LEVEL3, SHIFT

_FUNCTION_KEYS = 12

# How many rows of twelve each combination moves F1 to F12 on by.
_FUNCTION_ROWS = {SHIFT: 1, CONTROL: 2, CONTROL | SHIFT: 3}
_CONSOLE_ROWS = {
    ALT: 0,
    ALT | CONTROL: 0,
    ALT | SHIFT: 1,
    ALT | CONTROL | SHIFT: 1,
    LEVEL3: 1,
    LEVEL3 | CONTROL: 1,
    LEVEL3 | SHIFT: 2,
    LEVEL3 | CONTROL | SHIFT: 2,
}

_DECIMAL_DIGITS = [PAD_KEYS[digit] for digit in "0123456789"]
_HEX_DIGITS = [*_DECIMAL_DIGITS, actions.NUM_LOCK, *(PAD_KEYS[sign] for sign in "/*-+\r")]

_OTHERS: dict[int, dict[Action, int]] = {
    SHIFT: {
        actions.PAGE_UP: actions.SCROLL_BACKWARD,
        actions.PAGE_DOWN: actions.SCROLL_FORWARD,
        actions.SCROLL_LOCK: actions.SHOW_MEMORY,
        actions.NUM_LOCK: actions.BARE_NUM_LOCK,
    },
    LEVEL3: {actions.SCROLL_LOCK: actions.SHOW_REGISTERS},
    CONTROL: {actions.SCROLL_LOCK: actions.SHOW_STATE},
    ALT: {
        actions.LEFT: actions.PREVIOUS_CONSOLE,
        actions.RIGHT: actions.NEXT_CONSOLE,
        actions.UP: actions.KEYBOARD_SIGNAL,
        actions.SCROLL_LOCK: actions.SHOW_REGISTERS,
    },
    CONTROL | ALT: dict.fromkeys((actions.REMOVE, PAD_KEYS["."], PAD_KEYS[","]), actions.BOOT),
}


def console_keys(modifiers: int) -> dict[Action, int]:
    """From what a key does alone to what it does with these XKB modifiers."""
    keys = dict(_OTHERS.get(modifiers, {}))
    for index in range(_FUNCTION_KEYS):
        key = actions.function_key(index + 1)
        if modifiers in _CONSOLE_ROWS:
            keys[key] = actions.CONSOLE + index + _FUNCTION_KEYS * _CONSOLE_ROWS[modifiers]
        elif modifiers in _FUNCTION_ROWS:
            keys[key] = actions.function_key(index + 1 + _FUNCTION_KEYS * _FUNCTION_ROWS[modifiers])
    if modifiers == ALT:
        keys |= {key: actions.DECIMAL_DIGIT + value for value, key in enumerate(_DECIMAL_DIGITS)}
    elif modifiers in (LEVEL3, ALT | SHIFT):
        keys |= {key: actions.HEX_DIGIT + value for value, key in enumerate(_HEX_DIGITS)}
    return keys
