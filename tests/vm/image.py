"""Build the guest's disk and kernels, and cache them by what they are made from."""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.vm import CACHE, CHECKOUT, GuestError, say

RECIPE = Path(__file__).with_name("recipe")
KEYMAP_WITNESS = CHECKOUT / "tests/guest/harness/witness/keymap.py"
TEST_TOOLS = ["pytest", "pytest-asyncio", "pytest-timeout", "hypothesis", "Pillow"]


def image() -> Path:
    """The folder with `disk`, and a `vmlinuz-X.Y` and `initrd-X.Y` for each kernel."""
    sources, tools = _debian_sources(), _test_tools()
    base = CACHE / f"base-{_key(sources, RECIPE / 'bootstrap')}"
    recipe = sorted(path for path in RECIPE.rglob("*") if path.is_file())
    folder = CACHE / f"image-{_key(sources, tools.name, KEYMAP_WITNESS, *recipe)}"
    if folder.exists():
        return folder
    with tempfile.TemporaryDirectory(prefix="partial-", dir=CACHE) as temporary:
        work = Path(temporary)
        if not base.exists():
            say("Installing the guest's packages. This takes a few minutes, once.")
            (work / "sources.list").write_text(sources)
            _run_as_root(RECIPE / "bootstrap", work / "sources.list", work / "base.tar")
            _replace_older(work / "base.tar", base)
        say("Making the guest's disk.")
        (work / "image").mkdir()
        _run_as_root(RECIPE / "assemble", base, tools, KEYMAP_WITNESS, work / "image")
        _replace_older(work / "image", folder)
    return folder


def _debian_sources() -> str:
    """This machine's apt sources, without those of third parties."""
    query = ["apt-get", "indextargets", "--format", "deb $(REPO_URI) $(RELEASE) main"]
    query += ["Origin: Debian", "Identifier: Packages"]
    if not subprocess.check_output(query).strip():
        _run_as_root("sh", "-c", "apt-get update -qq || true")
    lines = set(subprocess.check_output(query, text=True).splitlines(keepends=True))
    if not lines:
        raise GuestError("apt knows no Debian source to install the guest from")
    return "".join(sorted(lines))


def _test_tools() -> Path:
    script = 'set -e; . packaging/common.sh; fetch_libraries "$@"; echo "$libraries"'
    command = ["bash", "-c", script, "tests/run", *TEST_TOOLS]
    return Path(subprocess.check_output(command, cwd=CHECKOUT, text=True).strip())


def _key(*ingredients: str | Path) -> str:
    parts = (item.read_bytes() if isinstance(item, Path) else item.encode() for item in ingredients)
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:12]


def _run_as_root(*command: str | Path) -> None:
    sudo = [] if os.geteuid() == 0 else ["sudo"]
    subprocess.run([*sudo, *command], stdout=sys.stderr, check=True)


def _replace_older(built: Path, destination: Path) -> None:
    """Each of these takes a gigabyte, so keep only the one before it."""
    kind = destination.name.partition("-")[0]
    for older in sorted(CACHE.glob(f"{kind}-*"), key=os.path.getmtime)[:-1]:
        if older.is_dir():
            shutil.rmtree(older)
        else:
            older.unlink()
    built.rename(destination)
