"""Running the distribution's own tools after an export. The daemon itself runs none of them."""

import contextlib
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from consoled.daemon.distro.export_plan import KEYMAP_FILE
from consoled.formats.distro.assignments import content_of
from consoled.formats.distro.system_settings import VCONSOLE, find_setupcon
from consoled.model.errors import ConsoleError, NotSupported

_MOST_LINE_BYTES = 4096
_GENERATORS = (
    ("update-initramfs", "-u", "-k", "all"),
    ("mkinitcpio", "-P"),
    ("dracut", "--force", "--regenerate-all"),
)


def refresh_console_setup() -> None:
    """It boots from copies, which it would itself renew only late in the next boot."""
    if setupcon := find_setupcon(Path("/")):
        done = subprocess.run(
            [setupcon, "--save-only"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env={key: value for key, value in os.environ.items() if key != "HOME"},
            umask=0o022,
            check=False,
        )
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise ConsoleError(f"the files are written, but setupcon --save-only failed: {said}")


def rebuilding_commands(root: Path) -> list[list[str]]:
    """What makes every kernel's image anew on this machine."""
    if (root / "run/ostree-booted").exists():
        command = f"rpm-ostree initramfs-etc --track=/{VCONSOLE} --track={KEYMAP_FILE}"
        raise NotSupported(f"ostree's images are not built on the machine; run {command}")
    folders = os.pathsep.join(str(root / each) for each in ("usr/sbin", "usr/bin", "sbin", "bin"))
    commands = [
        [path, *options]
        for tool, *options in _GENERATORS
        if (path := shutil.which(tool, path=folders))
    ][:1]
    if b"layout=uki" in content_of(root / "etc/kernel/install.conf").split():
        # It runs dracut or mkinitcpio by itself, but takes the image of initramfs-tools as it is.
        commands = [each for each in commands if each[0].endswith("update-initramfs")]
        for modules in sorted((root / "usr/lib/modules").iterdir()):
            kernels = modules / "vmlinuz", root / f"boot/vmlinuz-{modules.name}"
            if kernel := next(filter(Path.exists, kernels), None):
                commands.append(["kernel-install", "add", modules.name, str(kernel)])
    if not commands:
        raise NotSupported(f"this machine has none of {', '.join(each[0] for each in _GENERATORS)}")
    return commands


def run_aloud(command: list[str]) -> None:
    """Pass its output on. It must not die half way because our reader has left."""
    _say(f"running {shlex.join(command)}\n".encode())
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    ) as tool:
        assert tool.stdout
        while line := tool.stdout.readline(_MOST_LINE_BYTES):
            _say(line.rstrip(b"\n") + b"\n")
    if tool.returncode:
        raise ConsoleError(f"{Path(command[0]).name} exited with {tool.returncode}")


def _say(line: bytes) -> None:
    with contextlib.suppress(OSError):
        os.write(sys.stdout.fileno(), line)
