"""Rebuilding the initramfs, with the distribution's own tool."""

import os
import shlex
import shutil
import subprocess
import sys

from consoled.cli.invocation import Invocation
from consoled.cli.output import write
from consoled.model.errors import ConsoleError, NotSupported

_TOOLS = (("update-initramfs", "-u"), ("mkinitcpio", "-P"), ("dracut", "--force"))
_FOLDERS = "/usr/sbin:/usr/bin:/sbin:/bin"


def offer_rebuild(run: Invocation) -> None:
    """Rebuild it under --rebuild, or if a person says yes. Otherwise say how."""
    command = None if run.args.host else _command()
    if not command:
        tools = ", ".join(map(shlex.join, _TOOLS))
        if run.args.rebuild:
            raise NotSupported(f"the files are written, but this machine has none of {tools}")
        run.warn(f"early boot follows once the initramfs is rebuilt, with one of {tools}")
    elif run.args.rebuild or _is_wanted(run, command):
        # Its talk must not get into our JSON.
        if status := subprocess.call(command, stdout=sys.stderr):
            raise ConsoleError(f"the files are written, but {command[0]} exited with {status}")
    else:
        run.warn(f"early boot follows once the initramfs is rebuilt: {shlex.join(command)}")


def _command() -> list[str] | None:
    for tool, option in _TOOLS:
        if path := shutil.which(tool, path=_FOLDERS):
            as_root = next(filter(shutil.which, ("sudo", "doas", "run0")), "pkexec")
            return [as_root, path, option] if os.geteuid() else [path, option]
    return None


def _is_wanted(run: Invocation, command: list[str]) -> bool:
    if run.args.json or not (sys.stdin.isatty() and sys.stdout.isatty()):
        return False
    write(f"Rebuild the initramfs now, with {shlex.join(command)}? [y/N] ", end="")
    return sys.stdin.readline().strip().lower() in ("y", "yes")
