"""libseat of both generations of its protocol, from this machine's own Debian mirror."""

import subprocess
import tempfile
from pathlib import Path

from tests.vm import machine, say

SUITES = {"0.7": "bookworm", "0.9": "trixie"}


def provide_libseat() -> None:
    """If the mirror lacks one, the tests that need it fail."""
    for generation, suite in SUITES.items():
        deb = machine.SCRATCH / f"libseat-{generation}.deb"
        if not deb.exists():
            with tempfile.TemporaryDirectory(prefix="libseat-", dir=machine.SCRATCH) as folder:
                try:
                    _download(suite, Path(folder)).rename(deb)
                except (subprocess.CalledProcessError, StopIteration):
                    say(f"apt could not fetch libseat1 from Debian {suite}.")


def _download(suite: str, folder: Path) -> Path:
    query = ["apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian"]
    mirror = next(iter(subprocess.check_output(query, text=True).split()))
    key = "[signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]"
    (folder / "sources.list").write_text(f"deb {key} {mirror} {suite} main\n")
    (folder / "lists/partial").mkdir(parents=True)
    options = {
        "Dir::Etc::SourceList": folder / "sources.list",
        "Dir::Etc::SourceParts": folder / "none",
        "Dir::State::Lists": folder / "lists",
        "Dir::State::Status": "/dev/null",
        "Dir::Cache": folder,
        "APT::Architecture": "amd64",
        "Acquire::Languages": "none",
        "Acquire::Check-Valid-Until": "false",
    }
    apt = ["apt-get", "-qq", *(f"-o{name}={value}" for name, value in options.items())]
    for step in (["update"], ["download", "libseat1"]):
        subprocess.run([*apt, *step], cwd=folder, check=True, capture_output=True)
    return next(folder.glob("*.deb"))
