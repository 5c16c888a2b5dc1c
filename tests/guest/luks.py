"""An encrypted disk, and booting an image as far as its passphrase prompt."""

import os
import stat
from pathlib import Path

from tests.formats.boot.images import entry
from tests.guest.harness import qmp, rebooting, run, wait_until

DISK, VOLUME = Path("/dev/vdb"), Path("/dev/mapper/secret")
_BACKING = Path("/scratch/encrypted-disk")
_UUID = "00000000-0000-4000-8000-00000000c0de"
# It starts before the image's own init, and tells the host when a program waits for the keys.
_WATCHER = f"""#!/bin/sh
[ -e /dev/null ] || mknod /dev/null c 1 3
asks() {{
    for file in /run/systemd/ask-password/ask.* /proc/[0-9]*/cmdline; do
        [ -e "$file" ] || continue
        read -r line <"$file"
        case $line in '[Ask]' | *askpass* | *ask-for-password*) return 0 ;; esac
    done
    false
}}
(
    until asks; do sleep 2; done
    sleep 6
    echo {rebooting.CUE} >/dev/ttyS0
) 2>&- &
exec /init
"""


def plug_in(passphrase):
    """The disk stays through reboots, until `unplug`."""
    _BACKING.write_bytes(bytes(4 << 20))
    file = {"driver": "file", "filename": str(_BACKING).lstrip("/")}
    qmp("blockdev-add", **{"driver": "raw", "node-name": "encrypted", "file": file})
    qmp("device_add", driver="virtio-blk-pci", drive="encrypted", id="encrypted")
    wait_until(DISK.exists)
    change_passphrase(passphrase)


def change_passphrase(passphrase):
    run("cryptsetup", "close", VOLUME.name, check=False)
    cheaply = "--pbkdf=pbkdf2", "--pbkdf-force-iterations=1000", "--offset=4096"
    run("cryptsetup", "luksFormat", "-q", *cheaply, f"--uuid={_UUID}", DISK, input=passphrase)


def unlock(passphrase):
    run("cryptsetup", "open", DISK, VOLUME.name, input=passphrase)


def unplug():
    run("cryptsetup", "close", VOLUME.name, check=False)
    qmp("device_del", id="encrypted")
    wait_until(lambda: not DISK.exists())
    wait_until(lambda: not any(each["device"] == "" for each in qmp("query-block")))
    qmp("blockdev-del", **{"node-name": "encrypted"})
    _BACKING.unlink()


def crypttab():
    """After one wrong passphrase the boot goes on, so that a test can fail."""
    return f"{VOLUME.name} UUID={_UUID} none luks,initramfs,x-initrd.attach,tries=1\n"


def boot_and_type(reboot, image, options, chords):
    """Only the initramfs knows of the disk, so nothing later can have unlocked it."""
    run("cryptsetup", "close", VOLUME.name, check=False)
    watched, data = Path("/var/tmp/watched-image"), image.read_bytes()
    watcher = entry("watcher", _WATCHER.encode(), stat.S_IFREG | 0o111) + entry("TRAILER!!!")
    watched.write_bytes(data + bytes(-len(data) % 4) + watcher)
    os.sync()
    options += f" rdinit=/watcher rd.luks.name={_UUID}={VOLUME.name} rd.luks.options=tries=1"
    reboot.into(watched, options, [*chords, "ret"])
