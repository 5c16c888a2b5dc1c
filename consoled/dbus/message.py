"""Messages to bytes and back, on dbus-next's marshallers.

The header is handled here, apart from the body, so that a call can be turned down before anything
is spent on its body.
"""

# The methods that we inherit from dbus-next have no annotations.
# mypy: allow-untyped-calls

import functools
import os
import re
import struct
import sys
from collections.abc import Callable, Sequence
from io import FileIO
from typing import Any, ClassVar, NamedTuple

from consoled.dbus.marshallers import Marshaller, SignatureTree, SignatureType, Unmarshaller
from consoled.model.errors import InvalidArgs, LimitsExceeded

METHOD_CALL, METHOD_RETURN, ERROR, SIGNAL = 1, 2, 3, 4
NO_REPLY_EXPECTED, NO_AUTO_START, ALLOW_INTERACTIVE_AUTHORIZATION = 1, 2, 4

FIXED_HEADER_SIZE = 16
MAX_SENT_BYTES = 16 << 20
"""The system bus disconnects whoever sends more than 32 MiB."""

_FIELDS = {
    1: ("path", "o"),
    2: ("interface", "s"),
    3: ("member", "s"),
    4: ("error_name", "s"),
    5: ("reply_serial", "u"),
    6: ("destination", "s"),
    7: ("sender", "s"),
    8: ("signature", "g"),
    9: ("fd_count", "u"),
}
_FIELD_CODES = {name: (code, token) for code, (name, token) in _FIELDS.items()}
_HEADER_VALUE_LIMIT = 1024
_USUAL_FIELDS_SIZE = 512
_OBJECT_PATH = r"/|(?:/[A-Za-z0-9_]+)+"
_READ_UINT32 = {order: struct.Struct(f"{order}I").unpack_from for order in "<>"}
_PACK_UINT32 = struct.Struct("<I").pack
_READ_FIXED = {order: struct.Struct(f"{order}xBBx3I").unpack_from for order in "<>"}
_PACK_FIXED = struct.Struct("<cBBB3I").pack
_LITTLE_ENDIAN = ord("l")
_PADDING = bytes(8)
_TYPE_NAMES = {
    "y": "byte",
    "b": "boolean",
    "n": "int16",
    "q": "uint16",
    "i": "int32",
    "u": "uint32",
    "x": "int64",
    "t": "uint64",
    "d": "double",
    "s": "string",
    "g": "signature",
    "h": "file",
    "o": "path",
    "a": "array",
    "(": "struct",
    "{": "dict_entry",
    "v": "variant",
}


class Variant(NamedTuple):
    """A value with its D-Bus type."""

    signature: str
    value: Any


class Message:
    """A received message, whose body is decoded only on request."""

    path = interface = member = error_name = destination = sender = signature = ""
    reply_serial = fd_count = 0

    def __init__(self, header: bytes) -> None:
        self._order = order = "<" if header[0] == _LITTLE_ENDIAN else ">"
        self.type, self.flags, self.body_size, self.serial, size = _READ_FIXED[order](header)
        self.raw_body: bytes | None = b""
        """None if the body was too large, and thrown away unread."""
        self.files: list[FileIO] = []
        # Calls and signals come with the same fields again and again. Replies never do.
        is_usual = self.type in (METHOD_CALL, SIGNAL) and size <= _USUAL_FIELDS_SIZE
        read = _read_usual_fields if is_usual else _read_fields
        try:
            self.__dict__.update(read(header[FIXED_HEADER_SIZE : FIXED_HEADER_SIZE + size], order))
        except (LimitsExceeded, InvalidArgs):
            self.type = 0  # An unknown field is too costly to pass over, so nobody gets this.

    def body(self, max_values: int = sys.maxsize) -> list[Any]:
        """Decode the body. A byte array counts as one value, whatever its length."""
        if self.raw_body is None:
            raise LimitsExceeded(f"a message body of {self.body_size} bytes is too large")
        decoder = _Decoder(self.raw_body, self._order, self.files, max_values)
        return [decoder.read_argument(type_) for type_ in _types(self.signature)]


