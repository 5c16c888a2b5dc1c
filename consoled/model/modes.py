"""The modes of a VT. Each value is the word used on the bus and on the command line."""

from enum import StrEnum

MAX_VT = 63


class DisplayMode(StrEnum):
    """Whether the kernel draws the VT, or a program does."""

    TEXT = "text"
    GRAPHICS = "graphics"


class KeyboardMode(StrEnum):
    """What a VT's reader gets for a key. Alt+Fn works only in XLATE and UNICODE."""

    RAW = "raw"
    XLATE = "xlate"
    MEDIUMRAW = "mediumraw"
    UNICODE = "unicode"
    OFF = "off"


class MetaMode(StrEnum):
    """Whether Alt sets a character's high bit or sends Escape first."""

    BIT = "bit"
    ESCAPE = "escape"


class SwitchMode(StrEnum):
    """Whether the kernel switches away at once, or asks a process first."""

    AUTO = "auto"
    PROCESS = "process"


class LockKey(StrEnum):
    """A lock flag, or the LED that shows it."""

    CAPS = "caps"
    NUM = "num"
    SCROLL = "scroll"
