"""How the kernel draws text, as far as sysfs sets it: the rotation and the cursor."""

import contextlib
from pathlib import Path

from consoled.model.screen import CursorShape

_FBCON = Path("/sys/class/graphics/fbcon")
_DEFAULT_CURSOR = Path("/sys/module/vt/parameters/cur_default")
_SHAPES = dict(enumerate(CursorShape, 1))
_QUARTER = 90


def has_fbcon() -> bool:
    """Whether the kernel can draw the console on a framebuffer."""
    return _FBCON.exists()


def is_on_framebuffer() -> bool:
    """Whether it does now."""
    for driver in Path("/sys/class/vtconsole").glob("vtcon*"):
        with contextlib.suppress(OSError):  # It may go as we look.
            if "frame buffer" in (driver / "name").read_text():
                return int((driver / "bind").read_text()) == 1
    return False


def rotation() -> int:
    """The active VT's rotation, in degrees clockwise."""
    return int((_FBCON / "rotate").read_text()) * _QUARTER if has_fbcon() else 0


def set_rotation(degrees: int) -> None:
    """Turn every VT that exists and is in text mode. With no framebuffer, nothing happens."""
    (_FBCON / "rotate_all").write_text(str(degrees // _QUARTER))


def default_cursor() -> CursorShape:
    """The cursor of a new or reset VT."""
    return _SHAPES.get(int(_DEFAULT_CURSOR.read_text()) & 0xF, CursorShape.UNDERLINE)


def shows_cursor_by_default() -> bool:
    """Whether a new VT has a cursor, which vt.global_cursor_default=0 forbids."""
    return Path("/sys/module/vt/parameters/global_cursor_default").read_text().strip() != "0"


def set_default_cursor(shape: CursorShape) -> None:
    """Choose it. The VTs that exist keep theirs."""
    _DEFAULT_CURSOR.write_text(str(list(CursorShape).index(shape) + 1))


def set_cursor_blink(blinks: bool) -> None:
    """With no framebuffer, nothing happens."""
    (_FBCON / "cursor_blink").write_text(str(int(blinks)))
