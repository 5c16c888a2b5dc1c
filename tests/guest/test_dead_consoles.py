"""Consoles that look dead. doctor names the cause and a command, and that command repairs it."""

import contextlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from consoled.client import Acquired
from consoled.model import errors
from tests.guest.actors import ROOT, consolectl
from tests.guest.harness import keyboard, run, screen, wait_until, witness
from tests.guest.harness.ports import opened, stty
from tests.guest.service import daemon_pid, is_plain, press_until_active, typed

CONTROLLER = """
import signal
from consoled.client import Console
with Console() as console, console.vt(1).control(release_timeout=0):
    signal.pause()
"""
SHIFT_STATE, TIOCLINUX = 6, 0x541C


def repair(console, cause):
    """Run the command that doctor gives for its one finding."""
    (finding,) = console.diagnose()
    assert cause in finding.problem
    consolectl(*finding.remedy.rpartition("consolectl ")[2].split())
    assert console.diagnose() == []


def held_modifiers():
    state = bytearray([SHIFT_STATE])
    witness.vt.request(1, TIOCLINUX, state)
    return state[0]


@pytest.mark.parametrize("ending", [signal.SIGCONT, signal.SIGKILL])
def test_only_switching_keys_work_while_a_controller_is_stopped(alice, console, ending):
    proof = Path("/home/alice/x")
    proof.unlink(missing_ok=True)
    Path("/tmp/controller.py").write_text(CONTROLLER)
    keyboard.press("ctrl+u")
    keyboard.write("python3 /tmp/controller.py\n")
    (lease,) = wait_until(console.leases, timeout=90)
    try:
        wait_until(lambda: witness.keyboard_mode(1) == "off")
        os.kill(lease.pid, signal.SIGSTOP)
        wait_until(lambda: witness.keyboard_mode(1) == "unicode")
        keyboard.write("touch x\n")
        keyboard.press("ctrl+j", "ctrl+d", "ctrl+s", "caps_lock")
        keyboard.write("touch x")
        (finding,) = console.diagnose()
        assert (f"kill -CONT {lease.pid}" in finding.remedy, proof.exists()) == (True, False)
        press_until_active(9)
        if ending == signal.SIGCONT:
            os.kill(lease.pid, ending)
            wait_until(lambda: witness.keyboard_mode(1) == "off")
    finally:
        os.kill(lease.pid, signal.SIGKILL)
    wait_until(lambda: not console.leases())
    press_until_active(1)
    keyboard.write("\necho alive$((6*7))\n")
    wait_until(lambda: "alive42" in screen.text(1))
    assert (proof.exists(), "touch" in screen.text(1).lower()) == (False, False)
    assert "-igncr" in stty("tty1", "-a")


def test_plain_rescue_leaves_physlock_its_lock(console):
    with ROOT.start("physlock") as locker:
        try:
            wait_until(lambda: witness.active_vt() != 1)
            locked_on = witness.active_vt()
            wait_until(lambda: screen.text(locked_on).endswith("assword:"))
            assert "--force" in consolectl("rescue").stdout
            with pytest.raises(errors.SwitchLocked):
                console.switch_to(1, 2)
            assert "--force" in consolectl("rescue").stdout
            assert witness.active_vt() == locked_on
            repair(console, "locked outside consoled")
            press_until_active(1)
        finally:
            locker.kill()


def test_plain_rescue_lifts_only_the_lock_of_a_dead_holder(console, actors):
    locker = actors()
    locker.enter(locker.console.lock_switching("screen", outlive_caller=True))
    (report,) = console.rescue()
    assert (f"pid {locker.pid}" in report, "--force" in report) == (True, True)
    with pytest.raises(errors.SwitchLocked):
        console.switch_to(9)
    locker.kill()
    wait_until(lambda: not console.leases()[0].holder)
    assert "lifted the switch lock" in console.rescue()[0]
    press_until_active(9)


def test_a_forced_rescue_leaves_a_live_sway_its_keyboard(alice, console):
    environment = f"XDG_RUNTIME_DIR=/run/user/{alice.uid}", f"XDG_SESSION_ID={alice.id}"
    environment += "WLR_RENDERER=pixman", "LIBSEAT_BACKEND=logind"
    config = Path("/tmp/sway.conf")
    config.write_text("xwayland disable\nswaybg_command -\nexec echo up\n")
    with alice.start("env", *environment, "sway", "-c", config, stderr=sys.stderr) as sway:
        try:
            assert sway.stdout.readline() == "up\n"
            wait_until(lambda: "/dev/input/event" in run("ls", "-l", f"/proc/{sway.pid}/fd").stdout)
            assert console.diagnose() == []
            report = consolectl("rescue", "--force").stdout
            modes = witness.mode(1), witness.keyboard_mode(1), witness.switch_mode(1)
            assert modes == ("graphics", "off", "process")
            assert f"switched to tty{witness.active_vt()}" in report
            assert is_plain(witness.active_vt())
            assert "left alone" in consolectl("rescue", 1, "--force").stdout
            assert (witness.keyboard_mode(1), sway.poll()) == ("off", None)
        finally:
            sway.kill()
            sway.wait()
            wait_until(lambda: witness.switch_mode(1) == "auto")
            alice.end()  # logind gave tty1 to root


