"""Values to a message's body and back. This is the client's, which needs no D-Bus library.

Arrays and structures are read as lists, `ay` as bytes, and a descriptor as its file.
"""

import functools
import os
import re
import struct
from collections.abc import Callable, Iterable, Sequence
from io import FileIO
from typing import Any, NamedTuple

from consoled.model.errors import InvalidArgs, LimitsExceeded

_NUMBERS = dict(zip("ybnqiuxtdh", "BIhHiIqQdI", strict=True))
_ALIGNMENTS = dict(zip("ybnqiuxtdhsogav({", map(int, "14224488844414188"), strict=True))


class Variant(NamedTuple):
    """A value with its D-Bus type."""

    signature: str
    value: Any


class Marshaller(NamedTuple):
    """The two functions of this module, or two that do the same."""

    write: Callable[[Sequence[Variant]], tuple[bytes, list[FileIO]]]
    read: Callable[[bytes, str, str, list[FileIO], int], list[Any]]


def write(arguments: Sequence[Variant], order: str = "<") -> tuple[bytes, list[FileIO]]:
    """A body, and the files that go with it. It takes those over from `arguments`."""
    writer = _Writer(order)
    for signature, value in arguments:
        try:
            writer.write(signature, value)
        except (struct.error, ValueError, TypeError, AttributeError) as error:
            raise InvalidArgs(f"a value does not fit D-Bus type {signature}: {error}") from None
    return bytes(writer.data), writer.files


def read(data: bytes, order: str, signature: str, files: list[FileIO], limit: int) -> list[Any]:
    """The values of a body that the bus has checked. `limit` is the most that it may hold."""
    reader = Reader(data, order, files, limit)
    return [reader.read(each) for each in _split(signature)]


def clean_text(text: str) -> bytes:
    """The bus drops whoever sends a NUL, or what is not UTF-8."""
    return text.replace("\0", "\ufffd").encode(errors="replace")


def take_file(file: FileIO, files: list[FileIO]) -> int:
    """Put a copy among a message's files, where nobody can close it. Returns its index."""
    with file:
        files.append(FileIO(os.dup(file.fileno()), "r+"))
    return len(files) - 1


def file_at(index: int, files: list[FileIO]) -> FileIO:
    """One of a message's files."""
    if index >= len(files):
        raise InvalidArgs("the message names a descriptor that did not come with it")
    return files[index]


class Budget:
    """How many more values may be read. An array of bytes counts as one."""

    def __init__(self, limit: int) -> None:
        self._limit = self._left = limit

    def spend(self, values: int) -> None:
        """Raises LimitsExceeded once there are too many."""
        self._left -= values
        if self._left < 0:
            raise LimitsExceeded(f"the message holds more than {self._limit} values")


class Reader:
    """Reads one value after another, from `offset` on."""

    def __init__(self, data: bytes, order: str, files: list[FileIO], limit: int) -> None:
        self.offset = 0
        self._data, self._order, self._files, self._budget = data, order, files, Budget(limit)

    def read(self, signature: str) -> Any:
        """A value of this one type."""
        self._budget.spend(1)
        kind = signature[0]
        self._align(kind)
        if kind in _NUMBERS:
            number = self._number(kind)
            if kind == "h":
                return file_at(number, self._files)
            return bool(number) if kind == "b" else number
        if kind in "sog":
            return self._take(self._number("y" if kind == "g" else "u") + 1)[:-1].decode()
        if kind == "v":
            self._budget.spend(len(inner := self._take(self._number("y") + 1)[:-1].decode()))
            return Variant(inner, self.read(inner))
        if kind == "a":
            return self._array(signature[1:])
        return [self.read(each) for each in _split(signature[1:-1])]

    def _array(self, item: str) -> Any:
        size = self._number("u")
        if item == "y":
            return self._take(size)
        self._align(item[0])
        end, items = self.offset + size, []
        while self.offset < end:
            items.append(self.read(item))
        return dict(items) if item[0] == "{" else items

    def _number(self, kind: str) -> Any:
        return struct.unpack(self._order + _NUMBERS[kind], self._take(_ALIGNMENTS[kind]))[0]

    def _align(self, kind: str) -> None:
        self.offset += -self.offset % _ALIGNMENTS[kind]

    def _take(self, size: int) -> bytes:
        self.offset += size
        return self._data[self.offset - size : self.offset]


class _Writer:
    def __init__(self, order: str) -> None:
        self.data = bytearray()
        self.files: list[FileIO] = []
        self._order = order

    def write(self, signature: str, value: Any) -> None:
        kind = signature[0]
        self._align(kind)
        if kind in _NUMBERS:
            number = take_file(value, self.files) if kind == "h" else value
            self.data += self._packed(kind, bool(number) if kind == "b" else number)
        elif kind in "sog":
            if kind == "o" and not re.fullmatch(r"/|(/[A-Za-z0-9_]+)+", value):
                raise ValueError("it is not an object path")
            text = clean_text(value)
            self.data += self._packed("y" if kind == "g" else "u", len(text)) + text + b"\0"
        elif kind == "v":
            self.write("g", value.signature)
            self.write(*value)
        elif kind == "a":
            self._array(signature[1:], value.items() if signature[1] == "{" else value)
        else:
            for each, field in zip(_split(signature[1:-1]), value, strict=True):
                self.write(each, field)

    def _array(self, item: str, items: Iterable[Any]) -> None:
        size_at = len(self.data)
        self.data += bytes(4)
        self._align(item[0])
        start = len(self.data)
        if item == "y":
            self.data.extend(items)
        else:
            for each in items:
                self.write(item, each)
        self.data[size_at : size_at + 4] = self._packed("u", len(self.data) - start)

    def _packed(self, kind: str, number: object) -> bytes:
        return struct.pack(self._order + _NUMBERS[kind], number)

    def _align(self, kind: str) -> None:
        self.data += bytes(-len(self.data) % _ALIGNMENTS[kind])


@functools.lru_cache(maxsize=256)
def _split(signature: str) -> list[str]:
    """A signature's whole types."""
    types, start, depth = [], 0, 0
    for end, kind in enumerate(signature, 1):
        depth += (kind in "({") - (kind in ")}")
        if not depth and kind != "a":
            types.append(signature[start:end])
            start = end
    return types


OUR_OWN = Marshaller(write, read)
