"""Each shell finds its place on the line. tests/guest/test_manual.py has the real listings."""

import shlex

import pytest

from manual import completion
from manual.offers import Step, offers
from manual.outputs import shared_files
from tests.manual.shells import SHELLS, Shell

AWKWARD = "odd $(touch pwned) `touch pwned` 'a' \"b\" \\ ;*"
LISTINGS = {
    "font list": ["Lat2-Terminus16", AWKWARD],
    "keymap list": ["de-latin1", "dvorak"],
    "keymap list --layouts": ["us", "ru"],
    "palette list": ["solarized-dark"],
    "tty list": ["NAME   KIND    HELD BY", "ttyS0  serial  -"],
}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("home")
    cases = [
        f"'--no-ask-password {command}') printf '%s\\n' {shlex.join(names)} ;;"
        for command, names in LISTINGS.items()
    ]
    files = {f"share/{name}": text for name, text in shared_files().items()}
    files |= {"bin/consolectl": "\n".join(["#!/bin/sh", 'case "$*" in', *cases, "esac"])}
    files |= {"bin/zebra-program": "", "my font.psf": ""}
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
        (folder / name).chmod(0o755)
    return folder


@pytest.fixture(scope="module", params=SHELLS)
def shell(request, home):
    with Shell(request.param, home, home / "share") as shell:
        yield shell


@pytest.mark.parametrize(
    ("typed", "completed"),
    [
        ("pal", "palette"),
        ("--vers", "--version"),
        ("font prev", "preview"),
        ("--json font prev", "preview"),
        ("-H me@there:22 font --json prev", "preview"),
        ("font set --sca", "--scale"),
        ("font set --no-a", "--no-ask-password"),
        ("font set Lat2", "Lat2-Terminus16"),
        ("font set --vt 2 --scale=2 Lat2", "Lat2-Terminus16"),
        ("font set au", "auto"),
        ("font set my", "my font.psf"),
        ("font set odd", AWKWARD),
        ("keymap set dvorak de-l", "de-latin1"),
        ("keymap layout us,r", "us,ru"),
        ("palette set sol", "solarized-dark"),
        ("switch prev", "previous"),
        ("led set caps,nu", "caps,num"),
        ("vt set 2 --mode gr", "graphics"),
        ("vt set 2 --mode=gr", "--mode=graphics"),
        ("tty show ", "ttyS0"),
        ("tty flush ttyS0 in", "input"),
        ("vt run --switch -- zebra-pr", "zebra-program"),
        ("vt lock --why 'a b' -- consolectl pal", "palette"),
        # Where nothing fits, nothing is offered.
        ("font set --vt Lat2", "Lat2"),
        ("font set auto Lat2", "Lat2"),
        ("status my", "my"),
    ],
)
def test_tab_completes(shell, home, typed, completed):
    before = shlex.split(f"consolectl {typed}x")[:-1]
    assert shell.complete(f"consolectl {typed}") == [*before, completed]
    assert not (home / "pwned").exists()


@pytest.mark.parametrize("name", SHELLS)
def test_declared_text_stays_text(name, tmp_path):
    (script,) = (path for path in shared_files() if path.startswith(name))
    places = offers() | {":": [Step("words", ("only", f"{AWKWARD}: [\\'"))]}
    (tmp_path / script).parent.mkdir(parents=True)
    (tmp_path / script).write_text(completion.script(name, places))
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/consolectl").touch(0o755)
    with Shell(name, tmp_path, tmp_path) as shell:
        assert shell.complete("consolectl on") == ["consolectl", "only"]
    assert not (tmp_path / "pwned").exists()
