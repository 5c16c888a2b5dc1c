"""The kernel's keymap.

This file stands alone, because the guest also runs it at boot, before a keymap is loaded.
Changing it makes a new disk image.
"""

import json
import os
import struct
from collections import namedtuple
from contextlib import contextmanager
from fcntl import ioctl

KDGKBMODE, KDGKBENT, KDSKBENT, KDGKBSENT, KDSKBSENT = 0x4B44, 0x4B46, 0x4B47, 0x4B48, 0x4B49
KDGKBDIACRUC, KDSKBDIACRUC = 0x4BFA, 0x4BFB
K_UNICODE, K_HOLE, K_NOSUCHMAP = 3, 0x200, 0x27F
ENTRY = struct.Struct("BBH")

# tables:  {table: 256 values as KDGKBENT gives them}. Key 0 is no key, and always K_HOLE here.
# strings: {function key: bytes}, without the empty ones.
# accents: [(accent, base, result)] as code points.
Keymap = namedtuple("Keymap", "tables strings accents")


def keymap():
    with _unicode_console() as fd:
        tables = {n: _table(fd, n) for n in range(256) if _entry(fd, n, 0) != K_NOSUCHMAP}
        strings = {n: text for n in range(256) if (text := _string(fd, n))}
        return Keymap(tables, strings, _accents(fd))


def boot_keymap():
    """The keymap that is compiled into the kernel."""
    with open("/run/boot-keymap.json") as file:  # noqa: PTH123 (pathlib would slow the boot)
        tables, strings, accents = json.load(file)
    return Keymap(
        {int(n): tuple(values) for n, values in tables.items()},
        {int(n): bytes(text) for n, text in strings.items()},
        [tuple(accent) for accent in accents],
    )


def set_keymap(wanted):
    present = keymap()
    with _unicode_console() as fd:
        for n in present.tables.keys() - wanted.tables.keys():
            ioctl(fd, KDSKBENT, ENTRY.pack(n, 0, K_NOSUCHMAP))
        for n, values in wanted.tables.items():
            for key in range(1, 256):
                if n not in present.tables or present.tables[n][key] != values[key]:
                    ioctl(fd, KDSKBENT, ENTRY.pack(n, key, values[key]))
        for n in present.strings.keys() | wanted.strings.keys():
            ioctl(fd, KDSKBSENT, struct.pack("B512s", n, wanted.strings.get(n, b"")))
        accents = b"".join(struct.pack("3I", *accent) for accent in wanted.accents)
        ioctl(fd, KDSKBDIACRUC, bytearray(struct.pack("I3072s", len(wanted.accents), accents)))


@contextmanager
def _unicode_console():
    """Through a VT in any other mode, Unicode keys read as holes."""
    for name in sorted(os.listdir("/sys/class/vc")):  # noqa: PTH208
        if name[3:].isdigit():
            fd = os.open(f"/dev/tty{name[3:]}", os.O_RDWR | os.O_NOCTTY)
            try:
                if ioctl(fd, KDGKBMODE, bytes(4)) == struct.pack("i", K_UNICODE):
                    yield fd
                    return
            finally:
                os.close(fd)
    raise AssertionError("no VT has its keyboard in Unicode mode")


def _entry(fd, table, key):
    return ENTRY.unpack(ioctl(fd, KDGKBENT, ENTRY.pack(table, key, 0)))[2]


def _table(fd, table):
    return (K_HOLE, *[_entry(fd, table, key) for key in range(1, 256)])


def _string(fd, number):
    return ioctl(fd, KDGKBSENT, struct.pack("B512x", number))[1:].partition(b"\0")[0]


def _accents(fd):
    buffer = bytearray(4 + 256 * 12)
    ioctl(fd, KDGKBDIACRUC, buffer)
    (count,) = struct.unpack_from("I", buffer)
    return list(struct.iter_unpack("3I", buffer[4 : 4 + count * 12]))


if __name__ == "__main__":
    print(json.dumps(keymap(), default=list))
