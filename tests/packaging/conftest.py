import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def checkout():
    return Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def run(checkout):
    """Run a command, by default in the checkout. A failure shows what it said."""

    def run(*command, status=0, cwd=checkout, **options):
        result = subprocess.run(command, capture_output=True, text=True, cwd=cwd, **options)
        assert result.returncode == status, result.stdout + result.stderr
        return result

    return run


@pytest.fixture(scope="session")
def deb(run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("with space")
    built = Path(run("packaging/build-deb", folder).stdout.removesuffix("\n"))
    assert list(folder.iterdir()) == [built]
    return built


@pytest.fixture(scope="session")
def deb_tree(deb, run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unpacked")
    run("dpkg-deb", "--raw-extract", deb, folder)
    return folder
