"""The keys of the full-screen `setup`, on a pseudo-terminal."""

import contextlib
import json
import os
import select
import signal
import subprocess
import sys
import termios

import pytest

from tests.cli.commands.setup_stand_in import AT_FIRST

DOWN, RIGHT, LEFT, ESCAPE = "\x1b[B", "\x1b[C", "\x1b[D", "\x1b"
TO_THE_END, TO_COLOURS = RIGHT * 9, RIGHT * 4


class Setup:
    def __init__(self, path, *words, size=(25, 80), **variables):
        self.master, self.terminal = os.openpty()
        termios.tcsetwinsize(self.terminal, size)
        self.modes, self.path, self.output = termios.tcgetattr(self.terminal), path, b""
        self.process = subprocess.Popen(
            [sys.executable, "-m", "tests.cli.commands.setup_stand_in", path, *words],
            **dict.fromkeys(("stdin", "stdout", "stderr"), self.terminal),
            env=os.environ | {"TERM": "linux", "LC_ALL": "C.UTF-8"} | variables,
            start_new_session=True,
            # A background job inherits an ignored SIGINT, which a program at a terminal does not.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def type(self, keys, until):
        start = len(self.output)
        os.write(self.master, keys.encode())
        while until.encode() not in self.output[start:]:
            assert select.select([self.master], [], [], 60)[0], self.output[start:]
            self.output += os.read(self.master, 65536)

    def end(self, keys="", status=0):
        os.write(self.master, keys.encode())
        for _ in range(600):
            if select.select([self.master], [], [], 0.1)[0]:
                self.output += os.read(self.master, 65536)
            elif self.process.poll() is not None:
                break
        assert self.process.poll() == status, self.output[-2000:]
        assert termios.tcgetattr(self.terminal) == self.modes
        return json.loads(self.path.read_text())


@pytest.fixture
def start(tmp_path):
    with contextlib.ExitStack() as stack:

        def start(*words, first="Layout", **options):
            setup = Setup(tmp_path / "record", *words, **options)
            for fd in (setup.master, setup.terminal):
                stack.callback(os.close, fd)
            stack.enter_context(setup.process)
            stack.callback(setup.process.kill)
            setup.type("", first)
            return setup

        yield start


def test_every_section_in_plain_words(start):
    keys = "german\ncaps ctrl\n\ndejavu\n28\nnord\non\noff\nslow\n10\n\n"
    assert start().end(keys)["saved"] == {
        "keymap": "xkb:de::pc105:ctrl:nocaps",
        "lock-keys": "num",
        "repeat": "1000 100",
        "font": "DejaVu Sans Mono 28",
        "palette": "nord",
        "blanking": "600",
        "bell": "0",
    }


def test_moving_tries_a_choice_and_escape_takes_only_that_back(start):
    setup = start()
    setup.type("fr\n" + RIGHT * 3 + "gone", "is damaged")
    assert b"gone\x1b[2J" not in setup.output
    setup.type("\x7f" * 4 + DOWN + "\t", "Tab goes back")
    setup.type("a\x01\x1c\t" + ESCAPE, "a^A^\\")
    record = setup.end(TO_THE_END + "\n")
    assert ("apprentice" in record["tried"], record["live"]["palette"]) == (True, "vga")
    assert record["saved"] == {"keymap": "xkb:fr::pc105"}


def test_an_option_is_kept_only_by_enter_and_can_be_turned_off(start):
    keys = f"\nctrl:nocaps\ncompose:ralt\nnocaps\nctrl:swapcaps\t\t{TO_THE_END}\n"
    record = start().end(keys)
    assert "xkb:us::pc105:compose:ralt,ctrl:swapcaps" in record["tried"]
    assert record["saved"] == {"keymap": "xkb:us::pc105:compose:ralt"}


def test_a_layout_with_no_latin_letters_comes_after_us(start):
    saved = start().end(f"ru\n{TO_THE_END}\n")["saved"]
    assert saved == {"keymap": "xkb:us,ru::pc105:grp:alt_shift_toggle"}


def test_a_choice_can_be_given_up_later(start):
    record = start().end(f"{TO_COLOURS}nord\n{LEFT}go back\n{TO_THE_END}\n")
    assert (record["tried"], record["saved"], record["live"]) == (["nord"], {}, AT_FIRST)


@pytest.mark.parametrize(
    ("disk", "first", "exported"),
    [
        ({"ENCRYPTED": ""}, "de", True),
        ({"ENCRYPTED": ""}, TO_COLOURS + "nord", False),
        ({}, "de", False),
    ],
)
def test_the_export_is_offered_for_a_passphrase(start, disk, first, exported):
    record = start(**disk).end(f"{first}\n{TO_THE_END}{DOWN}\n")
    assert (record["exported"], bool(record["saved"])) == (exported, exported)


@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 1), (signal.SIGHUP, 1)]
)
def test_a_signal_puts_the_choices_and_the_terminal_back(start, number, status):
    setup = start()
    setup.type("de\n", "Enter turns")
    setup.process.send_signal(number)
    record = setup.end(status=status)
    assert (record["tried"], record["live"]) == (["xkb:de::pc105"], AT_FIRST)


@pytest.mark.parametrize("variables", [{}, {"TERM": "vt100", "LC_ALL": "C"}, {"NO_COLOR": "1"}])
def test_it_follows_the_terminal_through_any_size(start, variables):
    setup = start(**variables)
    for size in [(1, 1), (3, 200), (12, 40), (200, 5), (20, 20)]:
        termios.tcsetwinsize(setup.terminal, size)
        setup.process.send_signal(signal.SIGWINCH)
        setup.type("", "\x1b[J")
    termios.tcsetwinsize(setup.terminal, (25, 80))
    setup.process.send_signal(signal.SIGWINCH)
    setup.type("", "Ctrl+C quit")
    assert setup.end("\n" * 10)["saved"] == {}


@pytest.mark.parametrize(
    ("words", "term"), [(["--plain"], "linux"), (["--json"], "linux"), ([], "dumb"), ([], "odd")]
)
def test_where_it_asks_line_by_line(start, words, term):
    setup = start(*words, first="Enter leaves it", TERM=term)
    assert setup.end("de\n\n\n\ny\n")["saved"] == {"keymap": "xkb:de"}
    assert b"\x1b" not in setup.output
