"""The console's colours."""

import struct
from io import FileIO

from consoled.kernel.ioctl import Request, address_of, fetch, ioctl
from consoled.model.palette import PALETTE_SIZE, VGA_ORDER, Color, Palette

GIO_CMAP = Request("GIO_CMAP", 0x4B70)
PIO_CMAP = Request("PIO_CMAP", 0x4B71)
FBIOGETCMAP = Request("FBIOGETCMAP", 0x4604)

_CHANNELS = PALETTE_SIZE * 3


def palette(fd: int) -> Palette:
    """The default palette. A program may have changed its own VT's by escape sequences."""
    return tuple(map(Color._make, struct.iter_unpack("3B", fetch(fd, GIO_CMAP, _CHANNELS))))


def set_palette(fd: int, colors: Palette) -> None:
    """Set the default palette, and that of every VT."""
    ioctl(fd, PIO_CMAP, struct.pack(f"{_CHANNELS}B", *(part for color in colors for part in color)))


def framebuffer_palette() -> Palette:
    """The colours that the first framebuffer shows now, however the active VT got them."""
    red, green, blue = channels = [bytearray(2 * PALETTE_SIZE) for _ in range(3)]
    with FileIO("/dev/fb0") as device:
        request = struct.pack("2I4P", 0, PALETTE_SIZE, *map(address_of, channels), 0)
        ioctl(device.fileno(), FBIOGETCMAP, bytearray(request))
    levels = [[level >> 8 for level in memoryview(each).cast("H")] for each in (red, green, blue)]
    colors = list(map(Color, *levels))
    return tuple(colors[place] for place in VGA_ORDER)
