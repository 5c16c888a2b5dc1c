"""What attach makes of keys and frames. tests/guest/test_attach.py has a real terminal's view."""

import re

import pytest

from consoled.cli.commands.attach import stty_words
from consoled.cli.commands.attach.drawing import Painter
from consoled.cli.commands.attach.keys import ConsoleKeys
from consoled.cli.commands.screen.reading import color_runs, finder
from consoled.model.modes import DisplayMode
from consoled.model.screen import Cell, Frame, Position, Screen

KEYS = {
    "\x1bOA\x1b[B\x1b[1;5C": "\x1b[A\x1b[B\x1b[C",
    "\x1bOP\x1b[12~\x1bOS\x1b[15~": "\x1b[[A\x1b[[B\x1b[[D\x1b[[E",
    "\x1b[17~\x1b[24;5~": "\x1b[17~\x1b[24~",
    "\x1b[H\x1bOH\x1b[7~\x1b[F\x1b[8~\x1b[3~": "\x1b[1~\x1b[1~\x1b[1~\x1b[4~\x1b[4~\x1b[3~",
    "\x1b[1;2P\x1b[19;2~\x1b[Z": "\x1b[25~\x1b[34~\x1b\t",
    "\x1b[[A\x1b[G\x1b[1~": "\x1b[[A\x1b[G\x1b[1~",
    "é漢\x1bx\x7f\r\0": "é漢\x1bx\x7f\r\0",
}


@pytest.mark.parametrize("size", [1, 2, 100])
@pytest.mark.parametrize(("typed", "sent"), KEYS.items())
def test_keys_become_the_consoles_however_they_are_split(typed, sent, size):
    keys, data = ConsoleKeys("utf-8"), typed.encode()
    pieces = [keys.feed(data[at : at + size]) for at in range(0, len(data), size)]
    assert b"".join(pieces) == sent.encode()


def test_a_lone_esc_waits_and_another_encoding_becomes_utf_8():
    keys = ConsoleKeys("latin-1")
    assert (keys.feed(b"\xe9\x1b"), keys.flush(), keys.flush()) == ("é".encode(), b"\x1b", b"")


def test_a_framing_becomes_sttys_words():
    assert stty_words("7e2") == ["cs7", "parenb", "-parodd", "-cmspar", "cstopb"]
    assert stty_words("8N1") == ["cs8", "-parenb", "-cstopb"]
    assert stty_words("115200") == ["115200"]


def frame(*rows, cursor=(0, 0), mode=DisplayMode.TEXT):
    cells = tuple(Cell(character) for row in rows for character in row)
    return Frame(2, Screen(len(rows), len(rows[0]), cells), Position(*cursor), mode)


def drawn(output):
    """The text of each row that was drawn, by its number from 1."""
    rows = re.findall(r"\x1b\[(\d+)H(.*?)(?=\x1b\[\d+H|\Z)", output)
    return {int(row): re.sub(r"\x1b\[[?\d;]*.", "", text) for row, text in rows}


def test_only_changed_rows_are_drawn_until_a_size_changes():
    painter = Painter()
    assert drawn(painter.paint(frame("ab", "cd"), 24, 80)) == {1: "ab", 2: "cd"}
    assert drawn(painter.paint(frame("ab", "cX"), 24, 80)) == {2: "cX"}
    assert drawn(painter.paint(frame("ab", "cX"), 0, 0)) == {1: "ab", 2: "cX"}


def test_a_small_terminal_follows_the_cursor():
    painter, rows = Painter(), ("abcd", "efgh", "ijkl", "mnop")
    output = painter.paint(frame(*rows, cursor=(3, 3)), 2, 2)
    assert (drawn(output), "\x1b[2;2H" in output) == ({1: "kl", 2: "op"}, True)
    assert drawn(painter.paint(frame(*rows, cursor=(2, 2)), 2, 2)) == {}
    assert drawn(painter.paint(frame(*rows, cursor=(1, 0)), 2, 2)) == {1: "ef", 2: "ij"}


def test_a_notice_and_graphics_mode_hide_cells_only_while_they_last():
    painter, text = Painter(), frame("ab", "cd")
    assert drawn(painter.paint(text, 2, 80, "hello"))[2] == "hello"
    assert drawn(painter.paint(text, 2, 80)) == {2: "cd"}
    graphics = painter.paint(text._replace(mode=DisplayMode.GRAPHICS), 2, 80)
    assert drawn(graphics) == {1: "tty2 is in graphics mode", 2: ""}


def test_a_character_never_takes_more_cells_than_it_has():
    assert drawn(Painter().paint(frame("😀x\u0301\u200b漢"), 1, 80)) == {1: "\ufffdx  \ufffd"}


@pytest.mark.parametrize(
    ("wanted", "is_regex", "found"),
    [
        ("login: ", False, "login: "),
        ("wrapped", False, "wrapped"),
        ("l.gin", False, None),
        (r"^l.gin:$", True, "login:"),
        (r"\d", True, None),
    ],
)
def test_what_screen_wait_finds(wanted, is_regex, found):
    screen = frame("    wrap", "ped     ", "login:  ").screen
    assert finder(wanted, is_regex=is_regex)(screen) == found


def test_colours_name_the_highlighted_item():
    cells = (Cell("a"), Cell("O", 0, 7), Cell("K", 0, 7), Cell(" "))
    assert color_runs(Screen(1, 4, cells)) == [
        {"row": 0, "column": 1, "text": "OK", "foreground": 0, "background": 7}
    ]
