"""pip gives working programs, outside the checkout. These tests fetch packages."""

import os
import shutil
import sys

import pytest

from consoled import __version__

pytestmark = pytest.mark.timeout(600)

FOR_THE_DAEMON = "daemon", "seat", "host", "dbus.server"
IMPORT_EVERYTHING = """
import importlib, pkgutil, sys, consoled
assert consoled.__file__.startswith(sys.prefix)
for module in pkgutil.walk_packages(consoled.__path__, "consoled."):
    if not module.name.startswith(tuple(sys.argv[1:])) and not module.name.endswith("__main__"):
        importlib.import_module(module.name)
"""


@pytest.fixture(scope="module")
def repository(checkout, run, tmp_path_factory):
    """What pip needs of the work tree, committed or not, as a Git repository."""
    folder = tmp_path_factory.mktemp("repository")
    byte_code = shutil.ignore_patterns("__pycache__")
    for name in ("consoled", "systemd"):
        shutil.copytree(checkout / name, folder / name, ignore=byte_code)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(checkout / name, folder)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in ("init", "add .", "commit --no-gpg-sign --no-verify --message=all"):
        run(*git, *step.split(), cwd=folder)
    return folder


@pytest.fixture
def in_venv(run, tmp_path):
    """Run a program of a new virtual environment. Its bus is a socket that does not exist."""
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    environment = os.environ | {"DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={tmp_path}/no-bus"}

    def in_venv(program, *arguments, **options):
        path = tmp_path / "venv/bin" / program
        return run(path, *arguments, cwd=tmp_path, env=environment, **options)

    return in_venv


@pytest.fixture
def pip_install(checkout, run, in_venv, tmp_path):
    pip = [sys.executable, "-m", "pip", "--python", tmp_path / "venv/bin/python", "install"]
    pip += ["--no-compile", "--constraint", checkout / "constraints.txt"]
    return lambda *arguments: run(*pip, *arguments, cwd=tmp_path)


def files_in(package):
    paths = (path for path in package.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return {path.relative_to(package) for path in paths}


def test_a_wheel_gives_the_client_with_no_compiler(repository, run, pip_install, in_venv, tmp_path):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, repository)
    pip_install("--only-binary=:all:", tmp_path / f"consoled-{__version__}-py3-none-any.whl")

    (installed,) = tmp_path.glob("venv/lib/*/site-packages/consoled")
    assert files_in(installed) == files_in(repository / "consoled")
    in_venv("python", "-c", IMPORT_EVERYTHING, *(f"consoled.{part}" for part in FOR_THE_DAEMON))
    assert __version__ in in_venv("consolectl", "--version").stdout
    assert "no-bus" in in_venv("consolectl", "status", status=1).stderr
    assert "[daemon]" in in_venv("consoled", "--config", "missing.toml", status=1).stderr


def test_a_git_url_gives_the_daemon_too(repository, pip_install, in_venv):
    pip_install(f"consoled[daemon] @ git+file://localhost{repository}")

    in_venv("python", "-c", IMPORT_EVERYTHING)
    assert __version__ in in_venv("consolectl", "--version").stdout
    # It stops at the configuration, before it could touch this machine's console.
    assert "missing.toml" in in_venv("consoled", "--config", "missing.toml", status=1).stderr
