"""Machines whose login console is kmscon."""

import json
import os
import signal
import unicodedata
from pathlib import Path

import pytest
from PIL import ImageChops

from tests.guest import compositors
from tests.guest.actors import consolectl
from tests.guest.compositors import LOGIN, SEAT, check_works, desktop
from tests.guest.harness import keyboard, run, screen, wait_until, witness
from tests.guest.harness.accounts import end_sessions, session_on
from tests.guest.saving import (
    by_setfont,
    keep_system_files,
    nothing_stays,  # noqa: F401
    restore_system_files,
)
from tests.guest.service import await_login_prompt, is_plain, typed
from tests.guest.test_desktops import chord, frozen_in_a_cgroup, press_and_hear  # noqa: F401
from tests.manual.documents import examples

PACKAGE = next(Path("/opt").glob("kmscon_*.deb"), None)
pytestmark = [
    pytest.mark.platform,
    pytest.mark.timeout(400),
    pytest.mark.skipif(not PACKAGE, reason="only debian-13 has kmscon 10"),
]

CONFIG = Path("/etc/kmscon/kmscon.conf")
FONT, CELL = "Vietnamese-TerminusBold32x16", (16, 32)  # kmscon misreads a plain copy of it
SOLARIZED_PAPER = (0xFD, 0xF6, 0xE3)


@pytest.fixture(scope="module", autouse=True)
def installed():
    """Every login VT is kmscon's."""
    end_sessions("alice")
    assert "kmscon" not in consolectl("settings", "export", "--check", check=False).stdout
    run("dpkg", "--install", PACKAGE)
    run("systemctl", "enable", "kmsconvt@.service")
    yield
    run("systemctl", "disable", "kmsconvt@.service", "kmsconvt@tty1.service")
    run("dpkg", "--purge", "kmscon")
    run("rm", "-rf", CONFIG.parent)
    run("systemctl", "start", "getty@tty1")


@pytest.fixture(autouse=True)
def no_getty(nothing_stays, keep_keymap):  # noqa: F811
    keep_system_files()
    config = CONFIG.read_bytes()
    run("systemctl", "stop", "getty@*", "autovt@*")
    yield
    run("pkill", "-CONT", "-x", "kmscon", check=False)
    end_sessions("alice")
    run("systemctl", "stop", "kmsconvt@*", "getty@*")
    CONFIG.write_bytes(config)
    restore_system_files()


def start_kmscon(vt):
    """Returns its process, once it shows a prompt."""
    run("systemctl", "restart", f"kmsconvt@tty{vt}")
    wait_until(lambda: witness.keyboard_mode(vt) == "off", timeout=60)
    pid = int(run("systemctl", "show", "-P", "MainPID", f"kmsconvt@tty{vt}").stdout)
    witness.switch_to(vt)
    wait_until(lambda: has_the_screen(pid) and terminal_of(pid), timeout=60)
    return pid


def has_the_screen(pid):
    rows = map(str.split, Path("/sys/kernel/debug/dri/0/clients").read_text().splitlines())
    return any(row[1] == str(pid) and row[3] == "y" for row in rows)


def terminal_of(pid):
    """Its pseudo-terminal, once a program waits there for typing."""
    words = run("ps", "--ppid", pid, "-o", "tty=,wchan=", check=False).stdout.split()
    return words[1:] and words[1].startswith("wait_w") and Path("/dev", words[0])


def state_of(pid):
    return Path(f"/proc/{pid}/stat").read_text().split()[2]


def log_in_on_kmscon(vt, pid):
    def is_echoing():
        return " echo " in run("stty", "-a", "-F", terminal).stdout

    terminal = terminal_of(pid)
    keyboard.write("alice\n")
    wait_until(lambda: not is_echoing())
    keyboard.write("alice-password\n")
    session = wait_until(lambda: session_on(vt), timeout=60)
    wait_until(lambda: run("pgrep", "-u", "alice", "-x", "bash", check=False).stdout)
    return session


def differs(one, other):
    return ImageChops.difference(one, other).getbbox()


def sample():
    """Every colour, and each character of the font that takes one cell."""
    points = by_setfont(FONT).unicode_map
    letters = [chr(each) for each in sorted(points) if unicodedata.category(chr(each))[0] == "L"]
    colors = "".join(f"\x1b[{code}mAa" for code in (*range(30, 38), *range(90, 98)))
    return f"\x1b[0m\x1b[?25l\x1b[2J\x1b[H{colors}\x1b[0m\r\n{''.join(letters)}\r\n"


def findings():
    return json.loads(consolectl("doctor", "--json", check=False).stdout)["findings"]


