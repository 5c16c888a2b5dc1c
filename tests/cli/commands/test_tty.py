"""The words of `consolectl tty`, which need no daemon."""

import pytest

from consoled.cli.main import main
from consoled.cli.parser import parse
from consoled.model.terminal import WindowSize


@pytest.mark.parametrize(
    "line",
    [
        "tty set ttyS0 -hupcl --speed 300 raw -echo",
        "tty set --speed 300 /dev/ttyS0 -hupcl raw -echo",
        "--json tty set ttyS0 --speed=300 -- -hupcl raw -echo",
    ],
)
def test_sttys_words_are_not_taken_for_options(line):
    _, args = parse(line.split())
    assert (args.name, args.speed, args.words) == ("ttyS0", 300, ["-hupcl", "raw", "-echo"])


def test_a_size_is_columns_by_rows_and_a_number_is_a_vt():
    _, args = parse(["tty", "set", "3", "--size", "80x25", "-H", "box"])
    assert (args.name, args.size, args.host) == ("tty3", WindowSize(25, 80), "box")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("set ttyS0", "say what to change"),
        ("set ttyS0 -ecko", "did you mean 'echo"),
        ("set ttyS0 --speed 0", "not a number from 1"),
        ("set ttyS0 --speed -300", "'-300' is not a number"),
        ("set ttyS0 --size 70000x1", "such as 80x25"),
        ("set ttyS0 --lock cs8", "cannot be locked"),
        ("lines ttyS0 -cts", "not one of dtr"),
        ("show /dev/pts/1", "not a VT or a serial port"),
    ],
)
def test_wrong_usage_is_named_without_a_daemon(capsys, monkeypatch, tmp_path, line, message):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/no-bus")
    assert main(["tty", *line.split()]) == 2
    assert message in capsys.readouterr().err
