"""Whole messages to bytes and back.

The header is read apart from the body, so that a call can be turned down before anything is spent
on its body.
"""

from __future__ import annotations

import functools
import struct
import sys
from collections.abc import Mapping, Sequence
from io import FileIO
from typing import Any

from consoled.dbus.marshal import OUR_OWN, Marshaller, Reader, Variant
from consoled.model import errors
from consoled.model.errors import ConsoleError, InvalidArgs, LimitsExceeded

DBUS = "org.freedesktop.DBus"
PROPERTIES = f"{DBUS}.Properties"
INTROSPECTABLE = f"{DBUS}.Introspectable"
PEER = f"{DBUS}.Peer"

STANDARD_ERRORS: dict[type[ConsoleError], str] = {
    errors.InvalidArgs: f"{DBUS}.Error.InvalidArgs",
    errors.AccessDenied: f"{DBUS}.Error.AccessDenied",
    errors.InteractiveAuthorizationRequired: f"{DBUS}.Error.InteractiveAuthorizationRequired",
    errors.NotSupported: f"{DBUS}.Error.NotSupported",
    errors.LimitsExceeded: f"{DBUS}.Error.LimitsExceeded",
}


class BusError(ConsoleError):
    """An error under its D-Bus name, as it goes to or comes from a peer."""

    def __init__(self, name: str, message: str) -> None:
        super().__init__(message)
        self.name = name


def standard_error(name: str, message: str) -> BusError:
    """One of the specification's own errors, such as UnknownMethod."""
    return BusError(f"{DBUS}.Error.{name}", message)


def error_name(error: ConsoleError, names: Mapping[type[ConsoleError], str]) -> str:
    """The D-Bus name under which `error` is sent."""
    if isinstance(error, BusError):
        return error.name
    known = (names[kind] for kind in type(error).__mro__ if kind in names)
    return next(known, f"{DBUS}.Error.Failed")


METHOD_CALL, METHOD_RETURN, ERROR, SIGNAL = 1, 2, 3, 4
NO_REPLY_EXPECTED, NO_AUTO_START, ALLOW_INTERACTIVE_AUTHORIZATION = 1, 2, 4

FIXED_HEADER_SIZE = 16
MAX_SENT_BYTES = 16 << 20
"""The system bus disconnects whoever sends more than 32 MiB."""

_FIELDS = {
    "path": (1, "o"),
    "interface": (2, "s"),
    "member": (3, "s"),
    "error_name": (4, "s"),
    "reply_serial": (5, "u"),
    "destination": (6, "s"),
    "sender": (7, "s"),
    "signature": (8, "g"),
    "fd_count": (9, "u"),
}
_FIELD_NAMES = {code: name for name, (code, _) in _FIELDS.items()}
_MAX_HEADER_VALUES = 1024
_USUAL_FIELDS_SIZE = 512


class Message:
    """A received message, whose body is decoded only on request."""

    path = interface = member = error_name = destination = sender = signature = ""
    reply_serial = fd_count = 0

    def __init__(self, header: bytes, marshaller: Marshaller = OUR_OWN) -> None:
        self._order, self._marshaller = _order_of(header), marshaller
        fixed = struct.unpack_from(f"{self._order}xBBx3I", header)
        self.type, self.flags, self.body_size, self.serial, size = fixed
        self.raw_body: bytes | None = b""
        """None if the body was too large, and thrown away unread."""
        self.files: list[FileIO] = []
        # Calls and signals come with the same fields again and again. Replies never do.
        is_usual = self.type in (METHOD_CALL, SIGNAL) and size <= _USUAL_FIELDS_SIZE
        read = _read_usual_fields if is_usual else _read_fields
        try:
            vars(self).update(read(header[FIXED_HEADER_SIZE:][:size], self._order))
        except (LimitsExceeded, InvalidArgs):
            self.type = 0  # An unknown field is too costly to pass over, so nobody gets this.

    def body(self, max_values: int = sys.maxsize) -> list[Any]:
        """Decode the body. A byte array counts as one value, whatever its length."""
        if self.raw_body is None:
            raise LimitsExceeded(f"a message body of {self.body_size} bytes is too large")
        read = self._marshaller.read
        return read(self.raw_body, self._order, self.signature, self.files, max_values)


def header_size(start: bytes | bytearray) -> int:
    """The length of a header, padding included, from its fixed part."""
    fields_size: int = struct.unpack_from(f"{_order_of(start)}I", start, 12)[0]
    return FIXED_HEADER_SIZE + fields_size + -fields_size % 8


def encode(
    marshaller: Marshaller,
    type_: int,
    flags: int,
    serial: int,
    arguments: Sequence[Variant],
    reply_serial: int = 0,
    **names: str,
) -> tuple[bytes, list[FileIO]]:
    """A message as bytes, and the files that go with it. It takes those over from `arguments`."""
    body, files = marshaller.write(arguments)
    signature = "".join([each.signature for each in arguments])
    fields = _write_usual_fields(signature=signature, fd_count=len(files), **names)
    if reply_serial:  # Its eight bytes need no padding.
        fields = struct.pack("<BB2sI", _FIELDS["reply_serial"][0], 1, b"u", reply_serial) + fields
    if len(fields) + len(body) > MAX_SENT_BYTES:
        raise LimitsExceeded(f"the message would be larger than {MAX_SENT_BYTES >> 20} MiB")
    fixed = struct.pack("<cBBB3I", b"l", type_, flags, 1, len(body), serial, len(fields))
    return fixed + fields + bytes(-len(fields) % 8) + body, files


def with_serial(message: bytes, serial: int) -> bytes:
    """A message from `encode`, under another serial number."""
    return message[:8] + serial.to_bytes(4, "little") + message[12:]


def _order_of(header: bytes | bytearray) -> str:
    return "<" if header[0] == ord("l") else ">"


def _read_fields(data: bytes, order: str) -> dict[str, Any]:
    reader, fields = Reader(data, order, [], _MAX_HEADER_VALUES), {}
    while reader.offset < len(data):
        code, field = reader.read("(yv)")
        if code in _FIELD_NAMES:  # The specification says to pass over any other.
            fields[_FIELD_NAMES[code]] = field.value
    return fields


_read_usual_fields = functools.lru_cache(maxsize=64)(_read_fields)


# The same few names go out again and again. None that a caller chooses is longer than 255 bytes.
@functools.lru_cache(maxsize=128)
def _write_usual_fields(**values: str | int) -> bytes:
    given = [(*_FIELDS[name], value) for name, value in values.items() if value]
    fields = [Variant("(yv)", (code, Variant(kind, value))) for code, kind, value in given]
    return OUR_OWN.write(fields)[0]
