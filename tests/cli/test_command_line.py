"""consolectl with no daemon: usage, errors, and the commands that need none."""

import json
import subprocess
import sys

import pytest

from consoled.cli.main import main
from consoled.cli.parser import parse
from consoled.cli.values import is_file
from consoled.formats.font.psf import write_psf
from consoled.model.font import Font
from tests.dbus.private_bus import private_bus


@pytest.fixture(autouse=True)
def no_bus(monkeypatch, tmp_path):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/none")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("swich 3", "did you mean 'switch'"),
        ("font sett x", "did you mean 'set'"),
        ("switch 64", "'64' is not a number from 1 to 63"),
        ("switch 3 --timeout nan", "'nan' is not a number of seconds"),
        ("led set caps,blue", "caps, num and scroll"),
        ("tty set ttyS0 --rs485 on,after=101", "0 to 100 ms"),
        ("tty set ttyS0 --rs485 on,off", "'off' is not one of on, enabled"),
        ("attach 64", "VTs go up to 63"),
        ("attach 1 115200", "are for a serial port"),
        ("attach --log x", "are for a serial port"),
        ("attach ttyS1 9N1", "9N1 is not a framing"),
        ("attach ttyS1 crtsct", "did you mean 'crtscts'"),
        ("attach ttyS1 -H pc", "cannot be attached with -H"),
        ("attach 1", "needs a terminal"),
        ("screen wait ( --regex", "'(' is not a regular expression"),
        ("vt set 2", "say what to change"),
        ("vt run --switch", "name a command"),
        ("status \x1b[2J", r"\x1b[2J"),
    ],
)
def test_wrong_usage_is_one_line_and_status_2(capsys, line, said):
    assert main(line.split()) == 2
    error = capsys.readouterr().err
    assert (said in error, error.count("\n")) == (True, 1), error


@pytest.mark.parametrize(
    "line",
    ["--json -H pc font set x --vt 2", "font --host pc set --vt tty2 x --json"],
)
def test_common_options_stand_anywhere(line):
    _, args = parse(line.split())
    assert (args.json, args.host, args.source, args.vts) == (True, "pc", "x", [2])


@pytest.mark.parametrize(
    "line", ["vt run --switch -- ls --json --", "vt run --switch ls --json --"]
)
def test_a_command_keeps_its_own_options(line):
    _, args = parse(line.split())
    assert (args.command, args.json, args.switch) == (["ls", "--json", "--"], False, True)


def test_a_missing_bus_or_daemon_is_named(capsys, monkeypatch):
    assert main([]) == 1
    assert "cannot reach the bus at unix:path=" in capsys.readouterr().err
    with private_bus() as bus:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bus.address)
        assert main(["status"]) == 1
    assert "consoled is not installed or not running" in capsys.readouterr().err


def test_a_stray_file_does_not_stand_in_for_a_name(tmp_path):
    (tmp_path / "de").touch()
    (tmp_path / "mine.map").touch()
    words = ["de", "./de", "mine.map", "other.map", "/gone", "i386/qwertz/de"]
    assert [word for word in words if is_file(word)] == ["./de", "mine.map", "/gone"]


def test_keymap_check_names_the_line_and_the_word(tmp_path, capsys):
    (tmp_path / "mine.map").write_text("# mine\nkeycode 58 = Contrl\n")
    assert main(["keymap", "check", "mine.map"]) == 1
    error = capsys.readouterr().err
    assert error.startswith("consolectl: mine.map:2: ")
    assert "'Contrl'" in error
    assert "'Control'" in error


def test_font_preview_draws_in_text(tmp_path, capsys):
    (tmp_path / "bar.psf").write_bytes(write_psf(Font(2, 2, b"\x80\xc0", {ord("L"): 0})))
    assert main(["font", "preview", "bar.psf", "--text", "L", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["lines"] == ["█▄"]


@pytest.mark.parametrize(("no_color", "has_swatches"), [("", True), ("1", False)])
def test_swatches_obey_no_color(capsys, monkeypatch, no_color, has_swatches):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("NO_COLOR", no_color)
    assert main(["palette", "show", "vga"]) == 0
    assert ("\x1b[38;2;170;0;0m" in capsys.readouterr().out) == has_swatches


def test_importing_the_cli_leaves_the_process_as_it_was():
    script = "import gc; before = gc.get_threshold(); import consoled.cli.main, asyncio.sslproto; "
    script += "print(gc.get_threshold() == before, asyncio.sslproto.ssl is not None)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "True True\n"


def test_an_rs485_mode_is_read_from_its_words():
    _, args = parse(["tty", "set", "ttyS0", "--rs485", "rts-after-send,before=3,after=7"])
    assert args.rs485 == ({"enabled", "rts-after-send"}, 3, 7)
    assert parse(["tty", "set", "ttyS0", "--rs485", "off"])[1].rs485 == (set(), 0, 0)
