"""The kernel's side: what an entry in a key table can do, numbered as in linux/keyboard.h."""

from consoled.model.keymap import HOLE

Action = int | str
"""A kernel keysym, or a character that has yet to be given one."""

SHIFT_BIT, ALTGR_BIT, CONTROL_BIT, ALT_BIT, SHIFTL_BIT, SHIFTR_BIT, CTRLL_BIT, CTRLR_BIT = (
    1 << bit for bit in range(8)
)

FUNCTION, PAD, DEAD, CONSOLE, CURSOR = 0x100, 0x300, 0x400, 0x500, 0x600
META, DECIMAL_DIGIT, HEX_DIGIT, LETTER, DEAD_CHARACTER = 0x800, 0x900, 0x90A, 0xB00, 0xD00
BRAILLE_DOT_1 = 0xE01
UNICODE = 0xF000

FIND, INSERT, REMOVE, SELECT, PAGE_UP, PAGE_DOWN, MACRO, HELP, DO, PAUSE = range(0x114, 0x11E)
ENTER, SHOW_REGISTERS, SHOW_MEMORY, SHOW_STATE, BREAK, LAST_CONSOLE = range(HOLE + 1, HOLE + 7)
CAPS_LOCK, NUM_LOCK, SCROLL_LOCK, SCROLL_FORWARD, SCROLL_BACKWARD, BOOT = range(0x207, 0x20D)
COMPOSE = 0x20E
PREVIOUS_CONSOLE, NEXT_CONSOLE, KEYBOARD_SIGNAL, BARE_NUM_LOCK = range(0x210, 0x214)
DOWN, LEFT, RIGHT, UP = range(CURSOR, CURSOR + 4)

PAD_KEYS = {character: PAD + value for value, character in enumerate("0123456789+-*/\r,.")}


def function_key(number: int) -> int:
    """F1 and up. The editing keys lie between F20 and F21."""
    return FUNCTION + number - 1 + (10 if number > 20 else 0)


def hold(bit: int) -> int:
    """Sets a bit of the table number for as long as the key is down."""
    return 0x700 + bit.bit_length() - 1


def toggle(bit: int) -> int:
    """Flips a bit of the table number, on this VT, until the next time."""
    return 0xA00 + bit.bit_length() - 1
