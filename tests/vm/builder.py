"""Build for the guest with its own Python and compiler, but on the host and at the host's speed."""

import functools
import os
import re
import shutil
import ssl
import subprocess
from dataclasses import dataclass
from pathlib import Path

from tests.vm import CHECKOUT, SCRATCH

_FOR_DOWNLOADS = re.compile(r"PIP_(INDEX_URL|TRUSTED_HOST|DEFAULT_TIMEOUT)|(?i:(https?|no)_proxy)")
_UNUSED = ("./dev/*", "./boot/*", "./usr/lib/modules", "./etc/hosts", "./etc/resolv.conf")


@dataclass(frozen=True)
class Builder:
    """An unpacked copy of the guest's packages. Its /var/cache is the folder that holds it."""

    root: Path

    def unpack(self, tarball: Path) -> None:
        self.root.mkdir()
        options = ["--no-same-owner", "--no-same-permissions"]
        options += [f"--exclude={pattern}" for pattern in _UNUSED]
        subprocess.run(["tar", "-x", "-f", tarball, "-C", self.root, *options], check=True)
        for folder in ("src", "scratch", "dev/shm"):
            (self.root / folder).mkdir()
        for mount_point in ("dev/null", "dev/urandom", "etc/hosts", "etc/resolv.conf"):
            (self.root / mount_point).touch()
        (self.root / "dev/fd").symlink_to("/proc/self/fd")

    def run(self, *command: str, checkout: Path = CHECKOUT) -> str:
        """What a command prints. It starts in /src, which is `checkout`."""
        SCRATCH.mkdir(exist_ok=True)
        prefix, user = _way_in()
        places = [self.root, checkout, SCRATCH, self.root.parent]
        enter = [*prefix, Path(__file__).with_name("enter"), *places, user]
        settings = [f"{name}={value}" for name, value in self._environment().items()]
        return subprocess.check_output(
            [*enter, *settings, *command], stdin=subprocess.DEVNULL, text=True
        ).strip()

    def build_deb(self, folder: Path, checkout: Path = CHECKOUT) -> Path:
        """Write the package into a folder below SCRATCH."""
        quickly = "DPKG_DEB_COMPRESSOR_TYPE=none"
        printed = self.run(quickly, "packaging/build-deb", inside(folder), checkout=checkout)
        return folder / Path(printed).name

    def _environment(self) -> dict[str, str]:
        found = {name: text for name, text in os.environ.items() if _FOR_DOWNLOADS.fullmatch(name)}
        if trusted := os.environ.get("PIP_CERT") or ssl.get_default_verify_paths().cafile:
            shutil.copyfile(trusted, self.root / "etc/host-certificates")
            found["PIP_CERT"] = "/etc/host-certificates"
        fixed = {"PATH": "/usr/bin", "HOME": "/tmp", "LANG": "C.UTF-8"}
        return found | fixed | {"XDG_CACHE_HOME": "/var/cache"}


def inside(path: Path) -> str:
    """What the builder and the guest call something below SCRATCH."""
    return f"/scratch/{path.relative_to(SCRATCH)}"


@functools.cache
def _way_in() -> tuple[list[str], str]:
    """How to get a mount namespace, and whom to become in it."""
    if os.geteuid() == 0:
        return ["unshare", "--mount"], ""
    unprivileged = ["unshare", "--map-root-user", "--mount"]
    if subprocess.run([*unprivileged, "true"], capture_output=True).returncode == 0:
        return unprivileged, ""
    return ["sudo", "unshare", "--mount"], f"{os.getuid()}:{os.getgid()}"
