"""A terminal's line settings (termios), under the names that stty(1) gives them."""

from collections.abc import Mapping
from enum import StrEnum
from typing import NamedTuple

MAX_SPEED = 2**32 - 1

SWITCHES = (
    *("parenb", "parodd", "cmspar", "hupcl", "cstopb", "cread", "clocal", "crtscts"),
    *("ignbrk", "brkint", "ignpar", "parmrk", "inpck", "istrip", "inlcr", "igncr", "icrnl"),
    *("ixon", "ixoff", "iuclc", "ixany", "imaxbel", "iutf8"),
    *("opost", "olcuc", "ocrnl", "onlcr", "onocr", "onlret", "ofill", "ofdel"),
    *("isig", "icanon", "iexten", "echo", "echoe", "echok", "echonl", "noflsh", "xcase"),
    *("tostop", "echoprt", "echoctl", "echoke", "flusho", "extproc"),
)
"""Settings that are on or off."""

CHOICES = {
    "csize": ("cs5", "cs6", "cs7", "cs8"),
    "nldly": ("nl0", "nl1"),
    "crdly": ("cr0", "cr1", "cr2", "cr3"),
    "tabdly": ("tab0", "tab1", "tab2", "tab3"),
    "bsdly": ("bs0", "bs1"),
    "vtdly": ("vt0", "vt1"),
    "ffdly": ("ff0", "ff1"),
}
"""Settings that are one of several words. stty has no name for a group, so these are termios's."""

CHARACTERS = (
    *("intr", "quit", "erase", "kill", "eof", "time", "min", "swtch", "start", "stop", "susp"),
    *("eol", "rprnt", "discard", "werase", "lnext", "eol2"),
)
"""Settings that are a byte: special characters, which 0 turns off, and the counts min and time."""

SETTING_NAMES = ("speed", *SWITCHES, *CHOICES, *CHARACTERS)
"""What can be locked."""


class When(StrEnum):
    """When new settings apply: at once, once output is sent, or then also dropping unread input."""

    NOW = "now"
    DRAIN = "drain"
    FLUSH = "flush"


class LineSettings(NamedTuple):
    """All of a terminal's line settings. Speeds are in bits a second."""

    input_speed: int
    output_speed: int
    flags: frozenset[str]
    """The SWITCHES that are on, and one word from each of the CHOICES."""
    characters: Mapping[str, int]
    """A value for each of the CHARACTERS."""

    def differences(self, other: "LineSettings") -> list[str]:
        """The SETTING_NAMES whose values are not the same in `other`."""
        flags = self.flags ^ other.flags
        same_speed = (self.input_speed, self.output_speed) == (
            other.input_speed,
            other.output_speed,
        )
        return [
            *([] if same_speed else ["speed"]),
            *(name for name in SWITCHES if name in flags),
            *(name for name, words in CHOICES.items() if flags.intersection(words)),
            *(name for name in CHARACTERS if self.characters[name] != other.characters[name]),
        ]
