"""The kernel's keymap. Keys need a VT in Unicode mode: any other hides and refuses Unicode ones."""

import contextlib
import errno
import fcntl
import struct
from collections.abc import Iterable, Sequence
from itertools import compress, repeat
from operator import ne
from typing import Any

from consoled.kernel.ioctl import Request, fetch, ioctl
from consoled.model.errors import InvalidArgs
from consoled.model.keymap import EMPTY_TABLE, HOLE, Accent, Keymap
from consoled.model.limits import KEYS_PER_TABLE, MAX_STRINGS

KDGKBENT = Request("KDGKBENT", 0x4B46)
KDSKBENT = Request("KDSKBENT", 0x4B47)
KDGKBSENT = Request("KDGKBSENT", 0x4B48)
KDSKBSENT = Request("KDSKBSENT", 0x4B49)
KDGKBDIACR = Request("KDGKBDIACR", 0x4B4A)
KDGKBDIACRUC = Request("KDGKBDIACRUC", 0x4BFA)
KDSKBDIACRUC = Request("KDSKBDIACRUC", 0x4BFB)

_NO_SUCH_TABLE = 0x027F
_CSI, _HIGHEST_CSI = 0x0F00, 99
_ENTRY = struct.Struct("BBH")
_SLICES = [slice(start, start + _ENTRY.size) for start in range(0, 256 * _ENTRY.size, _ENTRY.size)]
_STRING = struct.Struct("B512s")
_ACCENT = struct.Struct("3I")
_ACCENTS = struct.Struct(f"I{256 * _ACCENT.size}s")


def read_keymap(fd: int) -> Keymap:
    """Every table, string and accent."""
    entries = _Entries()
    tables = {number: entries.table(fd, number) for number in entries.table_numbers(fd)}
    return Keymap(tables, _function_strings(fd), accents(fd))


def write_keymap(fd: int, wanted: Keymap, present: Keymap) -> None:
    """Write what differs between two whole keymaps. A failure leaves part of it written."""
    for number in present.tables.keys() - wanted.tables.keys():
        ioctl(fd, KDSKBENT, _ENTRY.pack(number, 0, _NO_SUCH_TABLE))
    for number, table in wanted.tables.items():
        if number not in present.tables:
            create_table(fd, number)
        old = present.tables.get(number, EMPTY_TABLE)
        if table != old:
            for code in compress(range(1, KEYS_PER_TABLE), map(ne, table[1:], old[1:])):
                set_key(fd, number, code, table[code])
    for number in present.strings.keys() | wanted.strings.keys():
        if present.strings.get(number) != wanted.strings.get(number):
            set_function_string(fd, number, wanted.strings.get(number, b""))
    if wanted.accents != present.accents:
        set_accents(fd, wanted.accents)


def table_numbers(fd: int) -> list[int]:
    """The tables that exist."""
    return _Entries().table_numbers(fd)


def create_table(fd: int, table: int) -> None:
    """Make an empty table. The last few of the 256 can take CAP_SYS_RESOURCE."""
    set_key(fd, table, 1, HOLE)


def key_table(fd: int, table: int) -> tuple[int, ...]:
    """The keysym of each keycode. A table that does not exist reads as empty."""
    return _Entries().table(fd, table)


def key(fd: int, table: int, keycode: int) -> int:
    """One keysym."""
    return int(_ENTRY.unpack(_ask_each(fd, KDGKBENT, [_ENTRY.pack(table, keycode, 0)])[0])[2])


def set_key(fd: int, table: int, keycode: int, keysym: int) -> None:
    """Bind one key, and create its table if need be."""
    try:
        fcntl.ioctl(fd, KDSKBENT.number, bytearray(_ENTRY.pack(table, keycode, keysym)))
    except OSError as error:
        if error.errno == errno.EINVAL:
            raise InvalidArgs(
                f"this kernel has no keysym 0x{keysym:04x} (keycode {keycode} of table {table})"
            ) from None
        raise OSError(error.errno, error.strerror, KDSKBENT.name) from None