@pytest.mark.parametrize("force", [False, True])
@pytest.mark.parametrize("sequence", [b"\x1b]P7000000", b"\x1b[30;40m\x1b[8]"])
def test_black_on_black_is_named_and_repaired(console, tty9, sequence, force):
    def is_visible():
        return screen.shot().crop((0, 0, 40, 8)).getbbox() is not None

    os.write(tty9, b"\x1b[44m \x1b[m" * force + b"\r$ ")
    assert console.diagnose() == []
    os.write(tty9, sequence + b"\x1b[2J\x1b[HHHHHH $ ")
    wait_until(lambda: not is_visible())
    if force:
        consolectl("rescue", "--force")
    else:
        repair(console, "cannot be seen")
        wait_until(is_visible)
    os.write(tty9, b"\x1bcHHHHH $ ")
    wait_until(is_visible)
    assert console.diagnose() == []


def test_a_black_palette_is_named_and_repaired(console, tty9):
    os.write(tty9, b"$ ")
    witness.set_palette([(0, 0, 0)] * 16)
    repair(console, "cannot be seen")


@pytest.mark.parametrize("way", ["key", "file"])
def test_a_modifier_is_released_wherever_it_is_bound(tty9, keep_keymap, tmp_path, way):
    (path := tmp_path / "caps.map").write_text("keycode 58 = Control\n")
    consolectl("keymap", *(("key", 58, "Control") if way == "key" else ("add", path)))
    assert typed("caps_lock+a", "caps_lock", "caps_lock+shift", "a") == "\x01a"
    assert held_modifiers() == 0


def test_a_new_table_lets_go_of_its_modifiers(console, tty9, boot_keymap):
    assert 7 not in boot_keymap.tables
    console.keyboard.set_key(7, 30, ord("!"))
    assert typed("shift+ctrl+alt_r+a", "a") == "!a"


def test_a_stuck_modifier_is_named_and_released(console, tty9, keep_keymap):
    run("loadkeys", input="plain keycode 58 = Control\n")
    keyboard.press("caps_lock")
    wait_until(held_modifiers)
    repair(console, "control")
    assert typed("a") == "a"


def test_stopped_output_is_told_from_the_output_itself(console, tty9):
    witness.switch_to(1)
    consolectl("vt", "set", 1, "--lock-keys", "scroll")
    assert console.diagnose() == []
    consolectl("tty", "flow", "tty9", "stop-output")
    consolectl("vt", "set", 9, "--lock-keys", "num")
    with pytest.raises(BlockingIOError):
        os.write(tty9, b"x")
    repair(console, "output on tty9")
    assert os.write(tty9, b"x") == 1


def test_a_busy_writer_is_not_taken_for_stopped_output(console, tty9):
    witness.switch_to(1)
    with Path("/dev/tty9").open("wb") as terminal, subprocess.Popen("yes", stdout=terminal) as yes:
        try:
            wait_until(lambda: "y" in screen.text(9))
            assert console.diagnose() == []
        finally:
            yes.kill()


@pytest.mark.parametrize("is_controlled", [False, True])
def test_the_secure_attention_key_spares_the_daemon_and_ends_control(
    console, actors, keep_fonts, is_controlled
):
    holder = actors()
    vt = holder.enter(holder.console.reserve_vt())
    if is_controlled:
        control = holder.enter(vt.control())
    console.switch_to(vt.number)
    if is_controlled:
        assert control.next_event(30) == Acquired()
        assert console.display.load_font("Lat2-VGA14") == [vt.number]  # so the daemon waits
    daemon = daemon_pid()
    with opened(f"tty{vt.number}") as terminal:
        victim = subprocess.Popen(["sleep", "200"], stdin=terminal)
    sysrq = Path("/proc/sys/kernel/sysrq")
    allowed = sysrq.read_text()
    sysrq.write_text("1")
    try:
        keyboard.press("alt+print+k")
        assert victim.wait(30) == -signal.SIGKILL
    finally:
        victim.kill()
        sysrq.write_text(allowed)
    if is_controlled:
        with pytest.raises(errors.NotInControl):
            control.next_event(30)
    assert [lease.kind for lease in console.leases()] == ["reservation"]
    assert (daemon_pid(), is_plain(vt.number)) == (daemon, True)


def test_a_blanked_screen_is_named_with_what_unblanks_it(console):
    consolectl("screen", "blank")
    try:
        assert "press a key" not in console.diagnose()[0].remedy
        repair(console, "blanked")
    finally:
        with contextlib.suppress(errors.Busy):
            console.display.unblank()
