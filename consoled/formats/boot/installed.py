"""Where a machine's boot images are, and the command line that its boot loader gives each."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path

from consoled.formats.files import decode_text, read_file
from consoled.model.errors import ConsoleError

_PARTITIONS = ("boot", "efi", "boot/efi")
_IMAGES = ("initrd*", "initramfs*", "EFI/Linux/*.efi", "*/*/initrd*", "ostree/*/initramfs*")
# Leftovers, images that never ask for a passphrase, and the one that no tool rebuilds.
_LEFT_OUT = re.compile(r"kdump|0-rescue|\.(bak|new|old|old-dkms|tmp|sig|dpkg-\w+)$")
_MENUS = ("loader/entries/*.conf", "grub/grub.cfg", "grub2/grub.cfg")
_LINE = re.compile(r"^[ \t]*(linux|options|initrd)(?:efi|16)?[ \t]+(.*)", re.M)


def installed_images(root: Path, running_options: str) -> dict[Path, str]:
    """Each image and its command line. One that no menu names gets the running kernel's."""
    partitions = [root / each for each in _PARTITIONS]
    found = {path for each in partitions for pattern in _IMAGES for path in each.glob(pattern)}
    images = [
        path
        for path in sorted(found)
        if path.is_file() and not path.is_symlink() and not _LEFT_OUT.search(str(path))
    ]
    menus = [path for each in partitions for name in _MENUS for path in sorted(each.glob(name))]
    entries = [entry for menu in menus for entry in _entries(menu)]

    def options_of(image: Path) -> str:
        named = (options for name, options in entries if _is_called(image, name))
        return next(named, running_options).replace("$kernelopts", running_options)

    return {image: options_of(image) for image in images}


def _is_called(image: Path, name: str) -> bool:
    """A menu's path starts at its partition, which may be above /boot, or hold a subvolume."""
    wanted = name.rpartition("/boot/")[2].lstrip("/")
    return str(image).endswith(f"/{wanted}")


def _entries(menu: Path) -> Iterator[tuple[str, str]]:
    """Each initramfs that a menu names, with its options."""
    with contextlib.suppress(ConsoleError):
        lines = _LINE.findall(decode_text(read_file(menu)))
        options = " ".join(value for key, value in lines if key == "options")
        for key, value in lines:
            if key == "linux" and menu.name == "grub.cfg":
                options = " ".join(value.split()[1:])
            elif key == "initrd":
                yield from ((name, options) for name in value.split())
