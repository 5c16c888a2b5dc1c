"""From XKB's keysyms to the kernel's actions, for one group and one set of modifiers at a time."""

from string import ascii_letters

from consoled.formats.xkb import actions, x11
from consoled.formats.xkb.accents import DEAD_KEYS
from consoled.formats.xkb.actions import PAD_KEYS, Action
from consoled.formats.xkb.keyboard import KEYPAD, Keyboard
from consoled.formats.xkb.losses import Losses
from consoled.formats.xkb.x11 import ALT, CONTROL, LEVEL3, SHIFT
from consoled.model.keymap import HOLE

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


CONTROL_CHARACTERS = {
    **{character: chr(ord(character) & 0x1F) for character in ascii_letters + "@[\\]^_`{|}~ "},
    **dict(zip("2345678-/?\x7f", "\0\x1b\x1c\x1d\x1e\x1f\x7f\x1f\x1f\x7f\b", strict=True)),
}

# Each row of a US keyboard by its first keycode: plain, then with Shift.
_US_ROWS = {
    2: ("1234567890-=", "!@#$%^&*()_+"),
    16: ("qwertyuiop[]", "QWERTYUIOP{}"),
    30: ("asdfghjkl;'`", 'ASDFGHJKL:"~'),
    43: ("\\zxcvbnm,./", "|ZXCVBNM<>?"),
}


def us_characters(modifiers: int) -> dict[int, str]:
    """The character that each key has on a US keyboard."""
    return {
        key: character
        for first, row in _US_ROWS.items()
        for key, character in enumerate(row[modifiers & SHIFT], first)
    }


def modified(character: str, modifiers: int) -> Action:
    """An ASCII character, typed with Ctrl, Alt or both."""
    if modifiers & CONTROL:
        if character == "." and not modifiers & ALT:
            return actions.COMPOSE  # As in the kernel's own keymap.
        character = CONTROL_CHARACTERS.get(character, character)
    return actions.META + ord(character) if modifiers & ALT else character


Row = dict[int, Action]
"""What each keycode does."""

_SPECIAL: dict[int, Action] = {
    x11.BACKSPACE: "\x7f",
    x11.LEFT_TAB: actions.META + ord("\t"),
    x11.RETURN: actions.ENTER,
    x11.KP_ENTER: actions.PAD_KEYS["\r"],
    x11.MULTI_KEY: actions.COMPOSE,
    # Japanese keyboards have Eisu in that place, for an input method that the console lacks.
    **dict.fromkeys((x11.CAPS_LOCK, x11.EISU_TOGGLE), actions.CAPS_LOCK),
    x11.NUM_LOCK: actions.NUM_LOCK,
    x11.SCROLL_LOCK: actions.SCROLL_LOCK,
    x11.PAUSE: actions.PAUSE,
    x11.BREAK: actions.BREAK,
    x11.SYS_REQ: actions.LAST_CONSOLE,
    x11.HELP: actions.HELP,
    **dict.fromkeys((x11.EXECUTE, x11.REDO), actions.DO),
    **dict.fromkeys((x11.HOME, x11.KP_HOME, x11.FIND), actions.FIND),
    **dict.fromkeys((x11.END, x11.KP_END, x11.SELECT), actions.SELECT),
    **dict.fromkeys((x11.INSERT, x11.KP_INSERT), actions.INSERT),
    **dict.fromkeys((x11.DELETE, x11.KP_DELETE), actions.REMOVE),
    **dict.fromkeys((x11.PAGE_UP, x11.KP_PAGE_UP), actions.PAGE_UP),
    **dict.fromkeys((x11.PAGE_DOWN, x11.KP_PAGE_DOWN), actions.PAGE_DOWN),
    **dict.fromkeys((x11.LEFT, x11.KP_LEFT), actions.LEFT),
    **dict.fromkeys((x11.RIGHT, x11.KP_RIGHT), actions.RIGHT),
    **dict.fromkeys((x11.UP, x11.KP_UP), actions.UP),
    **dict.fromkeys((x11.DOWN, x11.KP_DOWN), actions.DOWN),
    **{x11.KP_F1 + index: actions.function_key(index + 1) for index in range(4)},
    **{key: actions.function_key(key - x11.F1 + 1) for key in range(x11.F1, x11.F35 + 1)},
    **{dot: actions.BRAILLE_DOT_1 + index for index, dot in enumerate(x11.BRAILLE_DOTS)},
    **{keysym: dead.action for keysym, dead in DEAD_KEYS.items()},
}

