"""Find out whether KVM is worth using.

Inside some virtual machines /dev/kvm opens, but runs an ordinary kernel slowly or not at all.
"""

import os
import subprocess
from pathlib import Path

from tests.vm import CACHE

# Working KVM needs about one second for the trial; emulation needs more than this.
TRIAL_SECONDS = 4


def is_fast(kernel: Path) -> bool:
    if not os.access("/dev/kvm", os.R_OK | os.W_OK):
        return False
    this_boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    note = CACHE / "kvm"
    if not note.exists() or not note.read_text().startswith(this_boot):
        note.write_text(f"{this_boot} {'fast' if _boots_in_time(kernel) else 'slow'}")
    return note.read_text().endswith("fast")


def _boots_in_time(kernel: Path) -> bool:
    """Boot with no disk, as far as the panic that this ends in."""
    command = "qemu-system-x86_64 -nodefaults -accel kvm -cpu host -m 512 -smp 2 -no-reboot"
    command += " -display none -serial stdio"
    try:
        trial = subprocess.run(
            [*command.split(), "-kernel", kernel, "-append", "console=ttyS0 quiet panic=-1"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=TRIAL_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return False
    return b"Unable to mount root" in trial.stdout
