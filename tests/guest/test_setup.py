"""The full-screen `consolectl setup`, by typed keys."""

import contextlib
import os
import signal
from pathlib import Path

import pytest

from consoled.client import Console
from tests.guest.actors import consolectl, start_on_tty9, status_of
from tests.guest.harness import keyboard, log_in, run, screen, wait_until, witness
from tests.guest.harness.accounts import end_sessions
from tests.guest.held import bell_pitch
from tests.guest.saving import kernel_state, nothing_stays, y_key  # noqa: F401
from tests.guest.service import typed
from tests.guest.test_upkeep import locks_at_start, usable_console  # noqa: F401

BACKGROUND = (0x28, 0x2A, 0x36)
LAPTOP = [
    ("a language", "german\n"),
    ("turns an option", "caps ctrl\n"),
    ("[x] ctrl:nocaps", "\n"),
    ("Choose a face", "jetbrains\n"),
    ("size of the letters", "28\n"),
    ("Choose a palette", "dracula\n"),
    ("how Num Lock starts", "on\n"),
    ("sound of the bell", "off\n"),
    ("held key", "\n"),
    ("idle screen", "\n"),
]


def answer(vt, *steps):
    for shown, keys in steps:
        try:
            wait_until(lambda shown=shown: shown in screen.text(vt), timeout=60)
        except TimeoutError:
            pytest.fail(f"no {shown!r} in\n{screen.text(vt)}")
        keyboard.write(keys)


@pytest.fixture
def start(console, keep_keymap, nothing_stays, monkeypatch):  # noqa: F811
    monkeypatch.setenv("TERM", "linux")
    pids = []
    yield lambda *words: pids.append(start_on_tty9("setup", *words)) or pids[-1]
    with contextlib.suppress(ChildProcessError):  # Only a test that fails leaves it running.
        if pids and not os.waitpid(pids[0], os.WNOHANG)[0]:
            os.kill(pids[0], signal.SIGTERM)
            status_of(pids[0])


def test_ctrl_c_puts_everything_back(start):
    before, pid = kernel_state(), start()
    answer(9, LAPTOP[0], ("turns an option", "\n"), *LAPTOP[3:7], ("sound of the bell", ""))
    assert (y_key(), witness.font(9).height, witness.palette()[0]) == ("z", 28, BACKGROUND)
    rows = screen.lines(9)
    assert len(rows) == screen.shot().height // 28
    assert "Set up the console" in rows[0] and "Ctrl+C quit" in rows[-1]
    keyboard.press("ctrl+c")
    assert status_of(pid) == 128 + signal.SIGINT
    assert kernel_state() == before


@pytest.mark.parametrize("is_killed", [False, True])
def test_an_unreadable_choice_goes_back_even_if_setup_is_killed(start, is_killed):
    path = Path("/etc/consoled/palettes/ink.hex")
    is_new = not path.parent.exists()
    path.parent.mkdir(exist_ok=True)
    path.write_text("#000001\n" * 16)
    try:
        before, pid = kernel_state(), start("--timeout", "6")
        answer(9, ("a language", ""))
        keyboard.press(*["right"] * 4)
        answer(9, ("Choose a palette", "ink"))
        wait_until(lambda: set(witness.palette()) == {(0, 0, 1)})
        if is_killed:
            os.kill(pid, signal.SIGKILL)
        assert status_of(pid) == (-signal.SIGKILL if is_killed else 1)
        wait_until(lambda: witness.palette() == before[1][1])
        assert kernel_state() == before
    finally:
        run("rm", "-r", path.parent if is_new else path)


def set_up_a_laptop():
    admin = log_in("admin", vt=1)
    keyboard.write("consolectl setup\n")
    wait_until(lambda: screen.text(1).endswith("Password:"), timeout=90)
    keyboard.write(f"{admin.password}\n")
    answer(1, *LAPTOP, ("what changes", ""))
    summary = " ".join(screen.text(1).split())
    assert "de with ctrl:nocaps" in summary and "JetBrains Mono 28" in summary, summary
    keyboard.write("\n")
    wait_until(lambda: "Saved bell: off" in screen.text(1) and screen.text(1).endswith("$"))


def test_a_laptop_is_set_up_with_one_password_and_stays_so(reboot, locks_at_start):  # noqa: F811
    try:
        if not reboot.count:
            set_up_a_laptop()
            reboot()
        run("udevadm", "settle")
        wait_until(lambda: witness.font(1).height == 28)
        assert "Font: JetBrains Mono 28" in consolectl("status").stdout
        assert (witness.palette()[0], locks_at_start[1]) == (BACKGROUND, {"num"})
        witness.switch_to(9)
        assert typed("y", "caps_lock+a") == "z\x01"
        wait_until(lambda: bell_pitch(9) == 0)
    finally:
        end_sessions("admin")
        with Console() as console:
            console.speaker.set_bell(750)
            console.keyboard.set_default_lock_key("num", on=False)
            console.settings.forget()
        run("loadkeys", "-u", "/etc/console-setup/cached_UTF-8_del.kmap.gz")
