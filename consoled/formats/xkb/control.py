"""What Ctrl and Alt make of a character. XKB leaves that to each terminal."""

from string import ascii_letters

from consoled.formats.xkb import actions
from consoled.formats.xkb.actions import Action
from consoled.formats.xkb.x11 import ALT, CONTROL, SHIFT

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