def _read_fields(data: bytes, order: str) -> dict[str, Any]:
    read_uint32 = _READ_UINT32[order]
    fields, offset = {}, 0
    while offset < len(data):
        name, token = _FIELDS.get(data[offset], ("", ""))
        start = offset + 4
        if token == "u":
            (fields[name],), offset = read_uint32(data, start), start + 4
        elif token:
            size, start = (
                (data[start], start + 1)
                if token == "g"
                else (read_uint32(data, start)[0], start + 4)
            )
            fields[name], offset = data[start : start + size].decode(), start + size + 1
        else:
            # The specification says to pass over a field that we do not know.
            decoder = _Decoder(data, order, [], _HEADER_VALUE_LIMIT)
            decoder.offset = offset + 1
            decoder.read_variant()
            offset = decoder.offset
        offset += -offset % 8
    return fields


_read_usual_fields = functools.lru_cache(maxsize=64)(_read_fields)


def header_size(start: bytes | bytearray) -> int:
    """The length of a header, padding included, from its fixed part."""
    fields_size: int = _READ_FIXED["<" if start[0] == _LITTLE_ENDIAN else ">"](start)[4]
    return FIXED_HEADER_SIZE + fields_size + -fields_size % 8


def encode(
    type_: int,
    flags: int,
    serial: int,
    arguments: Sequence[Variant],
    reply_serial: int = 0,
    **names: str,
) -> tuple[bytes, list[FileIO]]:
    """A message as bytes, and the files that go with it. It takes those over from `arguments`."""
    encoder, whole_signature = _Encoder(), ""
    for signature, value in arguments:
        try:
            encoder.write_single(_types(signature)[0], value)
        except (struct.error, ValueError, TypeError, AttributeError, IndexError) as error:
            raise InvalidArgs(f"a value does not fit D-Bus type {signature}: {error}") from None
        whole_signature += signature
    body, files = encoder.buffer, encoder.files
    fields = _known_fields(whole_signature, len(files), **names)
    if reply_serial:
        fields = _BEFORE_REPLY_SERIAL + _PACK_UINT32(reply_serial) + fields
    if len(fields) + len(body) > MAX_SENT_BYTES:
        raise LimitsExceeded(f"the message would be larger than {MAX_SENT_BYTES >> 20} MiB")
    fixed = _PACK_FIXED(b"l", type_, flags, 1, len(body), serial, len(fields))
    return fixed + fields + _PADDING[: -len(fields) % 8] + body, files


def with_serial(message: bytes, serial: int) -> bytes:
    """A message from `encode`, under another serial number."""
    return message[:8] + serial.to_bytes(4, "little") + message[12:]


def _field(name: str, value: str | int) -> bytes:
    code, token = _FIELD_CODES[name]
    start = bytes((code, 1, ord(token), 0))
    if isinstance(value, int):
        return start + value.to_bytes(4, "little")
    text = value.encode()
    return start + len(text).to_bytes(1 if token == "g" else 4, "little") + text + b"\0"


_BEFORE_REPLY_SERIAL = _field("reply_serial", 0)[:-4]


# The same few names go out again and again. None that a caller chooses is longer than 255 bytes.
@functools.lru_cache(maxsize=128)
def _known_fields(signature: str, fd_count: int, **names: str) -> bytes:
    fields = b""
    values: dict[str, str | int] = {**names, "signature": signature, "fd_count": fd_count}
    for name, value in values.items():
        if value:
            fields += bytes(-len(fields) % 8) + _field(name, value)
    return fields


@functools.lru_cache(maxsize=256)
def _types(signature: str) -> list[SignatureType]:
    """Stands in for dbus-next's own cache, which a caller could grow without end."""
    types: list[SignatureType] = SignatureTree(signature).types
    return types


