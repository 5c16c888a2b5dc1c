"""What the daemon's guards ask: polkit, logind, and just enough of a console to get past them.

None of this proves anything about a kernel. tests/guest does that.
"""

import asyncio
import ctypes
import os
import signal
from pathlib import Path
from typing import NamedTuple

from consoled.daemon.vt.controlled import OURS
from consoled.dbus.marshal import Variant
from consoled.dbus.message import BusError
from consoled.kernel import keyboard, seat_devices, vt
from consoled.kernel.active_vt import ActiveVt
from consoled.kernel.blanking import TIOCLINUX

YES, NO, PASSWORD = (True, False), (False, False), (False, True)


class Check(NamedTuple):
    kind: str
    subject: dict
    action: str
    details: dict
    may_prompt: bool


class Polkit:
    """`answer` gets each check, and gives one of the three answers or an error's name."""

    def __init__(self, connection):
        self.checks = []
        self.answer = self.as_shipped
        self.connection = connection
        connection.on_call = self._reply

    @staticmethod
    def as_shipped(check):
        enough = {"switch": ("active", "local")}
        enough |= dict.fromkeys(("control", "appearance", "own-terminal"), ("active",))
        return YES if check.details["presence"] in enough.get(check.action, ()) else PASSWORD

    def _reply(self, message):
        if message.member != "CheckAuthorization":
            return
        (kind, subject), action, details, flags, _ = message.body()
        subject = {key: each.value for key, each in subject.items()}
        self.checks.append(Check(kind, subject, action.rpartition(".")[2], details, bool(flags)))
        answer = self.answer(self.checks[-1])
        if isinstance(answer, str):
            reply = BusError(f"org.freedesktop.DBus.Error.{answer}", "as the test wants")
        else:
            reply = [Variant("(bba{ss})", [*answer, {}])]
        self.connection.write(*self.connection.encode_reply(message, reply))


class Logind:
    """sd-login's answers."""

    def __init__(self):
        self.facts = {}
        self.session_of = {}

    def open(self, name, uid, number):
        seat = "seat0" if number else ""
        self.facts[name.encode()] = {"state": "online", "uid": uid, "vt": number, "seat": seat}

    def close(self, name):
        self.facts[name.encode()]["state"] = "closing"

    def sessions(self):
        return [name.decode() for name in self.facts]

    def number(self, function, key):
        if function == "sd_pid_get_session":
            return self.session_of.get(key)
        return self.facts.get(key, {}).get(function.removeprefix("sd_session_get_"))

    def text(self, function, key):
        return self.number(function, key) or ""


class Console(ActiveVt):
    """It holds a switch for a VT's owner, and notes which devices are revoked at each switch."""

    def __init__(self):
        self.on_switch, self.switch_count, self.exists = [], 0, True
        self.active = self.last_seen = 1
        self.revoked, self.revoked_at_switch = set(), set()
        self.wanted = 0
        self._modes, self._vt_of, self._open = {}, {}, os.open

    def open(self, path, flags, *more, **options):
        """Stands for os.open, so that no terminal of this machine is reached."""
        if not str(path).startswith(("/dev/tty", "/dev/vcs", "/dev/console")):
            return self._open(path, flags, *more, **options)
        fd = self._open(os.devnull, os.O_RDWR)
        self._vt_of[fd] = int("0" + "".join(filter(str.isdigit, Path(path).name)))
        return fd

    def request(self, fd, number, argument):
        """Stands for ioctl(2)."""
        if number == vt.VT_SETMODE.number:
            self._modes[self._vt_of[fd]] = argument
        elif number == vt.VT_GETMODE.number:
            ctypes.memmove(argument, self._modes.get(self._vt_of[fd], bytes(8)), 8)
        elif number == keyboard.KDGKBMODE.number:
            ctypes.c_int.from_address(argument).value = 3
        elif number == TIOCLINUX.number and not isinstance(argument, bytes):  # Python shares those.
            ctypes.memset(argument, 0, 1)
        elif number == vt.VT_ACTIVATE.number:
            self.activate(argument)
        elif number == vt.VT_RELDISP.number:
            self._complete(is_allowed=bool(argument))
        elif number == seat_devices.EVIOCREVOKE.number:
            self.revoked.add(os.fstat(fd).st_ino)
        return 0

    def activate(self, number):
        if number != self.active:
            self.wanted = number
            if self.is_controlled(self.active):
                signal.raise_signal(OURS.release_signal)
            else:
                self._complete(is_allowed=True)

    def is_controlled(self, number):
        return bool(self._modes.get(number, b"\0")[0])

    def _complete(self, is_allowed):
        if self.wanted and is_allowed:
            self.active, self.revoked_at_switch = self.wanted, set(self.revoked)
            asyncio.get_running_loop().call_soon(self.look)
        self.wanted = 0

    def _read(self):
        return self.active
