"""seatd's socket protocol, with no I/O. Numbers are in the host's byte order."""

import struct
from collections.abc import Iterator
from enum import IntEnum

MAX_PATH_BYTES = 256

_HEADER = struct.Struct("HH")
_INT, _LENGTH = struct.Struct("i"), struct.Struct("H")


class Request(IntEnum):
    """What a client sends."""

    OPEN_SEAT = 1
    CLOSE_SEAT = 2
    OPEN_DEVICE = 3
    CLOSE_DEVICE = 4
    DISABLED = 5
    SWITCH_SESSION = 6
    PING = 7


class Reply(IntEnum):
    """What we send: the answers, and two events."""

    SEAT_OPENED = 0x8001
    SEAT_CLOSED = 0x8002
    DEVICE_OPENED = 0x8003
    DEVICE_CLOSED = 0x8004
    DISABLE = 0x8005
    ENABLE = 0x8006
    PONG = 0x8007
    SESSION_SWITCHED = 0x8008
    SEAT_DISABLED = 0x8009
    ERROR = 0xFFFF


ONLY_SINCE_0_9 = (Reply.SESSION_SWITCHED, Reply.SEAT_DISABLED)
"""libseat 0.9 waits for these, and an older one stalls on them."""

_SIZES = {
    Request.OPEN_DEVICE: range(_LENGTH.size + 1, _LENGTH.size + MAX_PATH_BYTES + 1),
    Request.CLOSE_DEVICE: [_INT.size],
    Request.SWITCH_SESSION: [_INT.size],
}


class Violation(Exception):
    """The client does not keep to the protocol."""


class Decoder:
    """It holds at most one unfinished request."""

    def __init__(self) -> None:
        self._data = b""

    def feed(self, data: bytes) -> Iterator[tuple[Request, int, bytes]]:
        """Each request that is now whole, with its number and its path, if it has them."""
        self._data += data
        while len(self._data) >= _HEADER.size:
            opcode, size = _HEADER.unpack_from(self._data)
            if opcode not in tuple(Request):
                raise Violation(f"there is no request {opcode}")
            request = Request(opcode)
            if size not in _SIZES.get(request, [0]):
                raise Violation(f"request {opcode} cannot have {size} bytes")
            end = _HEADER.size + size
            if len(self._data) < end:
                return
            body, self._data = self._data[_HEADER.size : end], self._data[end:]
            if request is Request.OPEN_DEVICE:
                yield request, 0, _path(body)
            else:
                yield request, _INT.unpack(body)[0] if body else 0, b""


def encode(reply: Reply, value: int | str | None = None) -> bytes:
    """A message, with a number, a name or nothing."""
    if isinstance(value, str):
        body = _LENGTH.pack(len(value) + 1) + value.encode() + b"\0"
    else:
        body = b"" if value is None else _INT.pack(value)
    return _HEADER.pack(reply, len(body)) + body


def _path(body: bytes) -> bytes:
    text = body[_LENGTH.size :]
    if _LENGTH.unpack_from(body)[0] != len(text) or text.find(0) != len(text) - 1:
        raise Violation("a path must have its stated length, and end at its only NUL")
    return text[:-1]
