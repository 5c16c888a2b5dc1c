"""The packages of earlier commits, built from the history, to upgrade from or to measure beside."""

import subprocess
import tempfile
from pathlib import Path

from tests.vm import CHECKOUT, SCRATCH, say
from tests.vm.builder import Builder
from tests.vm.systems import System

RELEASES = ("b771ba5", "12e1d29")


def provide_deb(commit: str, system: System, builder: Builder) -> None:
    """Without the history, as in a shallow clone, the test that needs it fails."""
    deb = SCRATCH / f"released-{commit}-{system.suite}.deb"
    if deb.exists():
        return
    source = subprocess.run(["git", "-C", CHECKOUT, "archive", commit], capture_output=True)
    if source.returncode:
        say(f"This checkout lacks commit {commit}, from which an upgrade is tested.")
        return
    say(f"Building the package of {commit}.")
    with tempfile.TemporaryDirectory(prefix="released-", dir=SCRATCH) as temporary:
        subprocess.run(["tar", "-x", "-C", temporary], input=source.stdout, check=True)
        builder.build_deb(Path(temporary), checkout=Path(temporary)).rename(deb)
