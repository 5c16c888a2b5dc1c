"""What the tests of settings, trials and snapshots share."""

import contextlib
import functools
import struct
from pathlib import Path

import pytest

from consoled.client import Console
from tests.guest.harness import run, wait_until, witness

CONFIG = Path("/etc/consoled/consoled.toml")
STATE = Path("/var/lib/consoled/settings.json")
FONT, OTHER_FONT = "Lat2-Terminus16", "Lat2-VGA14"
MINE = [(n, n + 16, n + 32) for n in range(16)]
SPARE_VT = 10
KDKBDREP, KDSKBLED, KDSETMODE, VT_DISALLOCATE = 0x4B52, 0x4B65, 0x4B3A, 0x5608
KEY_Y = 21
_BACKUP = "/var/tmp/system-files.tar"


@functools.cache
def by_setfont(name):
    """The font as kbd loads it. The spare VT keeps its own."""
    before = witness.font(SPARE_VT)
    run("setfont", "-C", f"/dev/tty{SPARE_VT}", name)
    loaded = witness.font(SPARE_VT)
    witness.set_font(SPARE_VT, before)
    return loaded


def y_key():
    """What the key that is Y on a US keyboard types: y, or z under a German keymap."""
    return chr(witness.vt.request(1, 0x4B46, struct.pack("BBH", 0, KEY_Y, 0))[2])


def repeat_rate(delay=0, period=0):
    return struct.unpack("2i", witness.vt.request(1, KDKBDREP, struct.pack("2i", delay, period)))


def blank_seconds():
    return int(Path("/sys/module/kernel/parameters/consoleblank").read_text())


def unused_vt():
    return max(set(range(20, 64)) - set(witness.allocated_vts()))


def free(vt):
    def is_freed():
        with contextlib.suppress(OSError):
            witness.vt.request(1, VT_DISALLOCATE, vt)
        return vt not in witness.allocated_vts()

    wait_until(is_freed)


def kernel_state(vts=(1, 9)):
    readers = witness.font, witness.lock_keys, witness.default_lock_keys
    readers += witness.meta_mode, witness.keyboard_mode
    shared = witness.keymap, witness.palette, witness.screen_map, repeat_rate, blank_seconds
    return [[read(vt) for read in readers] for vt in vts], [read() for read in shared]


@pytest.fixture
def nothing_stays(keep_fonts):
    """Afterwards nothing is saved or configured, and the console is as it was."""
    config, blanking = CONFIG.read_bytes(), blank_seconds()
    witness.mode(9), witness.mode(SPARE_VT)
    yield
    CONFIG.write_bytes(config)
    with Console() as console:
        console.settings.forget()
        console.settings.apply()
        console.settings.forget()
    repeat_rate(250, 33)
    if blank_seconds() != blanking:
        Path("/dev/tty9").write_text(f"\x1b[9;{blanking // 60}]")


def keep_system_files():
    run("tar", "-cf", _BACKUP, "-C", "/etc", "default", "console-setup", "consoled")


def restore_system_files():
    """With their times, by which console-setup knows that its copies are current."""
    run("rm", "-rf", "/etc/console-setup", "/etc/consoled", "/etc/vconsole.conf")
    run("rm", "-f", "/etc/initramfs-tools/conf.d/consoled", "/etc/dracut.conf.d/consoled.conf")
    run("tar", "-xf", _BACKUP, "-C", "/etc")
