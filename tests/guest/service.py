"""The daemon as systemd and busctl see it, and proofs that the console works."""

import contextlib
import json
import os
import select
import termios
import tty
from pathlib import Path

import pytest

from tests.guest.harness import keyboard, run, screen, wait_until, witness
from tests.guest.harness.ports import opened

NAME = "org.consoled.Console1"
ROOT_PATH = "/org/consoled/Console1"


def systemctl(verb, *more, check=True):
    """Tests stop and start the daemon more often than systemd's start limit allows."""
    if verb in ("start", "restart", "kill"):
        run("systemctl", "reset-failed", "consoled.service", "consoled-undo.service", check=False)
    return run("systemctl", verb, *more, "consoled.service", check=check)


def unit_property(name):
    return systemctl("show", "--value", f"--property={name}").stdout.strip()


def daemon_pid():
    return int(unit_property("MainPID"))


def busctl(verb, interface, *more, terminal="", by=None, check=True):
    path = f"{ROOT_PATH}/tty/{terminal}" if terminal else ROOT_PATH
    runner = by.run if by else run
    return runner("busctl", verb, NAME, path, f"{NAME}.{interface}", *more, check=check)


def journal(*matches):
    text = run("journalctl", "-b", "-u", "consoled", "-o", "json", "-n", "50", *matches).stdout
    return [json.loads(line) for line in text.splitlines()]


def is_plain(vt):
    modes = witness.mode(vt), witness.keyboard_mode(vt), witness.switch_mode(vt)
    return modes == ("text", "unicode", "auto")


def typed(*chords):
    """What these keys give a program on the active VT, which must have no other reader."""
    fd = os.open(f"/dev/tty{witness.active_vt()}", os.O_RDWR | os.O_NOCTTY)
    settings = termios.tcgetattr(fd)
    try:
        tty.setraw(fd)
        keyboard.press(*chords, "ret")
        data = b""
        while not data.endswith(b"\r"):
            assert select.select([fd], [], [], 30)[0], f"the keys gave only {data}"
            data += os.read(fd, 100)
        return data[:-1].decode()
    finally:
        termios.tcsetattr(fd, termios.TCSANOW, settings)
        os.close(fd)


def await_login_prompt(vt):
    try:
        wait_until(lambda: screen.text(vt).endswith("login:"), timeout=60)
    except TimeoutError:
        story = run("journalctl", "-n", "40", "-o", "short-precise").stdout
        pytest.fail(f"tty{vt} shows {screen.text(vt)!r}\n{story}")


def press_until_active(vt):
    if vt not in witness.allocated_vts():  # Alt+Fn leads only to a VT that exists.
        with opened(f"tty{vt}"):
            pass
    keyboard.press(f"alt+f{vt}")
    wait_until(lambda: witness.active_vt() == vt)


@contextlib.contextmanager
def booted_with(options):
    """systemd hands the daemon what it finds in /proc/cmdline."""
    line = Path("/run/test-cmdline")
    line.write_text(f"{Path('/proc/cmdline').read_text().strip()} {options}\n")
    run("mount", "--bind", line, "/proc/cmdline")
    try:
        systemctl("stop")
        run("rm", "-f", "/run/consoled/applied.json")
        systemctl("start")
        yield
    finally:
        run("umount", "/proc/cmdline")