def has_csi_keys(fd: int) -> bool:
    """Whether the kernel knows the Csi_ keysyms. An older one takes them, and ignores them."""

    def is_taken(keysym: int) -> bool:
        with contextlib.suppress(InvalidArgs):
            set_key(fd, 0, 0, keysym)
            return True
        return False

    # Binding keycode 0 only checks the keysym, except on PowerPC and m68k.
    before = key(fd, 0, 0)
    try:
        return is_taken(_CSI | _HIGHEST_CSI) and not is_taken(_CSI | _HIGHEST_CSI + 1)
    finally:
        is_taken(before)


def function_string(fd: int, number: int) -> bytes:
    """What a function key sends."""
    return _text(_ask_each(fd, KDGKBSENT, [_STRING.pack(number, b"")])[0])


def set_function_string(fd: int, number: int, string: bytes) -> None:
    """Choose what a function key sends."""
    ioctl(fd, KDSKBSENT, _STRING.pack(number, string))


def accents(fd: int) -> tuple[Accent, ...]:
    """What dead keys and Compose make."""
    count, data = _ACCENTS.unpack(fetch(fd, KDGKBDIACRUC, _ACCENTS.size))
    return tuple(map(Accent._make, _ACCENT.iter_unpack(data[: count * _ACCENT.size])))


def byte_accents(fd: int) -> list[bytes]:
    """The accents as three bytes each, in the screen map's charset. `accents` loses nothing."""
    data = bytes(fetch(fd, KDGKBDIACR, 4 + 256 * 3))
    (count,) = struct.unpack_from("I", data)
    return [data[start : start + 3] for start in range(4, 4 + count * 3, 3)]


def set_accents(fd: int, wanted: Sequence[Accent]) -> None:
    """Replace the whole table."""
    data = b"".join([_ACCENT.pack(*accent) for accent in wanted])
    ioctl(fd, KDSKBDIACRUC, _ACCENTS.pack(len(wanted), data))


class _Entries:
    """256 requests that the kernel answers in place, which takes half as long as with bytes."""

    _EACH, _ZEROS = bytes(range(256)), bytes(256)

    def __init__(self) -> None:
        self._buffer = bytearray(256 * _ENTRY.size)
        self._view = memoryview(self._buffer)
        self._queries = list(map(self._view.__getitem__, _SLICES))

    def table(self, fd: int, number: int) -> tuple[int, ...]:
        return (HOLE, *self._keysyms(fd, bytes([number]) * 256, self._EACH)[1:])

    def table_numbers(self, fd: int) -> list[int]:
        marks = enumerate(self._keysyms(fd, self._EACH, self._ZEROS))
        return [number for number, mark in marks if mark != _NO_SUCH_TABLE]

    def _keysyms(self, fd: int, tables: bytes, keycodes: bytes) -> list[int]:
        self._buffer[0 :: _ENTRY.size], self._buffer[1 :: _ENTRY.size] = tables, keycodes
        _ask_each(fd, KDGKBENT, self._queries)
        return self._view.cast("H")[1::2].tolist()


def _function_strings(fd: int) -> dict[int, bytes]:
    """Those that are not empty."""
    query, strings = bytearray(_STRING.size), {}
    try:
        for number in range(MAX_STRINGS):
            query[0] = number
            fcntl.ioctl(fd, KDGKBSENT.number, query)
            if query[1]:
                strings[number] = _text(bytes(query))
    except OSError as error:
        raise OSError(error.errno, error.strerror, KDGKBSENT.name) from None
    return strings


def _ask_each(fd: int, request: Request, queries: Iterable[Any]) -> list[Any]:
    """A keymap takes thousands of requests, so the loop over them stays in C."""
    try:
        return list(map(fcntl.ioctl, repeat(fd), repeat(request.number), queries))
    except OSError as error:
        raise OSError(error.errno, error.strerror, request.name) from None


def _text(answer: bytes) -> bytes:
    return answer[1:].partition(b"\0")[0]