@functools.lru_cache(maxsize=64)
def _variant_type(signature: str) -> tuple[bytes, SignatureType]:
    """As it is written before the value, and parsed."""
    return b"%c%b\0" % (len(signature), signature.encode()), _types(signature)[0]


class _Decoder(Unmarshaller):
    """Decodes bytes already read, and gives up after a set number of values."""

    by_token: ClassVar[dict[str, Callable[..., Any]]]

    def __init__(self, data: bytes, order: str, files: list[FileIO], max_values: int) -> None:
        self.buf, self.offset = data, 0  # type: ignore[assignment]
        self.stream = self.sock = None
        self.endian = ord("l" if order == "<" else "B")
        self._read_uint32 = _READ_UINT32[order]
        self._files = files
        self._max_values = self._allowance = max_values

    def read_argument(self, type_: SignatureType) -> Any:
        self._spend(1)
        return self.by_token[type_.token](self, type_)

    def read_uint32(self, _: object = None) -> Any:
        start = self.offset + -self.offset % 4
        self.offset = start + 4
        return self._read_uint32(self.buf, start)[0]

    def read_string(self, _: object = None) -> Any:
        start = self.offset + -self.offset % 4 + 4
        end = start + self._read_uint32(self.buf, start - 4)[0]
        self.offset = end + 1
        return self.buf[start:end].decode()

    read_path = read_string

    def read_variant(self, _: object = None) -> Variant:
        signature = self.read_signature()
        self._spend(len(signature))
        return Variant(signature, self.read_argument(_types(signature)[0]))

    def read_file(self, _: object = None) -> FileIO:
        index: int = self.read_uint32()
        if index >= len(self._files):
            raise InvalidArgs("the message names a descriptor that did not come with it")
        return self._files[index]

    def _spend(self, values: int) -> None:
        self._allowance -= values
        if self._allowance < 0:
            raise LimitsExceeded(f"the message holds more than {self._max_values} values")


class _Encoder(Marshaller):
    """Takes tuples for lists, collects files, and writes nothing that the bus drops us for."""

    by_token: ClassVar[dict[str, Callable[..., Any]]]

    def __init__(self) -> None:
        self.buffer = bytearray()
        self.files: list[FileIO] = []

    def write_single(self, type_: SignatureType, body: Any) -> Any:
        return self.by_token[type_.token](self, body, type_)

    def write_uint32(self, number: int, _: object = None) -> Any:
        self.buffer += (data := _PADDING[: -len(self.buffer) % 4] + _PACK_UINT32(number))
        return len(data)

    def write_string(self, value: str, _: object = None) -> Any:
        text = value.replace("\0", "\ufffd").encode(errors="replace")
        data = _PADDING[: -len(self.buffer) % 4] + len(text).to_bytes(4, "little") + text + b"\0"
        self.buffer += data
        return len(data)

    def write_variant(self, variant: Variant, _: object = None) -> Any:
        start, type_ = _variant_type(variant.signature)
        self.buffer += start
        return len(start) + self.by_token[type_.token](self, variant.value, type_)

    def write_struct(self, array: Sequence[Any], type_: SignatureType) -> Any:
        if len(array) != len(type_.children):
            raise ValueError(f"it has {len(array)} fields")
        return super().write_struct(array, type_)

    def write_path(self, path: str, _: object = None) -> Any:
        if not re.fullmatch(_OBJECT_PATH, path):
            raise ValueError("it is not an object path")
        return super().write_string(path)

    def write_file(self, file: FileIO, _: object = None) -> Any:
        # A copy, so that nobody can close it while the message waits to be sent.
        with file:
            self.files.append(FileIO(os.dup(file.fileno()), "r+"))
        return self.write_uint32(len(self.files) - 1)


# dbus-next makes these tables for each message, and they keep it alive until the next collection.
_Decoder.by_token = {key: getattr(_Decoder, f"read_{name}") for key, name in _TYPE_NAMES.items()}
_Encoder.by_token = {key: getattr(_Encoder, f"write_{name}") for key, name in _TYPE_NAMES.items()}
