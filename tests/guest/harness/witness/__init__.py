"""The console's state by raw ioctls and sysfs, to check consoled against.

It shares no code with consoled, and deals in the kernel's own numbers. A function that takes
a VT opens it, and so allocates it.
"""

from .display import (
    Font,
    blanked,
    font,
    palette,
    screen_map,
    set_font,
    set_palette,
    set_screen_map,
)
from .keymap import Keymap, boot_keymap, keymap, set_keymap
from .vt import (
    active_vt,
    allocated_vts,
    default_lock_keys,
    keyboard_mode,
    leds,
    lock_keys,
    meta_mode,
    mode,
    reset_vts,
    speaker_sounds,
    switch_mode,
    switch_to,
)

__all__ = [
    "Font",
    "Keymap",
    "active_vt",
    "allocated_vts",
    "blanked",
    "boot_keymap",
    "default_lock_keys",
    "font",
    "keyboard_mode",
    "keymap",
    "leds",
    "lock_keys",
    "meta_mode",
    "mode",
    "palette",
    "reset_vts",
    "screen_map",
    "set_font",
    "set_keymap",
    "set_palette",
    "set_screen_map",
    "speaker_sounds",
    "switch_mode",
    "switch_to",
]
