"""The console's sixteen colours."""

from typing import NamedTuple

PALETTE_SIZE = 16

VGA_ORDER = (0, 4, 2, 6, 1, 5, 3, 7, 8, 12, 10, 14, 9, 13, 11, 15)
"""Cells count colours as VGA does, and the palette as ANSI does: red and blue change places."""


class Color(NamedTuple):
    """Each channel is 0 to 255."""

    red: int
    green: int
    blue: int

    def __str__(self) -> str:
        return f"#{self.red:02x}{self.green:02x}{self.blue:02x}"


Palette = tuple[Color, ...]
"""In ANSI order: black, red, green, yellow, blue, magenta, cyan, white, then the bright eight."""
