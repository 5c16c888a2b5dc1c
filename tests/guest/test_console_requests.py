"""The console requests that the daemon never makes, and those that the kernel has removed."""

import errno
import re
import threading
from pathlib import Path

import pytest

from consoled.kernel import font, keymap, vt
from consoled.kernel.ioctl import opened
from tests.guest.harness import run, wait_until, witness

pytestmark = pytest.mark.platform

REMOVED = {
    "GIO_FONT": 0x4B60,
    "PIO_FONT": 0x4B61,
    "GIO_FONTX": 0x4B6B,
    "PIO_FONTX": 0x4B6C,
    "PIO_FONTRESET": 0x4B6D,
    "TIOCTTYGSTRUCT": 0x5426,
}
TIOCLINUX = 0x541C


def test_what_the_table_calls_removed_is_gone():
    table = Path("docs/reference/requests.md").read_text()
    names = re.findall(r"^\| (\S+) \|.*\| Removed", table, re.MULTILINE)
    assert len(names) == 10
    for name in names:
        subcode = name.partition("/")[2]
        argument = bytearray([int(subcode or 0)]) + bytes(1023)
        with pytest.raises(OSError) as raised:
            witness.vt.request(1, TIOCLINUX if subcode else REMOVED[name], argument)
        assert raised.value.errno == (errno.EINVAL if subcode else errno.ENOTTY), name


def test_the_screen_map_by_glyph():
    before, backwards = witness.screen_map(), bytes(reversed(range(256)))
    try:
        with opened("/dev/tty1") as fd:
            font.set_glyph_screen_map(fd, backwards)
            assert witness.screen_map() == tuple(0xF000 + glyph for glyph in backwards)
            assert font.glyph_screen_map(fd) == backwards
    finally:
        witness.set_screen_map(before)


def test_accents_as_bytes(keep_keymap):
    run("loadkeys", "-u", "-", input="compose 'a' 'b' to 'c'\n")
    with opened("/dev/tty1") as fd:
        assert keymap.byte_accents(fd) == [b"abc"]


def test_waiting_for_a_vt_in_the_kernel():
    with opened("/dev/tty1") as fd:
        waiter = threading.Thread(target=vt.wait_active, args=(fd, 2), daemon=True)
        waiter.start()
        call = Path(f"/proc/self/task/{waiter.native_id}/syscall")
        wait_until(lambda: hex(vt.VT_WAITACTIVE.number) in call.read_text().split())
        witness.switch_to(2)
        wait_until(lambda: not waiter.is_alive())
