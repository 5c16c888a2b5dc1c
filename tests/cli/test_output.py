"""What the real program prints, and what it does when that has nowhere to go."""

import resource
import subprocess
import sys

import pytest

from consoled.cli.declare import NOUNS
from consoled.formats.font.psf import write_psf
from consoled.model.font import Font

PROGRAM = "import sys; from consoled.cli.main import main; sys.exit(main())"
STAND_IN_FOR_THE_DAEMON = """
from consoled.client import AsyncConsole, AsyncSettings, AsyncVt
async def connected(self): return self
async def closed(self, *error): pass
async def content(self): return b"content"
AsyncConsole.__aenter__, AsyncConsole.__aexit__ = connected, closed
AsyncSettings.take_snapshot = AsyncVt.screenshot = content
"""
PRINTING = ["--help", "font --help", "font set -h", "--version", "palette show vga"]
PRINTING += ["palette show vga --json"]


@pytest.fixture(autouse=True)
def machine(monkeypatch, tmp_path):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/none")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    (tmp_path / "bar.psf").write_bytes(write_psf(Font(2, 2, b"\x80\xc0", {ord("L"): 0})))


def consolectl(line, before="", **options):
    """`line` may end in a shell's redirections. Returns the status, the output and the errors."""
    command = ["sh", "-c", f'exec "$0" -c "$1" {line}', sys.executable, before + PROGRAM]
    done = subprocess.run(command, capture_output=True, text=True, **options)
    return done.returncode, done.stdout, done.stderr


def test_help_leads_with_the_daily_commands_and_groups_the_rest():
    status, text, _ = consolectl("--help")
    groups = [each.splitlines() for each in text.split("\n\n")[2:]]
    listed = [[line.split()[0] for line in lines[1:]] for lines in groups]
    assert (status, groups[0][0]) == (0, "every day:")
    assert listed[0] == ["status", "switch", "keymap", "font", "palette", "setup"]
    assert ["doctor", "rescue", "monitor"] in listed
    assert [name for names in listed for name in names if name in NOUNS] == list(NOUNS)
    assert max(map(len, text.splitlines())) <= 80


@pytest.mark.parametrize("encoding", ["ascii", "latin-1"])
def test_a_preview_is_drawn_in_ascii_where_the_locale_has_no_blocks(
    monkeypatch, tmp_path, encoding
):
    monkeypatch.setenv("PYTHONIOENCODING", encoding)
    (tmp_path / "f").write_bytes(write_psf(Font(3, 2, b"\xc0\xa0", {ord("L"): 0})))
    assert consolectl(f"font preview {tmp_path}/f --text L") == (0, '#",\n', "")


@pytest.mark.parametrize("line", PRINTING)
def test_a_full_standard_output_is_a_failure(line):
    said = "consolectl: cannot write to standard output: No space left on device\n"
    assert consolectl(f"{line} >/dev/full") == (1, "", said)


@pytest.mark.parametrize("line", [*PRINTING, "keymap list --options caps"])
def test_a_closed_standard_output_is_a_failure(line):
    said = "consolectl: cannot write to standard output: it is closed\n"
    assert consolectl(f"{line} >&-") == (1, "", said)


def test_a_command_that_prints_nothing_needs_no_standard_streams(tmp_path):
    line = f"font save {tmp_path}/copy.psf --from {tmp_path}/bar.psf <&- >&- 2>&-"
    assert consolectl(line) == (0, "", "")
    assert (tmp_path / "copy.psf").read_bytes() == (tmp_path / "bar.psf").read_bytes()


@pytest.mark.parametrize("redirection", ["2>&-", "2>/dev/full"])
@pytest.mark.parametrize(("line", "status"), [("swich", 2), ("status --json", 1)])
def test_an_error_with_nowhere_to_go_leaves_only_its_status(line, status, redirection):
    assert consolectl(f"{line} {redirection}") == (status, "", "")


@pytest.mark.parametrize("line", ["--help", "palette show vga"])
def test_a_reader_that_has_left_is_no_error(line):
    leaving = "import os; reader, writer = os.pipe(); os.dup2(writer, 1); os.close(reader)\n"
    assert consolectl(line, leaving) == (141, "", "")


@pytest.mark.parametrize(
    "line", ["font save {} --from {}/bar.psf", "snapshot save {}", "screen shot {} 1"]
)
def test_a_file_on_a_full_disk_is_named(line, tmp_path):
    said = "consolectl: cannot write /dev/full: No space left on device\n"
    assert consolectl(line.format("/dev/full", tmp_path), STAND_IN_FOR_THE_DAEMON) == (1, "", said)


@pytest.mark.parametrize("former", [None, b"", b"old"])
def test_a_file_that_has_no_room_is_left_as_it_was(former, tmp_path):
    path = tmp_path / "snapshot"
    if former is not None:
        path.write_bytes(former)
    result = consolectl(
        f"snapshot save {path}",
        f"import sys; sys.dont_write_bytecode = True\n{STAND_IN_FOR_THE_DAEMON}",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5, 5)),
    )
    assert result == (1, "", f"consolectl: cannot write {path}: File too large\n")
    assert (path.read_bytes() if path.exists() else None) == former


@pytest.mark.parametrize("former", [b"", b"old", b"longer than the new content"])
def test_a_file_is_replaced_whole_through_a_link(former, tmp_path):
    (path := tmp_path / "snapshot").write_bytes(former)
    (link := tmp_path / "link").symlink_to(path)
    assert consolectl(f"snapshot save {link}", STAND_IN_FOR_THE_DAEMON)[0] == 0
    assert path.read_bytes() == b"content"


def test_no_room_for_the_copy_of_a_layout_is_explained(tmp_path):
    (tmp_path / "mine").write_text('xkb_symbols "basic" { include "us" };\n')
    result = consolectl(
        f"keymap check {tmp_path}/mine",
        "import sys; sys.dont_write_bytecode = True\n",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (16, 16)),
    )
    said = f"consolectl: cannot make a temporary copy of {tmp_path}/mine: File too large\n"
    assert result == (1, "", said)
