"""What the keys will type at a boot image's passphrase prompt."""

from enum import StrEnum
from typing import NamedTuple


class Verdict(StrEnum):
    """How that compares with the saved keymap, or with the live one if none is saved."""

    SAME = "same"
    DIFFERENT = "different"
    UNKNOWN = "unknown"


class KeyDifference(NamedTuple):
    """A key that types something else at the prompt."""

    keycodes: list[int]
    """The modifiers to hold, and then the key."""
    here: str
    """A character, or the word "dead" and an accent's sign."""
    there: str
    """The same, or empty if it types nothing."""


class BootCheck(NamedTuple):
    """The verdict on one image. What does not apply is empty."""

    image: str
    verdict: Verdict
    reader: str
    """The program that loads the keymap, or that reads the keys itself."""
    source: str
    """Its file in the image."""
    options: str
    """Those on the kernel's command line that bear on the keyboard."""
    keys: list[KeyDifference]
    missing: str
    """The characters that cannot be typed there at all."""
    cause: str
    remedy: str
