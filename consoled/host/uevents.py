"""Devices coming and going, and the events after which a setting may be lost. Nothing polls."""

import asyncio
import contextlib
import logging
import re
import socket
import struct
from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

from consoled.dbus.connection import Connection, Remote
from consoled.dbus.message import Message
from consoled.model.errors import ConsoleError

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


SYSTEMD = Remote(
    "org.freedesktop.systemd1", "/org/freedesktop/systemd1", "org.freedesktop.systemd1.Manager"
)
_UNITS = ("console-setup.service", "keyboard-setup.service", "systemd-vconsole-setup.service")


class Trigger(Enum):
    """What has happened."""

    NEW_VT = auto()
    FREED_VT = auto()
    RESET_VT = auto()
    """We have reset a VT, or brought it back from graphics mode, or someone has logged in on it."""
    NEW_KEYBOARD = auto()
    NEW_SCREEN = auto()
    """A framebuffer or a console driver has appeared, or udev has run its rules for one."""
    TURNED_SCREEN = auto()
    BEFORE_SETUP_RULES = auto()
    SETUP_RULES = auto()
    """udev has run the rules by which the distribution sets up a new console driver."""
    SETUP_UNIT = auto()
    """One of the distribution's own units has set the console."""


class Triggers:
    """Listeners get the trigger, and the VT that it concerns or 0."""

    def __init__(self) -> None:
        self.listeners: list[Callable[[Trigger, int], None]] = []

    def notice(self, event: Uevent) -> None:
        """Make what can be made of a device event."""
        is_lost, is_new = event.action == "lost", event.action == "add"
        vt = event.subsystem == "vc" and re.fullmatch(r"vcs([1-9][0-9]?)", event.name)
        if vt and not event.after_udev and event.action in ("add", "remove"):
            self.tell(Trigger.NEW_VT if is_new else Trigger.FREED_VT, int(vt[1]))
        if is_lost or (is_new and event.subsystem == "input" and event.name.startswith("event")):
            # The kernel attaches a keyboard to the console before it gives it an event device.
            self.tell(Trigger.NEW_KEYBOARD)
        if is_lost or (is_new and event.subsystem in ("vtconsole", "graphics")):
            self.tell(Trigger.NEW_SCREEN)
        if is_new and event.subsystem == "vtconsole":
            self.tell(Trigger.SETUP_RULES if event.after_udev else Trigger.BEFORE_SETUP_RULES)

    async def watch_units(self, connection: Connection) -> None:
        """The bus picks out the jobs of the setup units, so no other job wakes us."""

        def receive(signal: Message) -> None:
            # Anyone can send us a look-alike, but only systemd's own is broadcast to us.
            is_ours = (signal.interface, signal.member) == (SYSTEMD.interface, "JobRemoved")
            if is_ours and not signal.destination:
                self.tell(Trigger.SETUP_UNIT)

        connection.on_signal.append(receive)
        with contextlib.suppress(ConsoleError):
            for unit in _UNITS:
                await connection.add_match(
                    sender=SYSTEMD.destination,
                    interface=SYSTEMD.interface,
                    member="JobRemoved",
                    arg2path=unit,  # dbus-broker 36 and older match no arg2 after a number.
                )
            connection.tell(SYSTEMD, "Subscribe")

    def tell(self, trigger: Trigger, vt: int = 0) -> None:
        """Tell the listeners."""
        for listener in self.listeners:
            listener(trigger, vt)
