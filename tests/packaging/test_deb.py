"""The .deb as a file. tests/guest/test_package.py installs it."""

import re
import shutil
from pathlib import Path

import pytest

from consoled import __version__

pytestmark = pytest.mark.timeout(600)


def test_the_control_files_are_filled_in(deb, deb_tree, run):
    assert run("dpkg-deb", "--field", deb, "Version").stdout == f"{__version__}\n"
    assert (deb_tree / "DEBIAN/conffiles").read_text() == "/etc/consoled/consoled.toml\n"
    assert (
        "units='consoled-apply.service consoled.service consoled-seat.socket'"
        in (deb_tree / "DEBIAN/postinst").read_text()
    )
    for path in (deb_tree / "DEBIAN").iterdir():
        assert not re.search(r"@[A-Z]+@", path.read_text()), path


def test_only_root_can_change_a_file_and_anyone_can_read_it(deb, run):
    rows = [line.split() for line in run("dpkg-deb", "--contents", deb).stdout.splitlines()]
    assert {row[1] for row in rows} == {"root/root"}
    assert {row[0] for row in rows} == {"drwxr-xr-x", "-rwxr-xr-x", "-rw-r--r--", "lrwxrwxrwx"}


def test_every_module_comes_compiled(deb_tree):
    sources = list(deb_tree.glob("usr/lib/consoled/**/*.py"))
    assert {"consoled", "dbus_next", "pydantic", "systemd"} <= {s.parent.name for s in sources}
    assert [s for s in sources if not any(s.parent.glob(f"__pycache__/{s.stem}.*.pyc"))] == []


def test_the_source_is_copied_whole_while_python_writes_byte_code(checkout, run, tmp_path):
    shutil.copytree(checkout / "packaging", tmp_path / "packaging")
    sources = {Path(f"consoled/part{n % 5}/module{n}.py") for n in range(200)}
    for source in sources:
        (tmp_path / source).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / source).write_text("pass\n")
    script = """
        . packaging/common.sh
        while [[ ! -e done ]]; do
            mkdir consoled/part{0..4}/__pycache__
            touch consoled/part{0..4}/__pycache__/module.pyc
            rm -r consoled/part{0..4}/__pycache__
        done &
        trap 'touch done; wait' EXIT
        for _ in {1..10}; do copy_source "$PWD/copy"; done
    """
    copy = tmp_path / "copy"
    copy.mkdir()
    run("bash", "-euo", "pipefail", "-c", script, cwd=tmp_path)
    assert {path.relative_to(copy) for path in copy.rglob("*") if path.is_file()} == sources


def test_the_systems_python_has_the_client_and_none_of_the_bundled_packages(deb_tree, run):
    site = deb_tree / "usr/lib/python3/dist-packages"
    script = "from consoled.client import *; print(Console().display, AsyncConsole().settings)"
    run("/usr/bin/python3", "-SBc", script, cwd=site)
    assert [path.name for path in site.iterdir()] == ["consoled"]


def test_each_stripped_library_still_loads(deb_tree, run):
    libraries = list(deb_tree.glob("usr/lib/consoled/*/*.so"))
    assert {"PIL", "pydantic_core", "systemd"} <= {each.parent.name for each in libraries}
    script = "import ctypes, sys; list(map(ctypes.CDLL, sys.argv[1:]))"
    run("/usr/bin/python3", "-ISc", script, *libraries)


@pytest.mark.sweep
def test_lintian_finds_no_error(deb, run):
    run("bash", "-c", ". packaging/common.sh; need lintian")
    run("lintian", "--fail-on=error", deb)
