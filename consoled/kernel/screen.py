"""A VT's cells, cursor and size, and where the kernel's messages go.

Cells come through /dev/vcs*, which replaced TIOCLINUX 0, 8 and 9. Where a function takes both,
`fd` is a descriptor of VT `vt`.
"""

import errno
import os
import struct
from array import array

from consoled.kernel.blanking import TIOCLINUX
from consoled.kernel.ioctl import Request, fetch, ioctl, opened
from consoled.kernel.terminal import get_window_size
from consoled.kernel.tty_ioctl import tty_fetch, tty_ioctl, tty_request
from consoled.model.screen import Position

VT_RESIZE = Request("VT_RESIZE", 0x5609)
VT_RESIZEX = Request("VT_RESIZEX", 0x560A)
VT_GETHIFONTMASK = Request("VT_GETHIFONTMASK", 0x560D)
VT_GETCONSIZECSRPOS = tty_request("VT_GETCONSIZECSRPOS")

_SET_MESSAGE_VT, _GET_MESSAGE_VT, _GET_BRACKETED_PASTE = 11, 17, 18
_HEADER_SIZE, _CURSOR_OFFSET = 4, 2
_CAPPED = 255
"""Each number in /dev/vcsa's header stops here."""


def size(fd: int, vt: int) -> tuple[int, int]:
    """The rows and the columns."""
    rows, columns, _, _ = _read(f"/dev/vcsa{vt}", _HEADER_SIZE)
    if _CAPPED in (rows, columns):
        window = get_window_size(fd)
        return window.rows, window.columns
    return rows, columns


def cursor(fd: int, vt: int) -> Position | None:
    """The cursor, or None if it is at 255 or beyond and the kernel cannot tell where."""
    _, _, column, row = _read(f"/dev/vcsa{vt}", _HEADER_SIZE)
    if all(
        at < _CAPPED or end == at + 1 for at, end in zip((row, column), size(fd, vt), strict=True)
    ):
        return Position(row, column)
    try:
        return Position(*tty_fetch(fd, VT_GETCONSIZECSRPOS, struct.Struct("4H"))[2:])
    except OSError as error:
        if error.errno != errno.ENOTTY:
            raise
        return None


def set_cursor(fd: int, vt: int, at: Position) -> None:
    """Move the cursor. Beyond 255 that is output, so BlockingIOError if the VT is stopped."""
    if max(at) > _CAPPED:
        os.write(fd, f"\x1b[{at.row + 1};{at.column + 1}H".encode())
    else:
        _write(vt, bytes([at.column, at.row]), _CURSOR_OFFSET)


def high_glyph_bit(fd: int) -> int:
    """The bit of a cell that selects glyphs 256 to 511, or 0 if the font has none."""
    return memoryview(fetch(fd, VT_GETHIFONTMASK, 2)).cast("H")[0]


def read_cells(vt: int, count: int) -> "array[int]":
    """Up to `count` cells of 16 bits: the glyph below, the attributes above."""
    return array("H", _read(f"/dev/vcsa{vt}", 2 * count, _HEADER_SIZE))


def write_cells(vt: int, start: int, cells: "array[int]") -> None:
    """Replace cells from number `start` on. `read_code_points` does not notice."""
    _write(vt, cells.tobytes(), _HEADER_SIZE + 2 * start)


def read_code_points(vt: int, count: int) -> "array[int] | None":
    """What was printed in up to `count` cells, or None if the VT is not in UTF-8 mode."""
    try:
        return array("I", _read(f"/dev/vcsu{vt}", 4 * count))
    except OSError as error:
        if error.errno not in (errno.ENODATA, errno.ENOENT):
            raise
        return None


def resize(fd: int, rows: int, columns: int) -> None:
    """Resize every VT. Some kernels do not tell of a failure."""
    ioctl(fd, VT_RESIZE, struct.pack("3H", rows, columns, 0))


def resize_with_heights(fd: int, rows: int, columns: int, scan_lines: int, row_height: int) -> None:
    """Also tell a VGA text console the height of the screen and of a row, in pixels.

    0 keeps any of the four. EINVAL unless the heights come to `rows`.
    """
    ioctl(fd, VT_RESIZEX, struct.pack("6H", rows, columns, scan_lines, row_height, 0, 0))


def kernel_message_vt(fd: int) -> int:
    """The VT that shows the kernel's messages. 0 means whichever is active."""
    argument = bytearray([_GET_MESSAGE_VT])
    tty_ioctl(fd, TIOCLINUX, argument)
    return argument[0]


def set_kernel_message_vt(fd: int, vt: int) -> None:
    """Choose it. While that VT is not allocated, the active VT shows them."""
    tty_ioctl(fd, TIOCLINUX, bytes([_SET_MESSAGE_VT, vt]))


def bracketed_paste(fd: int) -> bool | None:
    """Whether the VT's program has asked for pastes to be marked. None if the kernel cannot."""
    try:
        return bool(tty_ioctl(fd, TIOCLINUX, bytes([_GET_BRACKETED_PASTE])))
    except OSError as error:
        if error.errno != errno.EINVAL:
            raise
        return None


def draws_look_alikes(fd: int) -> bool:
    """Whether a character that the font lacks is drawn as a similar ASCII one.

    Only printing would show that, so this asks for a request that came with it.
    """
    return bracketed_paste(fd) is not None


def _read(path: str, count: int, offset: int = 0) -> bytes:
    with opened(path) as fd:
        return os.pread(fd, count, offset)


def _write(vt: int, data: bytes, offset: int) -> None:
    with opened(f"/dev/vcsa{vt}") as fd:
        os.pwrite(fd, data, offset)
