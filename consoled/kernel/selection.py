"""The selection, the mouse and the shift state. All but `paste` concern the active VT."""

import string
import struct

from consoled.kernel.blanking import TIOCLINUX
from consoled.kernel.tty_ioctl import tty_ioctl
from consoled.model.errors import InvalidArgs
from consoled.model.screen import Position
from consoled.model.selection import MouseButton, MouseReporting, SelectionUnit, ShiftKey
from consoled.model.text import quoted

_SET_SELECTION, _PASTE, _LOAD_WORD_TABLE, _SHIFT_STATE, _MOUSE_REPORTING = 2, 3, 5, 6, 7
_POINTER, _CLEAR, _MOUSE_REPORT = 3, 4, 16
_SELECTION = struct.Struct("=B5H")
_WORD_TABLE = struct.Struct("=B3x8I")
_LATIN_1_LETTERS = "".join(filter(str.isalpha, map(chr, range(0xC0, 0x100))))


def select(fd: int, first: Position, last: Position, unit: SelectionUnit) -> None:
    """Highlight from `first` to `last`, and copy that text. The kernel clamps both."""
    _set_selection(fd, first, last, list(SelectionUnit).index(unit))


def show_pointer(fd: int, at: Position) -> None:
    """Mark one cell as the mouse pointer."""
    _set_selection(fd, at, at, _POINTER)


def clear_selection(fd: int) -> None:
    """Remove the highlight and the pointer. The copied text stays."""
    _set_selection(fd, Position(0, 0), Position(0, 0), _CLEAR)


def paste(fd: int) -> None:
    """Type the copied text into this VT. Blocks while its input queue is full."""
    tty_ioctl(fd, TIOCLINUX, bytes([_PASTE]))


def set_word_characters(fd: int, punctuation: str) -> None:
    """Choose the ASCII punctuation that is part of a word, as letters and digits are."""
    for character in punctuation:
        if character not in string.punctuation:
            raise InvalidArgs(f"{quoted(character)} is not ASCII punctuation")
    members = {*string.ascii_letters, *string.digits, *_LATIN_1_LETTERS, *punctuation}
    bits = sum(1 << ord(character) for character in members)
    words = [bits >> shift & 0xFFFF_FFFF for shift in range(0, 256, 32)]
    tty_ioctl(fd, TIOCLINUX, _WORD_TABLE.pack(_LOAD_WORD_TABLE, *words))


def mouse_reporting(fd: int) -> MouseReporting:
    """What the program on the active VT has asked for."""
    return list(MouseReporting)[_read(fd, _MOUSE_REPORTING)]


def report_mouse(fd: int, button: MouseButton, at: Position) -> None:
    """Type a mouse report into this VT. EINVAL unless the active VT has asked for reports."""
    _set_selection(fd, at, at, _MOUSE_REPORT | list(MouseButton).index(button))


def shift_state(fd: int) -> frozenset[ShiftKey]:
    """The modifiers that are held now."""
    bits = _read(fd, _SHIFT_STATE)
    return frozenset(key for bit, key in enumerate(ShiftKey) if bits >> bit & 1)


def _set_selection(fd: int, first: Position, last: Position, mode: int) -> None:
    corners = first.column + 1, first.row + 1, last.column + 1, last.row + 1
    tty_ioctl(fd, TIOCLINUX, _SELECTION.pack(_SET_SELECTION, *corners, mode))


def _read(fd: int, subcode: int) -> int:
    argument = bytearray([subcode])
    tty_ioctl(fd, TIOCLINUX, argument)
    return argument[0]
