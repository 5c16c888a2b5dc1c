"""What the scripts do before they touch a console, and install-system-files into a folder."""

import os
import re
from pathlib import Path

import pytest

SCRIPTS = ["packaging/run", "packaging/install", "packaging/build-deb"]
SCRIPTS += ["packaging/install-system-files", "packaging/generate", "tests/run"]


@pytest.fixture
def install_files(run, tmp_path):
    program = tmp_path / "opt/ours/bin/consoled"
    program.parent.mkdir(parents=True)
    program.touch(0o755)
    environment = os.environ | {"DESTDIR": str(tmp_path)}
    return lambda bin, **how: run("packaging/install-system-files", bin, env=environment, **how)


@pytest.mark.parametrize("script", SCRIPTS)
def test_help_works_from_any_folder(script, checkout, run, tmp_path):
    assert run(checkout / script, "--help", cwd=tmp_path).stdout.startswith(f"Usage: {script}")


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        ("packaging/run --guets", "no option --guets"),
        ("packaging/run --guest --screenshot", "--screenshot needs a value"),
        ("packaging/run --window", "--window goes with --guest"),
        ("packaging/build-deb", "name one folder"),
        ("packaging/build-deb --fast", "no option --fast"),
        ("packaging/install now", "no arguments"),
        ("packaging/install-system-files", "name the folder"),
        ("packaging/generate here there", "at most one folder"),
        ("tests/run --kernel", "--kernel needs a value"),
    ],
)
def test_wrong_usage_is_named_in_one_line(command, complaint, run):
    result = run(*command.split(), status=2)
    assert complaint in result.stderr
    assert (result.stdout, result.stderr.count("\n")) == ("", 1)


def test_the_system_files_name_the_program_where_it_is(install_files, tmp_path):
    files = install_files("/opt/ours/bin/").stdout.splitlines()
    texts = [(tmp_path / file).read_text() for file in files if not re.search("/(doc|man)/", file)]
    assert sum("=/opt/ours/bin/consoled" in text for text in texts) == 10  # the units and the bus's
    assert not any("/usr/bin/consoled" in text for text in texts)


def test_an_existing_configuration_stays(install_files, tmp_path):
    install_files("/opt/ours/bin")
    config = tmp_path / "etc/consoled/consoled.toml"
    config.write_text("# ours\n")
    install_files("/opt/ours/bin")
    assert config.read_text() == "# ours\n"


@pytest.mark.parametrize(
    ("bin", "status"), [("opt/ours/bin", 2), ("/opt/a b", 2), ("/opt/a|b", 2), ("/opt/none", 1)]
)
def test_an_unusable_folder_installs_nothing(bin, status, install_files, tmp_path):
    assert install_files(bin, status=status).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["opt"]


def test_without_apt_what_cannot_run_is_named_and_in_ci_fails(run, tmp_path):
    for program in Path("/usr/bin").iterdir():
        if program.name not in ("apt-get", "fish", "qemu-system-x86_64"):
            (tmp_path / program.name).symlink_to(program)
    command = "tests/run", "--host", "--guest", "--collect-only", "-q"
    elsewhere = os.environ | {"PATH": str(tmp_path), "CI": ""}
    result = run(*command, env=elsewhere)
    assert "please install what Debian calls: fish" in result.stderr
    assert "named above:\n  tests/manual\n  the guests' tests\n" in result.stderr
    assert ("tests/dbus/" in result.stdout, "tests/manual/" in result.stdout) == (True, False)
    assert run(*command, env=elsewhere | {"CI": "true"}, status=1).stdout == ""
