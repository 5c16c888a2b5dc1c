"""The harness keeps its promises. kbd's tools and the screen check the witness."""

import gzip
import os
import re
import subprocess
import termios
from fcntl import ioctl
from pathlib import Path

import pytest

import consoled
from tests.guest.harness import (
    keyboard,
    log_in,
    plugged,
    run,
    screen,
    serial_output,
    wait_until,
    witness,
)
from tests.guest.harness.accounts import end_sessions

FONTS = Path("/usr/share/consolefonts")


def polkit_allows(account):
    """logind allows this action to active sessions, and to nobody else."""
    script = "exec pkcheck --process $$ --action-id org.freedesktop.login1.reboot"
    return account.run("sh", "-c", script, check=False).returncode == 0


def shell_prints(session, typed, expected):
    keyboard.press("ctrl+u", "ctrl+l")
    wait_until(lambda: "\n" not in screen.text(session.vt))
    keyboard.write(f"{typed}\n")
    return wait_until(lambda: expected in screen.lines(session.vt))


def test_the_package_under_test_is_the_installed_one():
    assert run("dpkg", "--search", consoled.__file__).stdout.startswith("consoled:")


def test_the_real_services_are_running():
    for unit in ("dbus", "systemd-logind", "systemd-udevd", "keyboard-setup", "console-setup"):
        assert run("systemctl", "is-active", unit).stdout == "active\n"


def test_the_bus_is_the_one_asked_for():
    pid = run("systemctl", "show", "--value", "--property=MainPID", "dbus").stdout.strip()
    broker = "guest.broker" in Path("/proc/cmdline").read_text()
    program = Path(f"/proc/{pid}/exe").resolve().name
    assert program == ("dbus-broker-launch" if broker else "dbus-daemon")


def test_a_wait_that_fails_names_its_condition():
    with pytest.raises(TimeoutError, match=r"active_vt\(\) == 64"):
        wait_until(lambda: witness.active_vt() == 64, timeout=0.1)


def test_alt_and_a_function_key_bring_up_a_getty():
    keyboard.press("alt+f3")
    assert wait_until(lambda: "tty3" in screen.text(3) and screen.text(3).endswith("login:"))
    assert witness.active_vt() == 3


def test_every_printable_character_can_be_typed(alice):
    text = "".join(map(chr, range(32, 127)))
    quoted = text.replace("'", "'\\''")
    assert shell_prints(alice, f"printf '%s\\n' '{quoted}'", text)


def test_polkit_takes_a_session_for_active_only_in_front(alice, stranger):
    assert alice.run("id", "-un").stdout == "alice\n"
    assert polkit_allows(alice)
    assert not polkit_allows(stranger)
    witness.switch_to(2)
    wait_until(lambda: alice.state == "online")
    assert wait_until(lambda: not polkit_allows(alice))


def test_logging_in_and_out():
    bob = log_in("bob", vt=2)
    assert Path("/dev/tty2").owner() == "bob"
    bob.log_out()
    assert Path("/dev/tty2").owner() == "root"


@pytest.mark.platform
def test_all_sessions_of_a_user_who_just_logged_in_can_be_ended():
    end_sessions("bob")
    bob = log_in("bob", vt=2)
    end_sessions("bob")
    state = run("loginctl", "show-user", "--value", "--property=State", bob.uid, check=False)
    assert state.stdout.strip() in ("", "closing")


def test_polkit_accepts_the_administrators_password(alice):
    check = "pkcheck --process $$ --action-id org.freedesktop.systemd1.manage-units"
    keyboard.press("ctrl+u", "ctrl+l")
    keyboard.write(f"{check} -u --enable-internal-agent; echo status $?\n")
    wait_until(lambda: re.search(r"Password:$|^status", screen.text(1), re.M))
    assert "Authenticating as: admin" in screen.text(1)
    keyboard.write("admin-password\n")
    assert wait_until(lambda: re.search(r"^status (\d+)", screen.text(1), re.M))[1] == "0"
    alice.run("pkcheck", "--revoke-temp")


def test_the_boot_keymap_is_the_kernels_own(usual_keymap):
    assert list(witness.boot_keymap().tables) == [0, 1, 2, 4, 5, 8, 12]
    assert witness.boot_keymap().strings[0] == b"\033[[A"
    assert usual_keymap.tables != witness.boot_keymap().tables


def test_the_witness_reads_and_restores_a_keymap(alice, boot_keymap):
    assert witness.keymap() == boot_keymap
    before = run("dumpkeys", "--numeric").stdout
    run("loadkeys", "-u", "de")
    run("loadkeys", "-u", input="string F1 = \"one\"\ncompose 'a' 'b' to U+0107\n")
    changed = witness.keymap()
    assert changed.tables[0][21] & 0xFF == ord("z")
    assert changed.strings[0] == b"one"
    assert changed.accents == [(ord("a"), ord("b"), 0x107)]
    assert shell_prints(alice, "echo y", "z")
    witness.set_keymap(boot_keymap)
    assert run("dumpkeys", "--numeric").stdout == before


