"""keymaps(5), the language of loadkeys and dumpkeys. docs/reference/keymaps.md describes it."""

from consoled.formats.keymap.default import default_keymap
from consoled.formats.keymap.drawing import draw_keyboard
from consoled.formats.keymap.overlay import laid_over
from consoled.formats.keymap.reader import KeymapFile, read_keymap
from consoled.formats.keymap.search import KEYMAPS
from consoled.formats.keymap.spelling import keysym_name, keysym_value
from consoled.formats.keymap.writer import write_keymap

__all__ = [
    "KEYMAPS",
    "KeymapFile",
    "default_keymap",
    "draw_keyboard",
    "keysym_name",
    "keysym_value",
    "laid_over",
    "read_keymap",
    "write_keymap",
]