# The kernel has one action for both halves of a keypad key.
_KEYPAD_HALVES = {
    keysym: actions.PAD_KEYS[digit]
    for keysym, digit in zip(range(x11.KP_HOME, x11.KP_DELETE + 1), "7486293150.", strict=True)
}
_DEAD_ACTIONS = frozenset(dead.action for dead in DEAD_KEYS.values())
_LEVEL_LOCKS = (0xFE01, 0xFE05, 0xFE13)


class Translator:
    """Translates every key but those that hold a modifier or change the group."""

    def __init__(self, keyboard: Keyboard, losses: Losses) -> None:
        self._keyboard = keyboard
        self._losses = losses
        self._actions: dict[int, Action] = dict(_SPECIAL)
        self._typed: dict[tuple[int, int], Row] = {}
        self._latin_groups = [group for group in keyboard.groups if keyboard.is_latin(group)]
        if not self._latin_groups:
            losses.note("the layout has no Latin letters; to type commands, add one such as 'us'")
        if x11.RETURN not in keyboard.keysyms:
            losses.note("the layout has no Enter key; add one such as 'us'")

    def row(self, group: int, modifiers: int) -> Row:
        """What the keys do on the console."""
        row = dict(self.typed(group, modifiers))
        if modifiers & (x11.CONTROL | x11.ALT):
            self._add_control_and_meta(row, group, modifiers)
        special = console_keys(modifiers)
        for key, plain in self.typed(group, 0).items():
            # Without Alt, what the layout itself puts on a level comes first.
            if plain in special and (modifiers & x11.ALT or row[key] in (plain, HOLE)):
                row[key] = special[plain]
        return row

    def typed(self, group: int, modifiers: int) -> Row:
        """What the layout itself says."""
        if (group, modifiers) not in self._typed:
            keysyms, known = self._keyboard.row(group, modifiers), self._actions
            for keysym in sorted(set(keysyms.values()).difference(known)):
                known[keysym] = self._translate(keysym)
            row = {key: known[keysym] for key, keysym in keysyms.items()}
            for key in KEYPAD.intersection(row):
                row[key] = self._on_keypad(key, keysyms[key], group, modifiers)
            self._typed[group, modifiers] = row
        return self._typed[group, modifiers]

    def _translate(self, keysym: int) -> Action:
        source = self._keyboard.source
        if keysym in x11.DEAD_KEYS or keysym in _LEVEL_LOCKS:
            self._losses.note("the console has nothing for these keysyms", source.name(keysym))
        return source.character(keysym) or HOLE

    def _on_keypad(self, key: int, keysym: int, group: int, modifiers: int) -> Action:
        action = self._actions[keysym]
        if keysym in _KEYPAD_HALVES or action == HOLE:
            return self.typed(group, 0)[key] if modifiers else _KEYPAD_HALVES.get(keysym, HOLE)
        return actions.PAD_KEYS.get(action, action) if isinstance(action, str) else action

    def _add_control_and_meta(self, row: Row, group: int, modifiers: int) -> None:
        latin = self._latin_characters(group, modifiers)
        for key, action in row.items():
            if isinstance(action, str) and action.isascii():
                row[key] = modified(action, modifiers)
            elif action == actions.ENTER and modifiers & x11.ALT:
                row[key] = modified("\r", modifiers)
            elif key in latin and (isinstance(action, str) or action in _DEAD_ACTIONS):
                row[key] = modified(latin[key], modifiers)

    def _latin_characters(self, group: int, modifiers: int) -> dict[int, str]:
        """What keys beyond ASCII stand in for: the first Latin layout's key, or else the US one."""
        if modifiers & ~(x11.SHIFT | x11.CONTROL | x11.ALT):
            return {}
        characters = us_characters(modifiers)
        if group in self._latin_groups:
            # Ctrl+Ü may as well give Ctrl+[, but Alt+Ö should not pass for Alt+;.
            wanted = CONTROL_CHARACTERS if modifiers & x11.CONTROL else {}
            return {key: character for key, character in characters.items() if character in wanted}
        if self._latin_groups:
            for key, action in self.typed(self._latin_groups[0], modifiers & x11.SHIFT).items():
                if isinstance(action, str) and action.isascii():
                    characters[key] = action
        return characters
