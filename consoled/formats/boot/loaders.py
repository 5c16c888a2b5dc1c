"""The programs that load the kernel's keymap in an image, and what each of them loads."""

import codecs
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from consoled.formats.boot.image import Image
from consoled.formats.boot.keymaps import find_keymap, loaded, loaded_binary
from consoled.formats.distro.assignments import parse_assignments
from consoled.formats.distro.kernel_options import parse_kernel_options
from consoled.formats.keymap.default import default_keymap
from consoled.model.errors import FormatError, NotFound, NotSupported
from consoled.model.keymap import Keymap
from consoled.model.text import quoted

REBUILD = "consolectl settings export --rebuild"
VCONSOLE = "/etc/vconsole.conf"
MAX_SETTINGS_BYTES = 128 << 10

_US_STAYS = "so the keys stay the kernel's own, which are US"
_NOT_UNICODE = "it takes the keyboard out of Unicode mode, where consoled cannot follow"
_OUR_HOOK = "/lib/dracut/hooks/pre-trigger/10-consoled-keymap.sh"
_INSTALL = "install console-setup and kbd"
# A file that shows who made the image, and how to make that put a loader in.
_GENERATORS = {
    "/conf/initramfs.conf": _INSTALL,
    "/lib/dracut-lib.sh": f"let dracut have its module i18n (on Debian, {_INSTALL})",
    "/buildconfig": "add sd-vconsole or keymap to HOOKS in /etc/mkinitcpio.conf",
}


class Reading(NamedTuple):
    """One way in which the keys may be read. `cause` and `remedy` are for when that is wrong."""

    reader: str
    source: str
    keymap: Keymap
    cause: str = "the image holds another keymap"
    remedy: str = REBUILD


def kernel_readings(image: Image, options: str) -> list[Reading]:
    """At least one. Where several programs load a keymap, any of them may be the last."""
    loaders = (_setupcon, _vconsole_setup, _console_init, _loadkmap)
    readings = [reading for loader in loaders for reading in loader(image, options)]
    if readings:
        return [each for each in readings if each.source] or readings
    remedy = next((text for sign, text in _GENERATORS.items() if image.has(sign)), None)
    if not remedy:
        raise NotSupported("it was not made by initramfs-tools, dracut or mkinitcpio")
    if _has_loadkeys(image) and not image.has("/lib/dracut-lib.sh"):
        raise NotSupported("it has loadkeys, but no hook that consoled knows runs that")
    cause = f"nothing in the image loads a keymap, {_US_STAYS}"
    return [Reading("the kernel", "", default_keymap(), cause, f"{remedy}, then {REBUILD}")]


def settings_in(image: Image, path: str) -> dict[str, str]:
    """The keys of a file such as vconsole.conf. A missing file has none."""
    data = image.read(path) if image.has(path) else b""
    try:
        found = parse_assignments(data, Path(path)) if len(data) <= MAX_SETTINGS_BYTES else None
    except FormatError:
        found = None
    # We read UTF-16 and a byte-order mark, but the image's programs would not.
    is_plain = b"\0" not in data and not data.startswith(codecs.BOM_UTF8)
    if found is None or not is_plain or any(each.problem for each in found):
        raise NotSupported(f"its {path} is more than lines of KEY=value")
    return {each.key: each.value for each in found}


def _setupcon(image: Image, options: str) -> Iterator[Reading]:
    """Debian's generators put in a script that console-setup has written for the image."""
    is_run = image.has("/scripts/init-top/keymap", "/lib/udev/console-setup")
    if is_run and image.has("/bin/setupcon"):
        script = image.read("/bin/setupcon").decode(errors="replace")
        paths = re.findall(r"^loadkeys '(/[^'\n]+)' *(?:>|$)", script, re.M)[:2]
        if len(paths) != script.count("loadkeys"):
            raise NotSupported("its setupcon is not one that consoled knows")
        if "kbd_mode '-a'" in script:
            raise NotSupported(_NOT_UNICODE)
        if _may_be_skipped(image, options):
            raise NotSupported("dracut loads its keymap only if it must wait for the root's disk")
        yield _loading(image, "setupcon", paths)


def _may_be_skipped(image: Image, options: str) -> bool:
    """Under systemd, dracut drops its queue once the root is there. Our own hook does not queue."""
    is_queued = image.has("/lib/udev/console-setup") and image.has("/lib/systemd/systemd")
    return is_queued and not image.has(_OUR_HOOK) and "root=/dev/mapper/" not in options


def _vconsole_setup(image: Image, options: str) -> Iterator[Reading]:
    if image.has("/usr/lib/systemd/systemd-vconsole-setup", "/lib/systemd/systemd-vconsole-setup"):
        given = parse_kernel_options(options)
        yield _by_vconsole(image, "systemd-vconsole-setup", given, "KEYMAP_TOGGLE")


def _console_init(image: Image, options: str) -> Iterator[Reading]:
    """dracut's, for an image with no systemd. It takes options from files too."""
    if image.has("/lib/udev/console_init"):
        names = [name for name in image.below("/etc/cmdline.d") if name.endswith(".conf")]
        files = [image.read(f"/etc/cmdline.d/{name}").decode(errors="replace") for name in names]
        words = " ".join([*files, options]).split()
        given = parse_kernel_options(" ".join(word for word in words if word.startswith("rd.")))
        yield _by_vconsole(image, "console_init", given, "EXT_KEYMAPS")


def _loadkmap(image: Image, options: str) -> Iterator[Reading]:
    """mkinitcpio's hook keymap."""
    if image.has("/keymap.bin") and image.has("/hooks/keymap"):
        if not image.has("/keymap.utf8"):
            raise NotSupported(_NOT_UNICODE)
        yield Reading(
            "loadkmap",
            "/keymap.bin",
            loaded_binary(image.read("/keymap.bin")),
            "the image holds another keymap, or yours without its accents",
            f"{REBUILD}; for the accents, use mkinitcpio's hooks systemd and sd-vconsole",
        )


def _by_vconsole(image: Image, reader: str, given: Mapping[str, str], second: str) -> Reading:
    keys = settings_in(image, VCONSOLE)
    option = given.get("vconsole.keymap", "")
    toggle = given.get("vconsole.keymap_toggle") or given.get("vconsole.keymap.toggle")
    first = option or keys.get("KEYMAP", "")
    names = [first, *(toggle or keys.get(second, "")).split()[:8]]
    reading = _loading(image, reader, [] if first in ("", "@kernel") else names)
    if option:
        cause = f"the kernel's command line asks for the keymap {quoted(option)}"
        return reading._replace(cause=cause, remedy="take vconsole.keymap= off that command line")
    return reading


def _loading(image: Image, reader: str, names: list[str]) -> Reading:
    """One call of loadkeys, which loads all of its files or none."""
    try:
        if not names:
            raise NotFound(f"{reader} is given no keymap")
        if not _has_loadkeys(image):
            raise NotFound("loadkeys is not in the image")
        paths = [find_keymap(image, name) for name in names]
        return Reading(reader, " ".join(paths), loaded(image, paths))
    except NotFound as error:
        return Reading(reader, "", default_keymap(), f"{error}, {_US_STAYS}")


def _has_loadkeys(image: Image) -> bool:
    return image.has("/usr/bin/loadkeys", "/bin/loadkeys")
