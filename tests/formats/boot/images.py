"""Images laid out as each generator's hooks make them."""

import stat
import struct
from pathlib import Path

from consoled.formats.boot.checking import check_image, read_prompt
from consoled.formats.keymap.writer import write_keymap
from consoled.formats.xkb.compiling import compile_layout
from consoled.model.keymap import Layout

DE, FR = (compile_layout(Layout(name)).keymap for name in ("de", "fr"))
DE_FILE, FR_FILE = (write_keymap(each).encode() for each in (DE, FR))
SECRET = b"correct-horse"


def entry(name, content=b"", mode=stat.S_IFREG, inode=0, links=1, size=None):
    name = name.encode() + b"\0"
    size = len(content) if size is None else size
    numbers = inode, mode | 0o644, 0, 0, links, 0, size, 0, 0, 0, 0, len(name), 0
    head = b"070701" + b"".join(b"%08X" % each for each in numbers) + name
    return head + bytes(-len(head) % 4) + content + bytes(-len(content) % 4)


def cpio(files, *more):
    """A value that is text is a link's target."""
    entries = [
        entry(name, value.encode(), stat.S_IFLNK) if isinstance(value, str) else entry(name, value)
        for name, value in files.items()
        if value is not None
    ]
    return b"".join([*entries, *more, entry("TRAILER!!!")])


def uki(**sections):
    start = 0x40 + 24 + 40 * len(sections)
    head = b"MZ".ljust(0x3C, b"\0") + struct.pack("<I4s2xH16x", 0x40, b"PE", len(sections))
    for name, data in sections.items():
        head += struct.pack("<8sI4xII16x", f".{name}".encode(), len(data), len(data), start)
        start += len(data)
    return head + b"".join(sections.values())


def binary(keymap):
    flags = bytes(number in keymap.tables for number in range(256))
    halves = (struct.pack("128H", *keys[:128]) for _, keys in sorted(keymap.tables.items()))
    return b"bkeymap" + flags + b"".join(halves)


_COMMON = {"bin": "usr/bin", "lib": "usr/lib", "usr/bin/loadkeys": b"ELF", "keyfile": SECRET}
INITRAMFS_TOOLS = _COMMON | {
    "conf/initramfs.conf": b"KEYMAP=y\n",
    "scripts/init-top/keymap": b"setupcon\n",
    "usr/bin/setupcon": b"kbd_mode '-u' < '/dev/tty1'\n"
    b"loadkeys '/etc/console-setup/exported.map' > '/dev/null'\n",
    "etc/console-setup/exported.map": DE_FILE,
}
_VCONSOLE = _COMMON | {
    "etc/vconsole.conf": b"KEYMAP=de\n",
    "usr/lib/kbd/keymaps/xkb/de.map": DE_FILE,
    "usr/lib/kbd/keymaps/xkb/fr.map": FR_FILE,
}
_SYSTEMD = _VCONSOLE | {"usr/lib/systemd/systemd-vconsole-setup": b"ELF"}
DRACUT = _SYSTEMD | {"usr/lib/dracut-lib.sh": b"#"}
DRACUT_ALONE = _VCONSOLE | {"usr/lib/dracut-lib.sh": b"#", "usr/lib/udev/console_init": b"#"}
SD_VCONSOLE = _SYSTEMD | {"buildconfig": b"#"}
KEYMAP_HOOK = {"buildconfig": b"#", "hooks/keymap": b"#", "keymap.utf8": b""}
KEYMAP_HOOK |= {"keymap.bin": binary(DE)}


def checked(folder: Path, image, wanted=DE, options=""):
    (path := folder / "image").write_bytes(image if isinstance(image, bytes) else cpio(image))
    return check_image(path, wanted, lambda: read_prompt(path, options))
