"""A kept guest is as its last user left it. The host's half is tests/vm/suite.py."""

import struct
from pathlib import Path

from . import witness
from .accounts import run

WANTS_NEW_GUEST = 76
KDGKBENT = 0x4B46
US_KEYS = {12: "-", 16: "q", 21: "y", 30: "a", 39: ";", 43: "\\", 53: "/"}


def lasting_fault():
    """Repair what is quick to repair, and name what takes a new guest."""
    try:
        witness.reset_vts()
        if any(_plain_character(key) != wanted for key, wanted in US_KEYS.items()):
            run("loadkeys", "-u", "/etc/console-setup/cached_UTF-8_del.kmap.gz")
        logind = ("org.freedesktop.login1", "/", "org.freedesktop.DBus.Peer")
        run("busctl", "call", *logind, "Ping")
    except (AssertionError, OSError) as error:
        return str(error)
    if not any(map(_is_bound_framebuffer, Path("/sys/class/vtconsole").iterdir())):
        return "the framebuffer console is gone"
    if not Path("/usr/bin/consolectl").exists():
        return "the package is not installed"
    return None


def _plain_character(key):
    return chr(witness.vt.request(1, KDGKBENT, struct.pack("BBH", 0, key, 0))[2])


def _is_bound_framebuffer(driver):
    return "frame buffer" in (driver / "name").read_text() and int((driver / "bind").read_text())
