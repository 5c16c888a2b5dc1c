"""Devices coming and going, as the kernel tells it and again when udev has run its rules."""

import asyncio
import logging
import socket
import struct
from collections.abc import Callable
from typing import NamedTuple

_NETLINK_KOBJECT_UEVENT = 15
_KERNEL_GROUP, _UDEV_GROUP = 1, 2
_UDEV_PREFIX = b"libudev\0"
_UDEV_PROPERTIES_OFFSET = 16

log = logging.getLogger(__name__)


class Uevent(NamedTuple):
    """One event. If some were lost, its action is "lost" and anything may have changed."""

    action: str
    subsystem: str = ""
    name: str = ""
    after_udev: bool = False


class Uevents:
    """Only a privileged process can send to this socket."""

    def __init__(self) -> None:
        self.listeners: list[Callable[[Uevent], None]] = []

    def watch(self, passed: int | None) -> None:
        """Start listening: on the socket that systemd has passed, or else on one of our own."""
        try:
            kind = socket.AF_NETLINK, socket.SOCK_RAW, _NETLINK_KOBJECT_UEVENT
            self._socket = socket.socket(*kind, fileno=passed)
            self._socket.setblocking(False)
            if passed is None:
                self._socket.bind((0, _KERNEL_GROUP | _UDEV_GROUP))
        except OSError as error:
            log.warning("will not notice devices that come and go: %s", error.strerror)
        else:
            asyncio.get_running_loop().add_reader(self._socket, self._read)

    def _read(self) -> None:
        try:
            event = _parse(self._socket.recv(16 << 10))
        except BlockingIOError:
            return
        except OSError:
            event = Uevent("lost")
        for listener in self.listeners:
            listener(event)


def _parse(data: bytes) -> Uevent:
    if after_udev := data.startswith(_UDEV_PREFIX):
        data = data[struct.unpack_from("I", data, _UDEV_PROPERTIES_OFFSET)[0] :]
    fields = dict(line.partition("=")[::2] for line in data.decode(errors="replace").split("\0"))
    name = fields.get("DEVPATH", "").rpartition("/")[2]
    return Uevent(fields.get("ACTION", ""), fields.get("SUBSYSTEM", ""), name, after_udev)