def test_an_export_makes_a_new_kmscon_look_and_type_like_the_kernels_console():
    own_lines = CONFIG.read_text() + "font-size=20\nno-mouse\n"
    CONFIG.write_text(own_lines)
    old = start_kmscon(1)
    assert findings() == []
    *changes, export = examples("docs/guide/kmscon.md", "sh")[0].text.splitlines()
    for change in (*changes, f"consolectl font set {FONT} --save"):
        assert "but kmscon has" in consolectl(*change.split()[1:]).stderr
    assert "the keymap xkb:de, but kmscon has xkb:us" in consolectl("settings", "show").stderr
    assert [each["code"] for each in findings()].count("two-consoles") == 3

    assert "override your font-size" in consolectl(*export.split()[1:]).stdout
    assert CONFIG.read_text().startswith(own_lines)
    assert consolectl("settings", "show").stderr == ""
    ((code, process),) = [(each["code"], each["process"]) for each in findings()]
    assert (code, process) == ("old-kmscon", f"kmscon (pid {old})")

    terminal = terminal_of(start_kmscon(1))
    assert findings() == []
    terminal.write_text(sample())
    keyboard.press("y")
    witness.switch_to(9)
    assert typed("y") == "z"
    Path("/dev/tty9").write_text(f"{sample()}z")
    wait_until(lambda: screen.shot().getpixel((1000, 700)) == SOLARIZED_PAPER)
    kernels = screen.shot()
    size = f"{kernels.height // CELL[1]} {kernels.width // CELL[0]}\n"
    assert run("stty", "size", "-F", terminal).stdout == size
    Path("/dev/tty9").write_text("\x1bc")
    wait_until(lambda: differs(screen.shot(), kernels))
    witness.switch_to(1)
    wait_until(lambda: not differs(screen.shot(), kernels))


def test_commands_say_that_kmscon_draws_the_vt():
    start_kmscon(1)
    assert "Drawn by: kmscon" in consolectl("status").stdout
    assert json.loads(consolectl("vt", "show", 1, "--json").stdout)["drawn_by"] == "kmscon"
    for change in ("keymap layout de", "palette set nord"):
        said = consolectl(*change.split()).stderr
        assert "kmscon draws tty1, so this has no effect there; save it" in said
    assert "it holds on the kernel's" in consolectl("screen", "set", "--cursor", "block").stderr
    Path("/dev/tty1").write_text("hidden")
    assert "kmscon draws tty1, so this is the kernel's" in consolectl("screen", "text").stderr
    for command in ("screen wait hidden --timeout 2", "tty inject 1 x", "screen paste"):
        done = consolectl(*command.split(), check=False)
        assert done.returncode == 1
        assert "kmscon draws tty1" in done.stderr
    assert "left alone" in consolectl("rescue").stdout
    witness.switch_to(9)
    assert "left alone" in consolectl("rescue", 1, "--force").stdout
    assert witness.mode(1) == "graphics"
    assert consolectl("palette", "reset").stderr == ""
    assert "Drawn by" not in consolectl("status").stdout


def test_setup_offers_the_export_and_an_import_reads_it_back():
    run("consolectl", "setup", "--plain", input="\n\nnord\n\ny\ny\n")
    nord = witness.palette()
    assert "palette-background=46,52,64" in CONFIG.read_text()
    consolectl("settings", "forget")
    consolectl("palette", "reset")
    assert "palette" in json.loads(consolectl("settings", "import", "--json").stdout)["saved"]
    consolectl("settings", "apply")
    assert witness.palette() == nord


def test_the_chord_leaves_a_stopped_kmscon_for_a_healthy_one_or_a_getty(chord):  # noqa: F811
    healthy, stopped = start_kmscon(2), start_kmscon(1)
    assert press_and_hear(chord) == "no desktop is frozen"
    os.kill(stopped, signal.SIGSTOP)
    assert [each["problem"] for each in findings()] == ["kmscon on tty1 is stopped"]
    assert press_and_hear(chord).startswith("switched to tty2")
    wait_until(lambda: has_the_screen(healthy) and state_of(stopped) == "T")
    # Or it would get the password that is typed next.
    assert "/dev/input" not in run("ls", "-l", f"/proc/{stopped}/fd").stdout
    log_in_on_kmscon(2, healthy)

    os.kill(healthy, signal.SIGSTOP)
    assert press_and_hear(chord).startswith("switched to tty7")
    shows_a_getty(7)


def shows_a_getty(vt):
    await_login_prompt(vt)
    before = screen.shot()
    keyboard.write("WW")
    wait_until(lambda: is_plain(vt) and screen.text(vt).endswith("login: WW"))
    wait_until(lambda: (box := differs(screen.shot(), before)) and box[3] - box[1] > 4)


def test_a_kmscon_that_hangs_keeps_the_screen_from_another_so_rescue_goes_to_a_getty():
    start_kmscon(2)
    with frozen_in_a_cgroup(start_kmscon(1)):
        assert "switched to tty7" in consolectl("rescue").stdout
        shows_a_getty(7)


@pytest.mark.parametrize("how", [SEAT, LOGIN], ids=["seat", "logind"])
def test_the_chord_leaves_a_stopped_sway_for_kmscon(chord, how):  # noqa: F811
    pid = start_kmscon(1)
    alice = log_in_on_kmscon(1, pid)
    with desktop(alice, "sway", how) as running:
        check_works()
        assert "sway draws" in consolectl("screen", "text").stderr
        running.signal(signal.SIGSTOP)
        assert press_and_hear(chord).startswith("switched to tty1")
        wait_until(lambda: has_the_screen(pid) and not compositors.shows_terminal())
        keyboard.write(f"echo back >{compositors.KEYS}\n")
        wait_until(lambda: compositors.KEYS.read_text() == "back\n")
