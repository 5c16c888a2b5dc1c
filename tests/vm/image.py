"""Build a system's disk, kernels and builder, and cache them by what they are made from."""

import contextlib
import fcntl
import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from tests.vm import CHECKOUT, run_as_root, say
from tests.vm.builder import Builder
from tests.vm.systems import System

RECIPE = Path(__file__).with_name("recipe")
KEYMAP_WITNESS = CHECKOUT / "tests/guest/harness/witness/keymap.py"
TEST_TOOLS = ["pytest", "pytest-asyncio", "pytest-timeout", "hypothesis", "Pillow"]


class Image(NamedTuple):
    folder: Path
    """Has `disk`, and a `vmlinuz-X.Y` and `initrd-X.Y` for each kernel."""
    builder: Builder

    def kernels(self) -> list[str]:
        """The newest comes last."""
        series = (path.name.partition("-")[2] for path in self.folder.glob("vmlinuz-*"))
        return sorted(series, key=lambda each: [*map(int, each.split("."))])


def image(system: System) -> Image:
    system.folder.mkdir(parents=True, exist_ok=True)
    with (system.folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        return _build(system)


def _build(system: System) -> Image:
    sources = system.sources()
    key = _key(*sources, RECIPE / "bootstrap")
    base, builder = system.folder / f"base-{key}", Builder(system.folder / f"builder-{key}")
    if not base.exists():
        say(f"Installing the packages of {system.name}. This takes a few minutes, once.")
        with _making(base) as tarball:
            run_as_root(RECIPE / "bootstrap", system.suite, tarball, *sources)
    if not builder.root.exists():
        with _making(builder.root) as root:
            Builder(root).unpack(base)
    recipe = sorted(path for path in RECIPE.rglob("*") if path.is_file())
    tools = _test_tools(builder)
    folder = system.folder / f"image-{_key(key, tools.name, KEYMAP_WITNESS, *recipe)}"
    if not folder.exists():
        say(f"Making the disk of {system.name}.")
        with _making(folder) as output:
            output.mkdir()
            run_as_root(RECIPE / "assemble", base, tools, KEYMAP_WITNESS, output)
    return Image(folder, builder)


def _test_tools(builder: Builder) -> Path:
    script = 'set -e; . packaging/common.sh; fetch_libraries "$@"; echo "$libraries"'
    inside = Path(builder.run("bash", "-c", script, "tests/run", *TEST_TOOLS))
    return builder.root.parent / inside.relative_to("/var/cache")


def _key(*ingredients: str | Path) -> str:
    parts = (item.read_bytes() if isinstance(item, Path) else item.encode() for item in ingredients)
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:12]


@contextlib.contextmanager
def _making(destination: Path) -> Iterator[Path]:
    """Where to make it, so that it appears whole. Each takes a gigabyte, so one older is kept."""
    with tempfile.TemporaryDirectory(prefix="partial-", dir=destination.parent) as temporary:
        yield (made := Path(temporary) / "made")
        kind = destination.name.partition("-")[0]
        for older in sorted(destination.parent.glob(f"{kind}-*"), key=os.path.getmtime)[:-1]:
            if older.is_dir():
                shutil.rmtree(older)
            else:
                older.unlink()
        made.rename(destination)
