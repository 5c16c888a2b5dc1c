"""The console's sixteen colours."""

from typing import NamedTuple

PALETTE_SIZE = 16


class Color(NamedTuple):
    """Each channel is 0 to 255."""

    red: int
    green: int
    blue: int

    def __str__(self) -> str:
        return f"#{self.red:02x}{self.green:02x}{self.blue:02x}"


Palette = tuple[Color, ...]
"""In ANSI order: black, red, green, yellow, blue, magenta, cyan, white, then the bright eight."""
