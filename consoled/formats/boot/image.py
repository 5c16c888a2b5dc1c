"""The names in an initramfs or a UKI, and in memory the few files that bear on the keyboard."""

import os
import re
import stat
import struct
from collections.abc import Callable, Iterator
from pathlib import Path

from consoled.formats.boot.archive import Entry, Stream, read_entries
from consoled.formats.files import unpack
from consoled.model.errors import FormatError, LimitsExceeded, NotFound, NotSupported
from consoled.model.text import quoted

MAX_IMAGE_BYTES = 4 << 30
MAX_KEPT_BYTES = 48 << 20
MAX_PATH_STEPS = 128

_CHUNK_BYTES = 1 << 20
_SECTION = struct.Struct("<8sI4xII16x")
_KEPT = re.compile(
    r"/keymaps/|/xkb/|/xkeyboard-config-2/|^/etc/(console-setup|cmdline\.d)/|^/keymap\.bin$"
    r"|\.(k?map|inc)(\.\w+)?$|/(setupcon|vconsole\.conf|default/keyboard)$|/libply-splash-core\."
)


class Image:
    """Nothing of it is written to a disk. Paths are absolute, and lead nowhere outside it."""

    def __init__(self) -> None:
        self.options: str | None = None
        """The kernel's command line, if a UKI has it built in."""
        self._files: dict[str, bytes | None] = {}
        self._links: dict[str, str] = {}
        self._hard_links: dict[tuple[int, ...], list[str]] = {}
        self._room = MAX_KEPT_BYTES

    def has(self, *paths: str) -> bool:
        """Whether any of these is a file."""
        return any(self.resolve(path) in self._files for path in paths)

    def read(self, path: str) -> bytes:
        """A file's content, unpacked if it is compressed."""
        if (real := self.resolve(path)) not in self._files:
            raise NotFound(f"it has no {quoted(path)}")
        if (data := self._files[real]) is None:
            raise NotSupported(f"{quoted(path)} in it is not where a keymap usually is")
        return unpack(data, "a file in it")

    def below(self, folder: str) -> list[str]:
        """The files and links in a folder, at any depth, by their paths from there."""
        start = self.resolve(folder) + "/"
        names = (*self._files, *self._links)
        return sorted(name.removeprefix(start) for name in names if name.startswith(start))

    def resolve(self, path: str) -> str:
        """The path with no links in it."""
        real, ahead = "", path.split("/")[::-1]
        for _ in range(MAX_PATH_STEPS):
            if not ahead:
                return real
            if (part := ahead.pop()) == "..":
                real = real.rpartition("/")[0]
            elif target := self._links.get(f"{real}/{part}"):
                real = "" if target.startswith("/") else real
                ahead += target.split("/")[::-1]
            elif part not in ("", "."):
                real = f"{real}/{part}"
        raise LimitsExceeded(f"a path in it takes more than {MAX_PATH_STEPS} steps")

    def add(self, entry: Entry, content: Callable[[], bytes]) -> None:
        """A later entry replaces an earlier one, as in the kernel."""
        folder, _, name = os.fsdecode(entry.name).rpartition("/")
        self._spend(len(path := f"{self.resolve(folder)}/{name}"))
        self._links.pop(path, None)
        self._files.pop(path, None)
        if stat.S_ISLNK(entry.mode):
            self._spend(entry.size)
            self._links[path] = os.fsdecode(content().partition(b"\0")[0])
        elif stat.S_ISREG(entry.mode):
            names = self._hard_links.setdefault(entry.inode, []) if entry.inode else []
            names.append(path)
            if not entry.size:
                self._files[path] = self._files.get(names[0], b"")
            elif any(map(_KEPT.search, names)):
                self._spend(entry.size)
                self._files |= dict.fromkeys(names, content())
            else:
                self._files |= dict.fromkeys(names)
            if entry.inode and entry.size:
                del names[1:]

    def _spend(self, size: int) -> None:
        self._room -= size
        if self._room < 0:
            raise LimitsExceeded(f"its names and keymaps take more than {MAX_KEPT_BYTES >> 20} MiB")


def read_image(path: Path) -> Image:
    """Read an initramfs, or the one in a unified kernel image."""
    if not stat.S_ISREG((status := path.stat()).st_mode):
        raise FormatError("it is not a file")
    if status.st_size > MAX_IMAGE_BYTES:
        raise LimitsExceeded(f"it is larger than {MAX_IMAGE_BYTES >> 30} GiB")
    image, start, size = Image(), 0, status.st_size
    with path.open("rb") as file:
        fd = file.fileno()
        if os.pread(fd, 2, 0) == b"MZ":
            sections = _sections(fd)
            if ".initrd" not in sections:
                raise FormatError("it is an EFI program with no initramfs in it")
            start, size = sections[".initrd"]
            if ".cmdline" in sections:
                place, length = sections[".cmdline"]
                text = os.pread(fd, min(length, _CHUNK_BYTES), place)
                image.options = text.partition(b"\0")[0].decode(errors="replace")
        read_entries(Stream(_chunks(fd, start, start + size)), image.add)
    return image


def _sections(fd: int) -> dict[str, tuple[int, int]]:
    """The place and size of each section of a PE file. The first of a name is the default's."""
    try:
        (header,) = struct.unpack("<I", os.pread(fd, 4, 0x3C))
        magic, count, extra = struct.unpack("<4s2xH12xH2x", os.pread(fd, 24, header))
        table = [*_SECTION.iter_unpack(os.pread(fd, count * _SECTION.size, header + 24 + extra))]
    except struct.error:
        raise FormatError("it is cut short") from None
    if magic != b"PE\0\0":
        raise FormatError("its PE header is damaged")
    return {
        name.rstrip(b"\0").decode("latin-1"): (place, min(size, stored))
        for name, size, stored, place in reversed(table)
    }


def _chunks(fd: int, start: int, end: int) -> Iterator[bytes]:
    for place in range(start, end, _CHUNK_BYTES):
        size = min(_CHUNK_BYTES, end - place)
        if len(chunk := os.pread(fd, size, place)) < size:
            raise FormatError("it is cut short")
        yield chunk
