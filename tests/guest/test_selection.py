"""Selecting, pasting, mouse reports and the shift state."""

import os
import select
import tty
from pathlib import Path

import pytest

from consoled.client import Console
from consoled.model import errors
from consoled.model.screen import Position
from consoled.model.selection import MouseButton, SelectionUnit
from tests.guest.harness import keyboard, run, wait_until, witness
from tests.guest.harness.ports import DaemonProcess, opened

pytestmark = pytest.mark.platform


@pytest.fixture(scope="module")
def console():
    with Console() as console:
        yield console
        # The kernel frees no VT while it is the last one that was selected from.
        console.display.select(Position(0, 0), Position(0, 0))
        console.display.clear_selection()


@pytest.fixture
def front(console):
    """A VT in front, and its raw descriptor."""
    with console.reserve_vt() as vt, opened(f"tty{vt.number}") as fd:
        run("udevadm", "settle")  # console-setup's rule writes to a new VT.
        tty.setraw(fd)
        witness.switch_to(vt.number)
        yield vt, fd
        witness.switch_to(1)


def typed(fd):
    assert select.select([fd], [], [], 30)[0]
    return os.read(fd, 4096)


def attributes(vt):
    return list(Path(f"/dev/vcsa{vt.number}").read_bytes()[5:12:2])


def test_each_unit_and_the_word_characters(console, front):
    vt, fd = front
    os.write(fd, "one twó:a-b end\r\nnext".encode())

    def pasted(first, last, unit):
        console.display.select(Position(*first), Position(*last), unit)
        vt.paste()
        return typed(fd).decode()

    assert pasted((0, 1), (0, 6), SelectionUnit.CHARACTER) == "ne twó"
    assert pasted((0, 5), (1, 0), SelectionUnit.LINE) == "one twó:a-b end\rnext\r"
    console.display.set_word_characters(":")
    assert pasted((0, 5), (0, 5), SelectionUnit.WORD) == "twó:a"
    console.display.set_word_characters("-./_")
    assert pasted((0, 8), (0, 8), SelectionUnit.WORD) == "a-b"
    with pytest.raises(errors.InvalidArgs, match="punctuation"):
        console.display.set_word_characters("é")
    with pytest.raises(errors.InvalidArgs, match="has rows"):
        console.display.select(Position(0, 0), Position(70_000, 0))


def test_the_highlight_and_the_pointer_come_and_go(console, front):
    vt, fd = front
    os.write(fd, b"abcd")
    console.display.select(Position(0, 0), Position(0, 1))
    console.display.show_pointer(Position(0, 3))
    assert attributes(vt) == [0x70, 0x70, 0x07, 0x70]
    console.display.clear_selection()
    assert attributes(vt) == [0x07] * 4


def test_a_paste_that_nobody_reads_ends_at_its_deadline(console, front):
    vt, fd = front
    os.write(fd, b"x" * 6000)
    console.display.select(Position(0, 0), vt.cursor())
    daemon = DaemonProcess()
    descriptors = daemon.descriptors_on(f"tty{vt.number}")
    with pytest.raises(errors.Timeout, match="pasting"):
        vt.paste(0.3)
    assert not daemon.is_inside(0x541C)
    assert daemon.descriptors_on(f"tty{vt.number}") == descriptors
    assert set(typed(fd)) == {ord("x")}


def test_mouse_reports_reach_only_a_program_that_asked(console, front):
    _, fd = front
    assert console.display.mouse_reporting() == "off"
    with pytest.raises(errors.NotSupported, match="has not asked"):
        console.display.report_mouse(MouseButton.LEFT, Position(0, 0))
    os.write(fd, b"\x1b[?1000h")
    assert console.display.mouse_reporting() == "press-and-release"
    console.display.report_mouse(MouseButton.RIGHT, Position(2, 5))
    assert typed(fd) == b"\x1b[M" + bytes([32 + 2, 33 + 5, 33 + 2])


def test_shift_state_and_keyboard_type(console):
    with keyboard.holding("ctrl"):
        assert wait_until(console.keyboard.shift_state) == {"control"}
    wait_until(lambda: not console.keyboard.shift_state())
    assert console.keyboard.type() == "101"
