"""Put the work tree into the guest: a copy in /src, and the package installed from its .deb."""

import contextlib
import hashlib
import json
import os
import py_compile
import shlex
import subprocess
import tarfile
import tempfile
from importlib.util import cache_from_source
from pathlib import Path

from tests.vm import CHECKOUT, GuestError, machine, say

# A change to any of these takes a new .deb. Python modules are quicker to replace in place.
PACKAGE_INPUTS = ("packaging/", "systemd/", "dbus-policy/", "constraints.txt", "pyproject.toml")
INSTALLED = "usr/lib/consoled"
DEB = "/var/cache/consoled.deb"


def deploy() -> None:
    """Send what has changed since the last time."""
    record = machine.STATE / "deployed.json"
    before = json.loads(record.read_text()) if record.exists() else {}
    now = _digests()
    changed = [name for name in now | before if now.get(name) != before.get(name)]
    code = [name for name in changed if name.startswith("consoled/")]
    reinstall = any(name.startswith(PACKAGE_INPUTS) for name in changed)

    copies = {f"src/{name}": name for name in changed}
    if not reinstall:
        copies |= {f"{INSTALLED}/{name}": name for name in code}
    gone = [f"/{path}" for path, name in copies.items() if name not in now]
    with tempfile.TemporaryDirectory(prefix="deploy-", dir=machine.SCRATCH) as temporary:
        folder = Path(temporary)
        inside = f"/scratch/{folder.name}"
        _pack(folder, {path: name for path, name in copies.items() if name in now})
        steps = [f"tar -x --no-same-owner -C / -f {inside}/files.tar"] if copies else []
        steps += [f"rm -f {shlex.join(gone)}"] if gone else []
        if reinstall:
            say("Installing the package in the guest.")
            steps.append(f"cp {inside}/{_build_deb(folder).name} {DEB}")
            steps.append(f"dpkg --install --force-confnew {DEB} >/dev/null")
        elif code:
            steps.append("systemctl restart consoled.service || true")  # the tests will tell
        if steps and machine.run("\n".join(["set -e", *steps])) != 0:
            raise GuestError("could not put the work tree into the guest")
    record.write_text(json.dumps(now))


def _digests() -> dict[str, str]:
    command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    names = subprocess.check_output(command, cwd=CHECKOUT, text=True).split("\0")
    return {
        name: hashlib.sha256(path.read_bytes()).hexdigest() + oct(path.stat().st_mode)
        for name in names
        if (path := CHECKOUT / name).is_file()
    }


def _pack(folder: Path, copies: dict[str, str]) -> None:
    with tarfile.open(folder / "files.tar", "w") as archive:
        for path, name in copies.items():
            archive.add(CHECKOUT / name, path)
            if name.startswith("consoled/") and name.endswith(".py"):
                # Compiling is slow in the guest. A syntax error is for the tests to report.
                with contextlib.suppress(py_compile.PyCompileError):
                    compiled = str(folder / "module.pyc")
                    py_compile.compile(str(CHECKOUT / name), compiled, f"/{path}", doraise=True)
                    archive.add(compiled, cache_from_source(path))


def _build_deb(folder: Path) -> Path:
    quickly = {**os.environ, "DPKG_DEB_COMPRESSOR_TYPE": "none"}
    command = [CHECKOUT / "packaging/build-deb", folder]
    return Path(subprocess.check_output(command, env=quickly, text=True).strip())
