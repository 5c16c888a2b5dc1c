"""Well-typed arguments by chance: edges, nonsense, and enough sense to reach the kernel."""

import contextlib
import re
import struct

from dbus_next import SignatureTree

from consoled.dbus.marshal import Variant
from consoled.model.errors import ConsoleError

NUMBERS = [0, 1, 2, 3, 7, 8, 9, 16, 25, 32, 63, 64, 80, 255, 256, 440, 9600, 32767, 65535, 65536]
NUMBERS += [0x027F, 0xD800, 0x10FFFF, 0x110000, 2**31 - 1, 2**31, 2**32 - 1]
TEXTS = ["", " ", "-", ".", "..", "/", "../../etc/shadow", "a/b", "a,b", ",", "%s%n", "{0}", "*"]
TEXTS += ["two\nlines", "\x1b[2J", "ü", "²", "٣", "\U0001f600", "\u202e", "0", "-1", "9" * 250]
TEXTS += ["x" * 255, "x" * 5000, "us(", "us+de", "grp:"]
SIZES = [0, 1, 2, 3, 4, 8, 16, 64, 511, 512, 2048, 4095, 4096]
SCANCODES = [0, 1, 0x1E, 0xFF, 0x200, 2**32 - 1]

# These are drawn from nothing else. Gettys and logins are on the first six VTs, and a valid wait
# must be short.
_VTS, _TIMES = [0, 9, 9, 10, 63, 64, 2**32 - 1], [1, 20, 2**32 - 1]
_ONLY = {"vt": _VTS, "vts": _VTS, "lowest": _VTS, "scancode": SCANCODES}
_ONLY |= {"timeout_ms": _TIMES, "duration_ms": _TIMES}

_SETTINGS = ["echo", "-echo", "raw", "sane", "cs7", "parenb", "intr", "^A", "min", "9600", "ispeed"]
_FONTS = ["Lat2-Terminus16", "Uni2-Terminus32x16", "auto"]
_NAMES = {
    "LoadKeymap": ["de", "us", "euro"],
    "AddKeymap": ["fr", "euro"],
    "LoadLayout": ["", "", "", "de", "pc105"],
    "LoadPalette": ["vga", "solarized-dark"],
    "LoadFont": _FONTS,
    "LoadFontWithOptions": _FONTS,
    "LoadUnicodeMap": ["cp437", "lat2"],
    "LoadScreenMap": ["ISO-8859-2", "cp437"],
    "SetDiscipline": ["tty", "null"],
    "SetLineSettings": _SETTINGS,
    "SetLockedSettings": _SETTINGS,
}
_BOUNDS = {"y": 2**8, "q": 2**16, "u": 2**32, "t": 2**64, "i": 2**31, "n": 2**15, "x": 2**63}
_ATTEMPTS = 20


def arguments_for(handler, chance):
    """Most pass their type's check, as a call ends at the first that does not."""
    return [
        Variant(wire.signature, _Source(handler.name, name, wire, chance).argument())
        for name, wire in handler.arguments.items()
    ]


class _Source:
    def __init__(self, member, name, wire, chance):
        self._wire, self._chance = wire, chance
        self._words = _NAMES.get(member, []) + wire.hint.split(", ")
        with contextlib.suppress(ValueError):  # Control in the name of init would never end.
            self._words.remove("for-pid")
        edges = [int(word) for word in re.findall(r"\d+", wire.hint)]
        self._numbers = _ONLY.get(name) or [*NUMBERS, *edges, *(edge + 1 for edge in edges)]
        if "whole minutes" in wire.hint:
            self._numbers = [0, 1, 60_000, 3_600_000, 3_660_000]

    def argument(self):
        (kind,) = SignatureTree(self._wire.signature).types
        for _ in range(_ATTEMPTS if self._chance.random() < 0.8 else 1):
            value = self._value(kind)
            try:
                self._wire.decode(value)
                break
            except ConsoleError:
                continue
        return value

    def _value(self, kind):
        choice = self._chance.choice
        match kind.token:
            case "b":
                return choice([False, True])
            case "s":
                return choice(choice([self._words, self._words, TEXTS]))
            case "v":
                (inner,) = SignatureTree(choice(["u", "u", "b", "s", "i", "as", "(ub)"])).types
                return Variant(inner.signature, self._value(inner))
            case "(":
                return self._structure(kind)
            case "a":
                return self._array(kind.children[0])
        return choice(self._numbers) % _BOUNDS[kind.token]

    def _structure(self, kind):
        if kind.signature == "(uuayay)" and self._chance.random() < 0.7:  # A font that adds up.
            width, height, count = map(
                self._chance.choice, ([7, 8, 33], [9, 32, 33], [1, 256, 512])
            )
            glyphs = self._chance.randbytes((width + 7) // 8 * height * count)
            return [width, height, glyphs, struct.pack("<2H", self._chance.randrange(1 << 16), 0)]
        return [self._value(field) for field in kind.children]

    def _array(self, item):
        chance = self._chance
        if item.token == "y":
            size = chance.choice(SIZES)
            return chance.choice([chance.randbytes(size), bytes(size), b"a" * size])
        items = range(chance.choice([0, 1, 1, 2, 3, 16]))
        if item.token == "{":
            key, value = item.children
            return {self._value(key): self._value(value) for _ in items}
        return [self._value(item) for _ in items]
