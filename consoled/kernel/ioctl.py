"""The one way into the kernel that every request in this package takes."""

import contextlib
import ctypes
import os
from collections.abc import Iterator
from typing import NamedTuple

# Unlike fcntl.ioctl, this never retries after a signal, always lets other threads run, takes a
# buffer of any size, and gives the return value.
_libc_ioctl = ctypes.CDLL(None, use_errno=True).ioctl
_libc_ioctl.argtypes = (ctypes.c_int, ctypes.c_ulong, ctypes.c_void_p)

OPEN_FLAGS = os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK | os.O_CLOEXEC


class Request(NamedTuple):
    """An ioctl's name in the C headers, and its number."""

    name: str
    number: int


def ioctl(fd: int, request: Request, argument: int | bytes | bytearray = 0) -> int:
    """Make a request, which may fill a bytearray. An OSError's file name is the request's name."""
    pointer = address_of(argument) if isinstance(argument, bytearray) else argument
    result: int = _libc_ioctl(fd, request.number, pointer)
    if result < 0:
        code = ctypes.get_errno()
        raise OSError(code, os.strerror(code), request.name)
    return result


def fetch(fd: int, request: Request, size: int) -> bytearray:
    """The `size` bytes that a request writes."""
    buffer = bytearray(size)
    ioctl(fd, request, buffer)
    return buffer


def fetch_int(fd: int, request: Request) -> int:
    """The C int that a request writes."""
    return memoryview(fetch(fd, request, ctypes.sizeof(ctypes.c_int))).cast("i")[0]


def address_of(buffer: bytearray) -> int:
    """Where `buffer` lies, for a structure that points to it. Keep it alive, and the same size."""
    return ctypes.addressof(ctypes.c_char.from_buffer(buffer))


@contextlib.contextmanager
def opened(path: str) -> Iterator[int]:
    """A terminal's descriptor that never blocks and does not become the controlling terminal."""
    fd = os.open(path, OPEN_FLAGS)
    try:
        yield fd
    finally:
        os.close(fd)
