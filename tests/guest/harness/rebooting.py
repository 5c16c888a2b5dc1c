"""Tests that reboot. The host's half is tests/vm/suite.py."""

import ctypes
import os
from dataclasses import dataclass
from pathlib import Path

POSTPONED = Path("/scratch/postponed-tests")
KEYS_TO_TYPE = Path("/scratch/keys-to-type")
PICTURE = Path("/scratch/before-typing.png")
WANTS_REBOOT = 75
CUE = "host-may-type"
_KEXEC_FILE_LOAD = 320


@dataclass(frozen=True)
class Reboot:
    """Calling it reboots the guest, and the test then starts over with `count` one higher."""

    count: int

    def __call__(self):
        os._exit(WANTS_REBOOT)  # at once: tearing fixtures down would undo what is to survive

    def into(self, initrd, options, chords):
        """Boot once with another initramfs. The host presses `chords` once ttyS0 shows CUE."""
        usual = Path("/proc/cmdline").read_text().strip().partition(" guest.once")[0]
        line = f"{usual.replace('plymouth.enable=0', '')} guest.once {options}\0".encode()
        files = [
            os.open(path, os.O_RDONLY) for path in (f"/boot/vmlinuz-{os.uname().release}", initrd)
        ]
        arguments = (
            *map(ctypes.c_long, (_KEXEC_FILE_LOAD, *files, len(line))),
            line,
            ctypes.c_long(0),
        )
        assert ctypes.CDLL(None, use_errno=True).syscall(*arguments) == 0, ctypes.get_errno()
        KEYS_TO_TYPE.write_text(" ".join([CUE, *chords]))
        self()


def postpone(config, items):
    """Take the tests that reboot out of this run, for the host to run one by one after it."""
    later = [item for item in items if "reboot" in item.fixturenames]
    if later and not config.option.collectonly:
        POSTPONED.write_text("".join(f"{item.nodeid}\n" for item in later))
        items[:] = [item for item in items if item not in later]
