"""The encrypted disks that are open, as sysfs shows them to anyone."""

import contextlib
from pathlib import Path

_BLOCK = Path("/sys/class/block")


def encrypted_devices() -> list[str]:
    """The device below each open LUKS volume. One that the boot has asked for is among them."""
    devices = []
    for volume in sorted(_BLOCK.glob("dm-*")):
        with contextlib.suppress(OSError):  # It may be closed meanwhile.
            if (volume / "dm/uuid").read_text().startswith("CRYPT-LUKS"):
                devices += [f"/dev/{each.name}" for each in (volume / "slaves").iterdir()]
    return devices


def has_encrypted_disk() -> bool:
    """Whether a boot may ask for a passphrase."""
    return bool(encrypted_devices())
