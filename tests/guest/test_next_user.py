"""What a user sets on a VT ends with their login, and rescue cures what it says it has."""

import os
import signal
import termios
import time
from pathlib import Path

import pytest

from consoled.model.terminal import WindowSize
from tests.guest.actors import consolectl
from tests.guest.harness import keyboard, screen, wait_until, witness
from tests.guest.harness.ports import opened
from tests.guest.saving import (
    OTHER_FONT,
    nothing_stays,  # noqa: F401
)
from tests.guest.service import daemon_pid, systemctl

BLACK = ((0, 0, 0),) * 16
BLACK_ON_BLACK = r"\e[30m\e[8]"


def is_visible():
    return len(screen.shot().getcolors()) > 1


def darken(session, blacking):
    session.activate()
    keyboard.press("ctrl+u")
    keyboard.write(f"PS1=; printf '{blacking}\\e[?1c\\e[?25l'; clear; echo dark\n")
    wait_until(lambda: screen.text(session.vt) == "dark" and not is_visible())


def check_shows_a_prompt_and_a_cursor():
    def blinks():
        return len({screen.shot().tobytes() for _ in range(10) if not time.sleep(0.07)}) > 1

    wait_until(blinks)
    picture = screen.shot()
    assert len(picture.crop((0, 0, 100, picture.height)).getcolors()) > 1  # The prompt's start.


def state_of(vt):
    with opened(f"tty{vt}") as fd:
        size = termios.tcgetwinsize(fd)
    return witness.font(vt), witness.meta_mode(vt), witness.default_lock_keys(vt), size


@pytest.mark.usefixtures("keep_fonts")
@pytest.mark.parametrize("daemon_is_down", [pytest.param(False, marks=pytest.mark.quick), True])
def test_what_a_user_has_set_ends_at_logout(bob, actors, daemon_is_down):
    bob.activate()
    before, his = state_of(2), actors(bob).console
    his.vt(2).set_palette(BLACK)
    his.display.load_font(OTHER_FONT, vts=[2])
    his.vt(2).set_meta_mode("bit")
    his.vt(2).set_default_lock_keys(["num"])
    his.vt(2).set_leds(["scroll"])
    his.terminal("tty2").set_window_size(WindowSize(10, 40))
    assert all(old != new for old, new in zip(before, state_of(2), strict=True))
    wait_until(lambda: not is_visible() and witness.leds() == {"scroll"})
    if daemon_is_down:
        systemctl("stop")
    bob.log_out()
    systemctl("start")
    wait_until(lambda: is_visible() and state_of(2) == before and not witness.leds())


@pytest.mark.platform
@pytest.mark.parametrize("blacking", [r"\e]P7000000\e]Pa000000\e]Pc000000", BLACK_ON_BLACK])
def test_colours_and_a_cursor_that_were_set_by_sequences_end_at_logout(bob, blacking):
    darken(bob, blacking)
    bob.log_out()
    check_shows_a_prompt_and_a_cursor()


@pytest.mark.parametrize(
    ("active", "printed"), [(2, "\x1b[0;37;40m\x1b[8]\nlogin: "), (1, "")], ids=["after", "before"]
)
def test_a_screen_that_a_getty_has_cleared_in_those_colours_is_mended(bob, active, printed):
    """The getty may print its prompt after the colours are reset, or before, on any VT."""
    darken(bob, BLACK_ON_BLACK)
    systemctl("stop")
    bob.log_out()
    Path("/dev/tty2").write_text(printed)
    witness.switch_to(active)
    systemctl("start")
    witness.switch_to(2)
    check_shows_a_prompt_and_a_cursor()


def test_what_root_has_set_outlasts_a_logout(bob, actors, console):
    bob.activate()
    console.vt(2).set_palette(BLACK)
    try:
        actors(bob).console.vt(2).set_meta_mode("bit")
        bob.log_out()
        wait_until(lambda: witness.meta_mode(2) == "escape" and "login:" in screen.text(2))
        time.sleep(2)  # The VT has the usual colours for a moment, as bob's own are ended.
        wait_until(lambda: not is_visible())
    finally:
        console.vt(2).reset_palette()


@pytest.mark.quick
def test_rescue_cures_a_vts_own_black_palette_for_good(console, tty9):
    os.write(tty9, b"some text")
    console.vt(9).set_palette(BLACK)
    try:
        assert [each.remedy for each in console.diagnose()] == ["consolectl rescue"]
        assert "colours" in consolectl("rescue").stdout
        console.settings.show()  # It waits for whatever the daemon would put back.
        assert (wait_until(is_visible), console.diagnose()) == (True, [])
    finally:
        console.vt(9).reset_palette()


@pytest.mark.usefixtures("nothing_stays")
def test_rescue_fails_where_it_has_not_cured(console, tty9):
    os.write(tty9, b"some text")
    console.vt(9).set_palette(BLACK)
    console.settings.save("vt-palettes")
    try:
        failed = consolectl("rescue", check=False)
        assert (failed.returncode, "cannot be seen" in failed.stderr) == (1, True)
        (finding,) = console.diagnose()
        assert finding.remedy in failed.stderr
        consolectl(*finding.remedy.split()[1:])
        os.write(tty9, b"more text")
        assert (wait_until(is_visible), console.diagnose()) == (True, [])
    finally:
        console.vt(9).reset_palette()


def test_rescue_does_not_claim_to_release_a_key_that_is_down(console, tty9):
    with keyboard.holding("shift"):
        failed = consolectl("rescue", check=False)
    assert (failed.returncode, "stays held" in failed.stderr) == (1, True)


def test_rescue_restarts_the_output_of_a_text_vt_that_a_program_holds(console, tty9):
    with console.vt(9).control(graphics=False):
        termios.tcflow(tty9, termios.TCOOFF)
        assert [each.remedy for each in console.diagnose()] == ["consolectl rescue 9"]
        consolectl("rescue", 9)
        assert (console.diagnose(), witness.switch_mode(9)) == ([], "process")


def test_doctor_tells_of_a_stopped_daemon():
    systemctl("start")
    os.kill(pid := daemon_pid(), signal.SIGSTOP)
    try:
        said = consolectl("doctor", check=False)
    finally:
        os.kill(pid, signal.SIGCONT)
    assert (said.returncode, f"kill -CONT {pid}" in said.stdout) == (1, True)
    assert "tty1 is active, in text mode" in said.stdout


@pytest.mark.usefixtures("nothing_stays", "keep_keymap")
def test_a_check_of_the_export_shows_no_line_of_a_private_file(stranger):
    path = Path("/etc/default/keyboard")
    consolectl("keymap", "layout", "de", "--save")
    path.chmod(0o600)
    try:
        shown = consolectl("settings", "export", "--check", by=stranger).stdout
        assert (str(path) in shown, "XKBLAYOUT" in shown) == (True, False)
        assert '-XKBLAYOUT="us"' in consolectl("settings", "export", "--check").stdout
    finally:
        path.chmod(0o644)
