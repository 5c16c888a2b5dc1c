"""The first release's package, built from the history, for the guest to upgrade from."""

import os
import subprocess
import tempfile
from pathlib import Path

from tests.vm import CHECKOUT, machine, say

COMMIT = "b771ba5"


def build_deb(checkout: Path, folder: Path) -> Path:
    quickly = {**os.environ, "DPKG_DEB_COMPRESSOR_TYPE": "none"}
    command = [checkout / "packaging/build-deb", folder]
    return Path(subprocess.check_output(command, env=quickly, text=True).strip())


def provide_released_deb() -> None:
    """Without the history, as in a shallow clone, the test that needs it fails."""
    deb = machine.SCRATCH / f"released-{COMMIT}.deb"
    if deb.exists():
        return
    source = subprocess.run(["git", "-C", CHECKOUT, "archive", COMMIT], capture_output=True)
    if source.returncode:
        say(f"This checkout lacks commit {COMMIT}, from which the upgrade is tested.")
        return
    with tempfile.TemporaryDirectory(prefix="released-", dir=machine.SCRATCH) as temporary:
        subprocess.run(["tar", "-x", "-C", temporary], input=source.stdout, check=True)
        build_deb(Path(temporary), Path(temporary)).rename(deb)
