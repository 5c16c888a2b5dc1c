"""Real key presses. Keys go by QEMU's names, which are their places on a US keyboard."""

import string
import time
from contextlib import contextmanager

from .hardware import qmp

_NAMES = "grave_accent minus equal bracket_left bracket_right backslash semicolon apostrophe"
_NAMES += " comma dot slash 1 2 3 4 5 6 7 8 9 0"
_PLAIN = "`-=[]\\;',./1234567890" + string.ascii_lowercase
_SHIFTED = '~_+{}|:"<>?!@#$%^&*()' + string.ascii_uppercase
_KEYS = [*_NAMES.split(), *string.ascii_lowercase]
_CHORDS = {" ": "spc", "\n": "ret", "\t": "tab"}
_CHORDS |= dict(zip(_PLAIN, _KEYS, strict=True))
_CHORDS |= {character: f"shift+{key}" for character, key in zip(_SHIFTED, _KEYS, strict=True)}


def press(*chords):
    """Press and release each chord in turn: `press("alt+f2")`, `press("caps_lock", "a")`."""
    for chord in chords:
        keys = chord.split("+")
        _send([(key, True) for key in keys] + [(key, False) for key in reversed(keys)])


def write(text):
    """Press the keys that would type this text under a US keymap."""
    press(*(_CHORDS[character] for character in text))


@contextmanager
def holding(key):
    _send([(key, True)])
    try:
        yield
    finally:
        _send([(key, False)])


def _send(changes):
    events = [
        {"type": "key", "data": {"down": down, "key": {"type": "qcode", "data": key}}}
        for key, down in changes
    ]
    qmp("input-send-event", events=events)
    time.sleep(0.02)  # QEMU's keyboards queue 16 bytes, and drop what the kernel is too slow for
