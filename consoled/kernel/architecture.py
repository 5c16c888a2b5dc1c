"""Keeps terminal requests off the architectures where their numbers mean something else.

KD and VT requests are the same everywhere. The TC and TIOC ones, their flags and their layouts
are written here as most architectures have them, and Alpha, MIPS, PA-RISC, PowerPC, SPARC,
SuperH and Xtensa each have their own.
"""

import os
import re
import struct

from consoled.kernel.ioctl import Request, ioctl
from consoled.model.errors import InvalidArgs, NotSupported

_KNOWN = re.compile(r"x86_64|i[3-6]86|aarch64(_be)?|arm.*|riscv(32|64)|s390x?|loongarch64|m68k")
_INT = struct.Struct("i")


def require_known_architecture() -> None:
    """Raise NotSupported unless this machine numbers terminal requests as we do."""
    machine = os.uname().machine
    if not _KNOWN.fullmatch(machine):
        raise NotSupported(f"consoled does not know the terminal requests of {machine} machines")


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


def pack(layout: struct.Struct, request: Request, *fields: int) -> bytes:
    """A request's argument, or InvalidArgs if a field does not fit."""
    try:
        return layout.pack(*fields)
    except struct.error as error:
        raise InvalidArgs(f"a value does not fit {request.name}: {error}") from None
