"""The first release's package, built from the history, for the guest to upgrade from."""

import subprocess
import tempfile
from pathlib import Path

from tests.vm import CHECKOUT, SCRATCH, say
from tests.vm.builder import Builder
from tests.vm.systems import System

COMMIT = "b771ba5"


def provide_released_deb(system: System, builder: Builder) -> None:
    """Without the history, as in a shallow clone, the test that needs it fails."""
    deb = SCRATCH / f"released-{COMMIT}-{system.suite}.deb"
    if deb.exists():
        return
    source = subprocess.run(["git", "-C", CHECKOUT, "archive", COMMIT], capture_output=True)
    if source.returncode:
        say(f"This checkout lacks commit {COMMIT}, from which the upgrade is tested.")
        return
    with tempfile.TemporaryDirectory(prefix="released-", dir=SCRATCH) as temporary:
        subprocess.run(["tar", "-x", "-C", temporary], input=source.stdout, check=True)
        builder.build_deb(Path(temporary), checkout=Path(temporary)).rename(deb)
