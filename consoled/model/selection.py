"""What a mouse does on the console, and the keys that are held meanwhile."""

from enum import StrEnum


class SelectionUnit(StrEnum):
    """What both ends of a selection are widened to."""

    CHARACTER = "character"
    WORD = "word"
    LINE = "line"


class MouseReporting(StrEnum):
    """What the program on the active VT has asked to hear of the mouse."""

    OFF = "off"
    PRESS = "press"
    PRESS_AND_RELEASE = "press-and-release"


class MouseButton(StrEnum):
    """A press of one button, or the release of any."""

    LEFT = "left"
    MIDDLE = "middle"
    RIGHT = "right"
    RELEASE = "release"


class ShiftKey(StrEnum):
    """A modifier, by its name in keymaps(5)."""

    SHIFT = "shift"
    ALTGR = "altgr"
    CONTROL = "control"
    ALT = "alt"
    SHIFTL = "shiftl"
    SHIFTR = "shiftr"
    CTRLL = "ctrll"
    CTRLR = "ctrlr"
