"""XKB layouts, loaded by the daemon: held against ckbcomp, and typed on."""

import os
import select
import tty
from collections import Counter

import pytest

from consoled.formats.xkb.compiling import compile_layout
from consoled.formats.xkb_registry import list_layouts
from consoled.model.keymap import Layout
from tests.formats.xkb import ckbcomp
from tests.guest.harness import keyboard, run, wait_until, witness

pytestmark = [pytest.mark.platform, pytest.mark.usefixtures("keep_keymap")]

KEYBOARD = ("org.consoled.Console1", "/org/consoled/Console1", "org.consoled.Console1.Keyboard")
SLICES = 6
VT = 9
RESET = b"\033c"  # The only way to clear a VT's group and Caps Lock tables.


def load(layout, options=""):
    run("busctl", "call", *KEYBOARD, "LoadLayout", "ssss", layout, "", "", options)


@pytest.fixture
def typed(usable_console):
    """Press chords on a VT of our own, and return what a program there reads."""
    fd = os.open(f"/dev/tty{VT}", os.O_RDWR | os.O_NOCTTY)

    def typed(chords):
        keyboard.press(*chords.split(), "ret")
        data = b""
        while not data.endswith(b"\r"):
            assert select.select([fd], [], [], 30)[0], f"only {data} came"
            data += os.read(fd, 256)
        return data[:-1].decode()

    try:
        os.write(fd, RESET)
        tty.setraw(fd)
        witness.switch_to(VT)
        yield typed
    finally:
        os.write(fd, RESET)
        os.close(fd)


def test_german_has_dead_keys_altgr_and_caps_lock(typed):
    load("de")
    assert typed("y z semicolon shift+apostrophe minus") == "zyöÄß"
    assert typed("equal e shift+equal a grave_accent shift+o grave_accent spc") == "éàÔ^"
    assert typed("alt_r+q alt_r+e alt_r+7") == "@€{"
    assert typed("ctrl+y alt+y up") == "\x1a\033z\033[A"
    assert typed("caps_lock a semicolon 1 shift+a") == "AÖ1a"
    assert wait_until(witness.leds) == {"caps"}


def test_french(typed):
    load("fr")
    assert typed("q a w semicolon 2 0 shift+2 alt_r+0") == "aqzméà2@"
    assert typed("bracket_left e shift+bracket_left i") == "êï"
    assert typed("caps_lock q 2 9 caps_lock q") == "AÉÇa"


def test_two_groups_with_their_toggle_and_caps_lock(typed):
    load("us,ru", "grp:alt_shift_toggle")
    assert typed("a alt+shift a shift+a ctrl+c") == "aфФ\x03"
    assert typed("caps_lock a shift+a 1 grave_accent") == "Фф1Ё"
    assert typed("shift+alt a caps_lock a") == "Aa"
    assert typed("alt+shift a") == "ф"
    keyboard.press("ctrl+alt+f1")
    wait_until(lambda: witness.active_vt() == 1)

    # The VT is still locked to a group that the next layout lacks. The first key gets it out.
    load("us")
    witness.switch_to(VT)
    assert typed("a b") == "b"


def test_the_kernel_gets_the_compiled_keymap():
    load("ir")
    wanted, got = compile_layout(Layout("ir")).keymap, witness.keymap()
    assert got == (wanted.tables, wanted.strings, list(wanted.accents))


def compare_with_ckbcomp(layouts):
    verdicts, unexplained = Counter(), []
    for layout in layouts:
        load(layout)
        reference = run("ckbcomp", "-model", "pc105", layout).stdout
        results = list(ckbcomp.compare(witness.keymap(), reference))
        assert len(results) > 50, f"ckbcomp gave too little for {layout}"
        verdicts.update(verdict for verdict, _ in results)
        unexplained += [(layout, place) for verdict, place in results if verdict == "unexplained"]
    print(len(layouts), dict(verdicts))
    assert unexplained == []


def test_a_layout_agrees_with_ckbcomp():
    compare_with_ckbcomp(["de"])


@pytest.mark.sweep
@pytest.mark.timeout(900)
@pytest.mark.parametrize("part", range(SLICES))
def test_every_layout_loads_and_agrees_with_ckbcomp(part):
    compare_with_ckbcomp(list_layouts()[part::SLICES])
