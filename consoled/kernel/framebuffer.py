"""What sysfs tells of the framebuffer."""

import re
from pathlib import Path

from consoled.kernel.drawing import rotation


def screen_size() -> tuple[int, int] | None:
    """The width and height in pixels, as the console is turned. None with no framebuffer."""
    for folder in sorted(Path("/sys/class/graphics").glob("fb[0-9]*")):
        # The mode is what is visible. The virtual size may hold several pages of it.
        for name in ("mode", "modes", "virtual_size"):
            if size := re.search(r"(\d+)[x,](\d+)", (folder / name).read_text()):
                width, height = int(size[1]), int(size[2])
                return (height, width) if rotation() in (90, 270) else (width, height)
    return None
