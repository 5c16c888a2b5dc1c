"""Making the requests whose numbers depend on the architecture."""

import struct

from consoled.kernel.families import FAMILY, require_known_architecture
from consoled.kernel.ioctl import Request, ioctl
from consoled.model.errors import InvalidArgs

_INT = struct.Struct("i")


def tty_request(name: str) -> Request:
    """A request as this machine numbers it."""
    return Request(name, FAMILY.constant(name))


def tty_ioctl(fd: int, request: Request, argument: int | bytes | bytearray = 0) -> int:
    """`ioctl`, for a request whose number depends on the architecture."""
    require_known_architecture()
    return ioctl(fd, request, argument)


def tty_fetch(fd: int, request: Request, layout: struct.Struct) -> tuple[int, ...]:
    """The fields that such a request writes."""
    buffer = bytearray(layout.size)
    tty_ioctl(fd, request, buffer)
    return layout.unpack(buffer)


def tty_fetch_int(fd: int, request: Request) -> int:
    """The C int that such a request writes."""
    return tty_fetch(fd, request, _INT)[0]


def tty_store_int(fd: int, request: Request, value: int) -> None:
    """Make such a request with a pointer to a C int."""
    tty_ioctl(fd, request, pack(_INT, request, value))


def pack(layout: struct.Struct, request: Request, *fields: int | bytes) -> bytes:
    """A request's argument, or InvalidArgs if a field does not fit."""
    try:
        return layout.pack(*fields)
    except struct.error as error:
        raise InvalidArgs(f"a value does not fit {request.name}: {error}") from None
