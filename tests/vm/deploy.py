"""Put the work tree into the guest: a copy in /src, and the package installed from its .deb."""

import contextlib
import hashlib
import io
import json
import os
import shlex
import tarfile
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from tests.vm import CHECKOUT, SCRATCH, GuestError, machine, say
from tests.vm.builder import Builder, inside

# A change to any of these takes a new .deb. Python modules are quicker to replace in place.
PACKAGE_INPUTS = (
    "constraints.txt",
    "dbus-policy/",
    "examples/",
    "packaging/build-deb",
    "packaging/common.sh",
    "packaging/consoled.toml",
    "packaging/debian/",
    "packaging/dracut/",
    "packaging/generate",
    "packaging/install-system-files",
    "packaging/manual/",
    "systemd/",
)
NOT_THE_DAEMONS = ("consoled/cli/", "consoled/client/")
LEFT_OUT = (".*", "__pycache__", "*.egg-info", "*.deb", "build", "dist")
INSTALLED = "usr/lib/consoled"
DEB = "/var/cache/consoled.deb"
# Whether it starts is for the tests to report. A call to it waits until it has.
RESTART = """{
    systemctl stop consoled-seat.service consoled.service
    systemctl reset-failed 'consoled*'
    systemctl start --no-block consoled.service
} 2>/dev/null || true"""


class File(NamedTuple):
    content: bytes
    mode: int


def deploy(builder: Builder, *, repackage: bool) -> None:
    """Send what has changed since the last time."""
    record = machine.STATE / "deployed.json"
    before = json.loads(record.read_text()) if record.exists() else {}
    files = _work_tree()
    now = {
        name: f"{hashlib.sha256(data).hexdigest()} {mode}" for name, (data, mode) in files.items()
    }
    changed = [name for name in now | before if now.get(name) != before.get(name)]
    code = [name for name in changed if name.startswith("consoled/")]
    copies = {f"src/{name}": name for name in changed}

    with tempfile.TemporaryDirectory(prefix="deploy-", dir=SCRATCH) as temporary:
        folder = Path(temporary)
        last_steps = []
        if repackage or any(name.startswith(PACKAGE_INPUTS) for name in changed):
            say("Installing the package in the guest.")
            last_steps.append(f"cp {inside(builder.build_deb(folder))} {DEB}")
            last_steps.append(f"dpkg --install --force-confnew,unsafe-io {DEB} >/dev/null")
        else:
            copies |= {f"{INSTALLED}/{name}": name for name in code}
            if not all(name.startswith(NOT_THE_DAEMONS) for name in code):
                last_steps.append(RESTART)
        if not copies and not last_steps:
            return
        sent = {to: files[name] for to, name in copies.items() if name in now}
        steps = ["set -e", f"tar -x -C / -f {inside(_pack(builder, folder, sent))}"]
        if gone := [f"/{path}" for path, name in copies.items() if name not in now]:
            steps.append(f"rm -f {shlex.join(gone)}")
        if machine.run("\n".join(steps + last_steps)) != 0:
            raise GuestError("could not put the work tree into the guest")
    record.write_text(json.dumps(now))


def _work_tree() -> dict[str, File]:
    """Read each file once, so that one which is being edited is recorded as it was sent."""
    files = {}
    for path in _sources(CHECKOUT):
        with contextlib.suppress(FileNotFoundError):
            mode = 0o755 if path.stat().st_mode & 0o100 else 0o644
            files[str(path.relative_to(CHECKOUT))] = File(path.read_bytes(), mode)
    return files


def _sources(folder: Path) -> Iterator[Path]:
    for path in folder.iterdir():
        if any(map(path.match, LEFT_OUT)):
            continue
        if path.is_file():
            yield path
        elif path.is_dir() and not (path / "pyvenv.cfg").exists():
            yield from _sources(path)


def _pack(builder: Builder, folder: Path, files: dict[str, File]) -> Path:
    """With byte code, as compiling is slow in the guest. A syntax error is the tests' to report."""
    stamp = int(time.time()) - 5  # tar complains of the future, and the guest's clock may lag
    tree = folder / "tree"
    for name, (content, mode) in files.items():
        path = tree / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        path.chmod(mode)
        os.utime(path, (stamp, stamp))
    compiling = "python3 -m compileall -qq -x '/test_|conftest' -s $0 -p / $0 || true"
    builder.run("sh", "-c", compiling, inside(tree))
    with tarfile.open(folder / "files.tar", "w") as archive:
        for path in filter(Path.is_file, tree.rglob("*")):
            entry = tarfile.TarInfo(str(path.relative_to(tree)))
            entry.size, entry.mtime = path.stat().st_size, stamp
            entry.mode = files[entry.name].mode if entry.name in files else 0o644
            archive.addfile(entry, io.BytesIO(path.read_bytes()))
    return folder / "files.tar"
