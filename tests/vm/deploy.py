"""Put the work tree into the guest: a copy in /src, and the package installed from its .deb."""

import contextlib
import hashlib
import io
import json
import marshal
import shlex
import tarfile
import tempfile
import time
from collections.abc import Iterator
from importlib.util import MAGIC_NUMBER, cache_from_source
from pathlib import Path
from typing import NamedTuple

from tests.vm import CHECKOUT, GuestError, machine, say
from tests.vm.released import build_deb

# A change to any of these takes a new .deb. Python modules are quicker to replace in place.
PACKAGE_INPUTS = (
    "constraints.txt",
    "dbus-policy/",
    "examples/",
    "packaging/build-deb",
    "packaging/common.sh",
    "packaging/consoled.toml",
    "packaging/debian/",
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


def deploy(*, repackage: bool) -> None:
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

    with tempfile.TemporaryDirectory(prefix="deploy-", dir=machine.SCRATCH) as temporary:
        folder = Path(temporary)
        inside = f"/scratch/{folder.name}"
        last_steps = []
        if repackage or any(name.startswith(PACKAGE_INPUTS) for name in changed):
            say("Installing the package in the guest.")
            last_steps.append(f"cp {inside}/{build_deb(CHECKOUT, folder).name} {DEB}")
            last_steps.append(f"dpkg --install --force-confnew,unsafe-io {DEB} >/dev/null")
        else:
            copies |= {f"{INSTALLED}/{name}": name for name in code}
            if not all(name.startswith(NOT_THE_DAEMONS) for name in code):
                last_steps.append(RESTART)
        if not copies and not last_steps:
            return
        _pack(folder / "files.tar", {to: files[name] for to, name in copies.items() if name in now})
        steps = ["set -e", f"tar -x -C / -f {inside}/files.tar"]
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


def _pack(destination: Path, files: dict[str, File]) -> None:
    stamp = int(time.time()) - 5  # tar complains of the future, and the guest's clock may lag
    with tarfile.open(destination, "w") as archive:
        for path, (content, mode) in (files | _bytecode(files, stamp)).items():
            entry = tarfile.TarInfo(path)
            entry.size, entry.mode, entry.mtime = len(content), mode, stamp
            archive.addfile(entry, io.BytesIO(content))


def _bytecode(files: dict[str, File], stamp: int) -> dict[str, File]:
    """Compiling is slow in the guest. A syntax error is for the tests to report."""
    compiled = {}
    for path, (source, _) in files.items():
        if path.endswith(".py") and not Path(path).name.startswith(("test_", "conftest")):
            with contextlib.suppress(SyntaxError, ValueError):
                code = compile(source, f"/{path}", "exec", dont_inherit=True)
                header = b"".join(n.to_bytes(4, "little") for n in (0, stamp, len(source)))
                content = MAGIC_NUMBER + header + marshal.dumps(code)
                compiled[cache_from_source(path)] = File(content, 0o644)
    return compiled
