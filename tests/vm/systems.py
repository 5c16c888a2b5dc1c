"""The systems that the guest can be, and the apt sources that they come from."""

import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

from tests.vm import CACHE, run_as_root


class System(NamedTuple):
    name: str
    suite: str
    broker: bool

    @property
    def folder(self) -> Path:
        return CACHE / self.name

    def sources(self) -> list[str]:
        """This suite on the machine's own Debian mirrors. None if it has no such mirror."""
        if not (mirror := _mirror("Debian")):
            return []
        lines = [f"deb {mirror} {self.suite} main", f"deb {mirror} {self.suite}-updates main"]
        if security := _mirror("Debian-Security"):
            lines.append(f"deb {security} {self.suite}-security main")
        return lines


SYSTEMS = {
    system.name: system
    for system in (
        System("debian-12", "bookworm", broker=False),
        System("debian-13", "trixie", broker=True),
    )
}


def _mirror(label: str) -> str | None:
    if not shutil.which("apt-get"):
        return None
    query = ["apt-get", "indextargets", "--format", "$(REPO_URI)"]
    if not subprocess.check_output(query).strip():
        run_as_root("sh", "-c", "apt-get update -qq || true")
    found = subprocess.check_output([*query, "Origin: Debian", f"Label: {label}"], text=True)
    return min(found.split(), default=None)
