"""Carrying out an export. Only `consoled --export` runs this: the daemon may not write /etc."""

import os
import subprocess
from contextlib import ExitStack
from pathlib import Path

from consoled.daemon.atomic_write import replace_file
from consoled.daemon.distro.export_plan import ExportPlan
from consoled.formats.distro.system_settings import find_setupcon
from consoled.model.errors import ConsoleError


def write_files(plan: ExportPlan) -> None:
    """Write all of them or none. A link stays, and what it leads to is replaced."""
    with ExitStack() as undo:
        for path, data in plan.files.items():
            target = Path(os.path.realpath(path))
            former = target.read_bytes() if target.exists() else None
            target.parent.mkdir(mode=0o755, parents=True, exist_ok=True)
            replace_file(target, data, durable=True, public=True)
            if former is None:
                undo.callback(target.unlink)
            else:
                undo.callback(replace_file, target, former, durable=True, public=True)
        undo.pop_all()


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
            raise ConsoleError(f"setupcon --save-only failed: {said}")
