"""The devices that one client has been given, and their loan. See host/lending.py."""

import asyncio
import contextlib
import errno
import logging
import os
import re
import socket
import stat
from collections.abc import Callable
from pathlib import Path

from consoled.host import fd_store
from consoled.host.lending import MAX_DEVICES, MESSAGE, YES, Verb, is_card, take_away, take_back
from consoled.kernel import seat_devices as kernel
from consoled.kernel.ioctl import OPEN_FLAGS

ANSWER_SECONDS = 10


class Loan:
    """`on_end` is called at once when the daemon ends it, or dies."""

    def __init__(self, path: Path, on_end: Callable[[], None]) -> None:
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET | socket.SOCK_NONBLOCK)
        self._answers: asyncio.Queue[bytes] = asyncio.Queue()
        self._on_end = on_end
        try:
            self._socket.connect(str(path))
        except OSError:
            self._socket.close()
            raise
        asyncio.get_running_loop().add_reader(self._socket, self._read)

    async def ask(self, verb: Verb, first: int, second: int = 0, *, fd: int | None = None) -> None:
        """Raises OSError unless the daemon agrees, and the loan still stands."""
        message = MESSAGE.pack(verb, first, second)
        socket.send_fds(self._socket, [message], [] if fd is None else [fd])
        async with asyncio.timeout(ANSWER_SECONDS):
            answer = await self._answers.get()
        if answer != YES or self._socket.fileno() < 0:
            raise OSError(errno.EPERM, "the loan has ended")

    def tell(self, verb: Verb, number: int) -> None:
        """For what has no answer. A daemon that is behind does without it."""
        with contextlib.suppress(OSError):
            self._socket.send(MESSAGE.pack(verb, number, 0))

    def end(self) -> None:
        """The daemon then revokes its copies."""
        asyncio.get_running_loop().remove_reader(self._socket)
        self._socket.close()
        self._answers.put_nowait(b"")

    def _read(self) -> None:
        with contextlib.suppress(OSError):
            if answer := self._socket.recv(len(YES)):
                self._answers.put_nowait(answer)
                return
        self._on_end()


# Only root makes links in these folders, so following one leads nowhere that a client has chosen.
_ASKED = re.compile(rb"/dev/(dri|input)/(by-\w+/)?\w[\w.:+#=@-]*", re.ASCII)
_MAJORS = {
    "/dev/dri/card": kernel.DRM_MAJOR,
    "/dev/dri/renderD": kernel.DRM_MAJOR,
    "/dev/input/event": kernel.INPUT_MAJOR,
}

log = logging.getLogger(__name__)


class Devices:
    """We keep a copy of each descriptor, through which the client's is taken away."""

    def __init__(self, owner: str) -> None:
        self._owner = owner
        self._fds: dict[int, int] = {}
        self._last_id = 0

    def adopt(self, id_: int, fd: int) -> None:
        """Take on one that an earlier process gave out."""
        self._fds[id_] = fd
        self._last_id = max(self._last_id, id_)

    def open(self, path: bytes) -> tuple[int, int]:
        """Returns the device's id and descriptor. Raises OSError with the errno for the client."""
        if len(self._fds) >= MAX_DEVICES:
            raise OSError(errno.EMFILE, "too many devices")
        fd = _open_on_our_seat(path)
        if is_card(fd):
            _make_master(fd)
        self.adopt(id_ := self._last_id % 0x7FFF_FFFF + 1, fd)
        fd_store.keep(self._name(id_), fd)
        return id_, fd

    def close(self, *ids: int) -> bool:
        """Take these away for good. Returns whether the client still had any."""
        taken = {id_: self._fds.pop(id_) for id_ in ids if id_ in self._fds}
        take_back({self._name(id_): fd for id_, fd in taken.items()})
        return bool(taken)

    def close_all(self) -> None:
        """Take them all away for good."""
        self.close(*self._fds)

    def disable(self) -> None:
        """A card's descriptor stays, to be enabled again. The client opens the others anew."""
        self.close(*(id_ for id_, fd in self._fds.items() if not is_card(fd)))
        for fd in self._fds.values():
            take_away(fd)

    def enable(self) -> list[tuple[int, int]]:
        """Give the screen back. Returns each card's id and descriptor."""
        for fd in self._fds.values():
            _make_master(fd)
        return list(self._fds.items())

    def _name(self, id_: int) -> str:
        return f"device.{self._owner}.{id_}"


def is_on_our_seat(device: int) -> bool:
    """Whether udev leaves a device to seat0, which alone has VTs."""
    try:
        facts = Path(f"/run/udev/data/c{os.major(device)}:{os.minor(device)}").read_bytes()
    except FileNotFoundError:
        return True
    return set(re.findall(rb"^E:ID_SEAT=(.+)", facts, re.M)) <= {b"seat0"}


def _make_master(fd: int) -> None:
    """A card that another program drives is still of use for rendering, so the client gets it."""
    try:
        kernel.set_master(fd)
    except OSError as error:
        if error.errno != errno.EACCES:  # A render node has no master.
            log.warning("could not give a client the screen: %s", error.strerror)


def _open_on_our_seat(asked: bytes) -> int:
    path = os.path.realpath(asked.decode()) if _ASKED.fullmatch(asked) else ""
    if not (major := _MAJORS.get(path.rstrip("0123456789"))):
        raise OSError(errno.EPERM, "not a screen or an input device")
    fd = os.open(path, OPEN_FLAGS | os.O_NOFOLLOW)
    status = os.fstat(fd)
    is_as_named = stat.S_ISCHR(status.st_mode) and os.major(status.st_rdev) == major
    if not is_as_named or not is_on_our_seat(status.st_rdev):
        os.close(fd)
        raise OSError(errno.EPERM, "not a device of this seat")
    return fd
