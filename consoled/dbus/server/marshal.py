"""The daemon's marshaller: dbus-next parses each signature, validates, writes and reads.

Its MessageBus stays out. That decodes a body before any check, leaks descriptors, and drops off the
bus when a socket's buffer fills.
"""

# dbus-next claims to be typed, but the methods that we inherit are not.
# mypy: allow-untyped-calls

import functools
import typing
from collections.abc import Sequence
from io import FileIO
from typing import Any

from consoled.dbus.marshal import Budget, Marshaller, Variant, clean_text, file_at, take_file
from consoled.model.errors import InvalidArgs

# dbus-next imports this name, which Python 3.15 has removed.
vars(typing).setdefault("no_type_check_decorator", lambda decorator: decorator)

from dbus_next import signature as signatures  # noqa: E402
from dbus_next._private import marshaller, unmarshaller  # noqa: E402

_USUAL_BODY_BYTES, _UNCHANGEABLE_TYPES = 256, "bisu"


def write(arguments: Sequence[Variant]) -> tuple[bytes, list[FileIO]]:
    """A body, and the files that go with it. It takes those over from `arguments`."""
    files: list[FileIO] = []
    signature = "".join([each.signature for each in arguments])
    try:
        body = [_theirs(_types(kind)[0], value, files) for kind, value in arguments]
        writer = marshaller.Marshaller(signature, body)
    except (ValueError, TypeError, AttributeError) as error:
        raise InvalidArgs(f"a value does not fit D-Bus type {signature}: {error}") from None
    data = bytes(writer.marshall())
    writer.writers.clear()  # They refer to it, and would keep the body until the next collection.
    return data, files


def read(data: bytes, order: str, signature: str, files: list[FileIO], limit: int) -> list[Any]:
    """The values of a body that the bus has checked. `limit` is the most that it may hold."""
    if len(data) <= _USUAL_BODY_BYTES and not signature.strip(_UNCHANGEABLE_TYPES):
        return [*_read_usual(data, order, signature, limit)]
    return _read(data, order, signature, files, limit)


def _read(data: bytes, order: str, signature: str, files: list[FileIO], limit: int) -> list[Any]:
    reader = _Reader(data, order, files, limit)
    try:
        return [reader.read_argument(each) for each in _types(signature)]
    finally:
        reader.readers.clear()


@functools.lru_cache(maxsize=64)
def _read_usual(data: bytes, order: str, signature: str, limit: int) -> list[Any]:
    """The same few names and numbers come again and again, as a header's fields do."""
    return _read(data, order, signature, [], limit)


@functools.lru_cache(maxsize=256)
def _types(signature: str) -> list[signatures.SignatureType]:
    """Stands in for dbus-next's own cache, which a caller could grow without end."""
    types: list[signatures.SignatureType] = signatures.SignatureTree(signature).types
    return types


def _theirs(kind: signatures.SignatureType, value: Any, files: list[FileIO]) -> Any:
    """A value as dbus-next wants it: with lists, its own variants, and a file's index."""
    match kind.token, kind.children:
        case "s", _:
            return clean_text(value).decode()
        case "b", _:
            return bool(value)
        case "h", _:
            return take_file(value, files)
        case "v", _:
            (inner,) = _types(value.signature)
            return signatures.Variant(inner, _theirs(inner, value.value, files))
        case "(", fields:
            return [_theirs(*pair, files) for pair in zip(fields, value, strict=True)]
        case "a", [entry] if entry.token == "{":
            return dict(_theirs(entry, pair, files) for pair in value.items())
        case "{", [key, item]:
            return _theirs(key, value[0], files), _theirs(item, value[1], files)
        case "a", [item]:
            return bytes(value) if item.token == "y" else [_theirs(item, v, files) for v in value]
    return value


class _Reader(unmarshaller.Unmarshaller):
    """It reads bytes that are at hand, and gives up after a set number of values."""

    def __init__(self, data: bytes, order: str, files: list[FileIO], limit: int) -> None:
        super().__init__(None)
        self.buf += data
        self.endian = ord("l" if order == "<" else "B")
        self._files, self._budget = files, Budget(limit)

    def read_argument(self, type_: signatures.SignatureType) -> Any:
        self._budget.spend(1)
        value = super().read_argument(type_)
        return file_at(value, self._files) if type_.token == "h" else value

    def read_variant(self, _: object = None) -> Variant:
        signature = self.read_signature()
        self._budget.spend(len(signature))
        return Variant(signature, self.read_argument(_types(signature)[0]))


DBUS_NEXT = Marshaller(write, read)
