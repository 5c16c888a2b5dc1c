"""Our objects: the root, and one for each real terminal."""

import re
from typing import NamedTuple

from consoled.dbus.server.objects import BusObject
from consoled.kernel.serial_ports import is_serial_port, serial_ports
from consoled.kernel.vt import allocated_vts
from consoled.model.modes import MAX_VT
from consoled.protocol.display import DISPLAY
from consoled.protocol.keyboard import KEYBOARD
from consoled.protocol.manager import MANAGER
from consoled.protocol.names import ROOT_PATH, TTY_PATH, tty_path
from consoled.protocol.serial import SERIAL
from consoled.protocol.settings import SETTINGS
from consoled.protocol.speaker import SPEAKER
from consoled.protocol.terminal import TERMINAL
from consoled.protocol.vt import VT
from consoled.protocol.watch import WATCH

ON_ROOT = (MANAGER, KEYBOARD, DISPLAY, SPEAKER, SETTINGS, WATCH)
ON_VT = (VT, TERMINAL, WATCH)
ON_SERIAL_PORT = (TERMINAL, SERIAL)
ALL = (*ON_ROOT, VT, TERMINAL, SERIAL)


class Tty(NamedTuple):
    """The terminal that an object's path names. `vt` is 0 for a serial port."""

    name: str
    vt: int = 0

    @classmethod
    def of_vt(cls, vt: int) -> "Tty":
        """The terminal of this VT."""
        return cls(f"tty{vt}", vt)

    @property
    def device(self) -> str:
        """Its node in /dev."""
        return f"/dev/{self.name}"

    @property
    def path(self) -> str:
        """Its object's path."""
        return tty_path(self.name)


class Tree:
    """Every VT has an object, but only those in use are listed."""

    def __init__(self, has_vts: bool) -> None:
        vts = [Tty.of_vt(vt) for vt in range(1, MAX_VT + 1)] if has_vts else []
        self._objects = {tty.path: BusObject(ON_VT, tty) for tty in vts}
        self._objects[ROOT_PATH] = BusObject(ON_ROOT, is_manager=True)
        self._objects |= dict.fromkeys(("/", "/org", "/org/consoled", TTY_PATH), BusObject())

    def terminals(self) -> list[Tty]:
        """The VTs in use and the serial ports, found without opening any."""
        return [*map(Tty.of_vt, allocated_vts()), *map(Tty, serial_ports())]

    def find(self, path: str) -> BusObject | None:
        """The object at `path`, if there is one."""
        return self._objects.get(path) or _serial_port_at(path)

    def managed(self) -> list[str]:
        """The paths of `terminals`."""
        return [tty.path for tty in self.terminals()]

    def children(self, path: str) -> list[str]:
        """The names directly below `path`."""
        if path == TTY_PATH:
            return [tty.path.rpartition("/")[2] for tty in self.terminals()]
        above = f"{path.rstrip('/')}/"
        return [TTY_PATH.removeprefix(above).split("/")[0]] if TTY_PATH.startswith(above) else []


def _serial_port_at(path: str) -> BusObject | None:
    name = re.sub("_([0-9a-f]{2})", lambda code: chr(int(code[1], 16)), path.rpartition("/")[2])
    if tty_path(name) == path and is_serial_port(name):
        return BusObject(ON_SERIAL_PORT, Tty(name))
    return None
