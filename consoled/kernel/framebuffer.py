"""The framebuffer, as sysfs has it."""

import re
from pathlib import Path

from consoled.kernel.drawing import rotation

_RUNNING = "0"


def screen_size() -> tuple[int, int] | None:
    """The width and height in pixels, as the console is turned. None with no framebuffer."""
    for folder in sorted(Path("/sys/class/graphics").glob("fb[0-9]*")):
        # The mode is what is visible. The virtual size may hold several pages of it.
        for name in ("mode", "modes", "virtual_size"):
            if size := re.search(r"(\d+)[x,](\d+)", (folder / name).read_text()):
                width, height = int(size[1]), int(size[2])
                return (height, width) if rotation() in (90, 270) else (width, height)
    return None


def redraw() -> None:
    """Have fbcon draw the active VT anew, margins too. Not for a blanked or graphical screen.

    It does so when told that a framebuffer is running, even if that is no news. Unlike an escape
    sequence, this cannot land in the middle of a program's output.
    """
    for state in Path("/sys/class/graphics").glob("fb[0-9]*/state"):
        if state.read_text().strip() == _RUNNING:
            state.write_text(_RUNNING)
