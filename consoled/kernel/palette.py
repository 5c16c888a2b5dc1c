"""The console's colours."""

import struct

from consoled.kernel.ioctl import Request, fetch, ioctl
from consoled.model.palette import PALETTE_SIZE, Color, Palette

GIO_CMAP = Request("GIO_CMAP", 0x4B70)
PIO_CMAP = Request("PIO_CMAP", 0x4B71)

_CHANNELS = PALETTE_SIZE * 3


def palette(fd: int) -> Palette:
    """The default palette. A program may have changed its own VT's by escape sequences."""
    return tuple(map(Color._make, struct.iter_unpack("3B", fetch(fd, GIO_CMAP, _CHANNELS))))


def set_palette(fd: int, colors: Palette) -> None:
    """Set the default palette, and that of every VT."""
    ioctl(fd, PIO_CMAP, struct.pack(f"{_CHANNELS}B", *(part for color in colors for part in color)))