def test_the_witness_reads_and_restores_a_font(keep_fonts, tmp_path):
    before, rows = witness.font(1), len(screen.lines(1))
    path = FONTS / "Uni3-Terminus32x16.psf.gz"
    run("setfont", "-C", "/dev/tty1", path)
    font = witness.font(1)
    assert (font.width, font.height, len(font.glyphs)) == (16, 32, 512)
    assert b"".join(font.glyphs) == gzip.decompress(path.read_bytes())[32 : 32 + 512 * 64]
    run("setfont", "-C", "/dev/tty1", "-ou", tmp_path / "map")
    listed = re.findall(r"(0x\w+)\s+U\+(\w+)", (tmp_path / "map").read_text())
    assert font.unicode_map == {int(point, 16): int(glyph, 16) for glyph, point in listed}
    witness.set_font(1, before)
    assert (witness.font(1), len(screen.lines(1))) == (before, rows)


def test_the_witness_reads_the_screen_map(keep_fonts, tmp_path):
    (tmp_path / "map").write_text("0xa3 U+0141\n")
    run("mapscrn", tmp_path / "map")
    assert witness.screen_map()[0xA3] == ord("Ł")


def test_a_screenshot_shows_the_palette():
    colours = [(10, 60, 110), *witness.palette()[1:]]
    witness.set_palette(colours)
    assert Path("/sys/module/vt/parameters/default_grn").read_text().startswith("60,")
    witness.switch_to(9)
    assert wait_until(lambda: screen.shot().getpixel((400, 300)) == (10, 60, 110))


def test_lock_keys_and_lights():
    keyboard.press("caps_lock")
    assert wait_until(witness.leds) == {"caps"}
    assert (witness.lock_keys(1), witness.default_lock_keys(1)) == ({"caps"}, set())


def test_a_wedged_console_is_put_right():
    witness.switch_to(9)
    run("kbd_mode", "-f", "-s", "-C", "/dev/tty9")
    witness.vt.request(9, witness.vt.KDSETMODE, 1)
    assert (witness.mode(9), witness.keyboard_mode(9)) == ("graphics", "raw")
    witness.reset_vts()
    assert (witness.mode(9), witness.keyboard_mode(9)) == ("text", "unicode")
    assert (witness.active_vt(), witness.switch_mode(9)) == (1, "auto")


def test_the_speaker_is_wired():
    kiocsound = 0x4B2F
    assert not witness.speaker_sounds()
    witness.vt.request(1, kiocsound, 1193180 // 440)
    try:
        assert wait_until(witness.speaker_sounds)
    finally:
        witness.vt.request(1, kiocsound, 0)


def test_the_second_uart_is_a_free_16550():
    assert Path("/sys/class/tty/ttyS1/type").read_text() == "4\n"
    serial_output()
    fd = os.open("/dev/ttyS1", os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
    try:
        os.write(fd, b"x")
        assert wait_until(serial_output) == "x"
        loop = (0x8000).to_bytes(4, "little")
        ioctl(fd, termios.TIOCMBIS, loop)
        ioctl(fd, termios.TIOCMBIC, termios.TIOCM_RTS.to_bytes(4, "little"))
        lines = int.from_bytes(ioctl(fd, termios.TIOCMGET, bytes(4)), "little")
        ioctl(fd, termios.TIOCMBIC, loop)
    finally:
        os.close(fd)
    assert lines & (termios.TIOCM_DSR | termios.TIOCM_CTS) == termios.TIOCM_DSR


def test_a_usb_keyboard_can_be_plugged():
    with plugged("usb-kbd") as node:
        assert "USB Keyboard" in Path(f"/sys/class/input/{node.name}/device/name").read_text()
        keyboard.press("alt+f2")
        wait_until(lambda: witness.active_vt() == 2)
    assert not node.exists()


def test_a_usb_serial_port_can_be_plugged():
    with plugged("usb-serial") as node:
        assert node == Path("/dev/ttyUSB0")
        run("sh", "-c", f"stty -F {node} clocal && printf x >{node}")
        assert wait_until(lambda: serial_output("ttyUSB0")) == "x"
    assert not node.exists()


def test_the_kernel_survives_patching_its_scheduler_while_it_runs():
    """Each write patches the code. An emulator that keeps stale code ends this with a panic."""
    setting = Path("/proc/sys/kernel/sched_schedstats")
    with subprocess.Popen(["sh", "-c", "while :; do /bin/true; done"]) as busy:
        try:
            for value in ["1\n", "0\n"] * 50:
                setting.write_text(value)
                assert setting.read_text() == value
        finally:
            busy.kill()
