"""Watching a VT, and consolectl attach on a VT and on a serial port."""

import base64
import fcntl
import json
import os
import select
import signal
import struct
import termios
import time
import tty
from pathlib import Path

import pytest

from consoled.model import errors
from tests.guest.actors import consolectl, start_on_tty9, status_of
from tests.guest.attached import in_tmux, on_a_pty
from tests.guest.footprint import footprint
from tests.guest.harness import (
    Account,
    plugged,
    qmp,
    run,
    screen,
    serial_output,
    wait_until,
    witness,
)
from tests.guest.harness.accounts import sshd
from tests.guest.harness.ports import opened, stty, uart_is_breaking, uart_outputs
from tests.guest.service import await_login_prompt, daemon_pid, journal, systemctl

ANSI_OF_VGA = [0, 4, 2, 6, 1, 5, 3, 7, 8, 12, 10, 14, 9, 13, 11, 15]
LOOP = struct.pack("i", 0x8000)


def mirrors(tmux, vt):
    """Whether tmux comes to have the VT's text and cursor."""

    def is_equal():
        _, _, column, row = Path(f"/dev/vcsa{vt}").read_bytes()[:4]
        wanted = screen.text(vt), (row, column)
        return ("\n".join(tmux.lines()).rstrip(), tmux.cursor()) == wanted

    return wait_until(is_equal)


def test_over_ssh_it_logs_in_edits_a_file_and_survives_a_resize(tmp_path, keep_fonts):
    note, bob = Path("/home/bob/note"), Account("bob")
    note.unlink(missing_ok=True)
    witness.switch_to(3)
    await_login_prompt(3)
    with sshd(tmp_path), in_tmux(tmp_path, "attach", "-H", "root@127.0.0.1:2222") as tmux:
        for prompt, answer in (("login:", "bob"), ("Password:", bob.password)):
            tmux.shows(prompt)
            tmux.press(answer, "Enter")
        tmux.shows("$")
        tmux.press("LANG=C.UTF-8 nano note", "Enter")
        tmux.shows("GNU nano")
        tmux.press("héllo", "Enter", "wrld", "Left", "Left", "Left", "o", "Up", "Home", ">")
        tmux.shows(">héllo")
        assert mirrors(tmux, 3)
        run("setfont", "-C", "/dev/tty3", "Lat2-Terminus32x16")
        wait_until(lambda: len(screen.lines(3)) == 25 and "Exit" in screen.lines(3)[-1])
        assert mirrors(tmux, 3)
        tmux.press("F2")
        tmux.shows("Save modified buffer?")
        tmux.press("y", "Enter")
        wait_until(lambda: note.exists() and note.read_text() == ">héllo\nworld\n")
        tmux.press("exit", "Enter")
        await_login_prompt(3)
        assert mirrors(tmux, 3)
        witness.switch_to(1)
        assert mirrors(tmux, 1)
        tmux.press("C-]", "q")
        tmux.shows("status 0")
    note.unlink()


@pytest.mark.platform
def test_an_administrator_sees_colours_types_keys_and_is_named(tty9, console, tmp_path):
    admin, since = Account("admin"), f"--since=@{time.time():.6f}"
    console.vt(9).read_text()  # An older kernel keeps characters from the first read on.
    colors = (f"\x1b[{n // 8};{30 + n % 8};{47 - n % 8}mé─" for n in range(16))
    os.write(tty9, "".join(colors).encode() + b"\x1b[m\r\nsecret")
    tty.setraw(tty9)
    with in_tmux(tmp_path, "attach", "9", by=admin) as tmux:
        for question in ("another user's terminal", "type into a terminal"):
            tmux.shows(question)
            wait_until(lambda: "\n".join(tmux.lines()).rstrip().endswith("Password:"))
            tmux.press(admin.password, "Enter")
        tmux.shows("secret")
        assert mirrors(tmux, 9)
        cells = Path("/dev/vcsa9").read_bytes()[5::2][:32]
        assert tmux.colors()[:32] == [(ANSI_OF_VGA[a & 15], ANSI_OF_VGA[a >> 4]) for a in cells]

        tmux.press("F1", "F5", "F12", "Up", "End", "BTab", "ж", "Escape")
        wanted = "\x1b[[A\x1b[[E\x1b[24~\x1b[A\x1b[4~\x1b\tж\x1b".encode()
        wait_until(lambda: console.terminal("tty9").queue_lengths().input >= len(wanted))
        assert os.read(tty9, 100) == wanted
        assert "admin is typing on tty9" in consolectl("status").stdout
        assert consolectl("vt", "list").stdout.count("admin is typing") == 1

        systemctl("restart")
        os.write(tty9, "\x1b[45;100H漢字 far".encode())
        tmux("resize-window", "-x", 40, "-y", 10)
        wait_until(lambda: tmux.lines()[-1].endswith("漢字 far") and tmux.cursor() == (9, 39))
        tmux.press("x")
        wait_until(lambda: fcntl.ioctl(tty9, termios.FIONREAD, bytes(4))[0])
        tmux.press("C-]", "q")
        tmux.shows("status 0")
    said = "\n".join(entry["MESSAGE"] for entry in journal(since))
    assert ("admin is typing on tty9" in said, "secret" in said) == (True, False)


def test_ones_own_terminal_and_graphics_mode_get_a_message(console):
    for words in (["attach"], ["attach", 9], ["screen", "text", "--follow"]):
        assert status_of(start_on_tty9(*words)) == 1
        assert "tty9, which cannot show itself" in screen.text(9)
    with console.reserve_vt() as vt:
        vt.set_mode("graphics")
        with on_a_pty("consolectl", "attach", str(vt.number)) as pty:
            pty.read_until(b"is in graphics mode")
            assert pty.has_ended_with(1)


def test_a_watcher_sees_nothing_after_her_logout(alice, stranger, actors, allow):
    assert consolectl("screen", "wait", "$", 1, by=stranger, check=False).returncode == 4
    allow("alice", "own-terminal")
    # The second is in no session, so the logout does not end its lease by itself.
    hers = [actors(alice), actors(Account("alice"))]
    watches = [actor.enter(actor.console.watch(1)) for actor in hers]
    for watch in watches:
        assert watch.next_frame().screen.lines() == screen.lines(1)
    alice.log_out()
    for watch in watches:
        with pytest.raises(errors.NotInControl, match="has ended"):
            watch.next_frame(5)


@pytest.mark.platform
def test_a_script_waits_for_text_and_a_watch_outlasts_a_freed_vt(console):
    Path("/dev/tty13").write_text("\x1bcone \x1b[7mtwo\x1b[m")
    assert consolectl("screen", "wait", "two ", 13).stdout == ""
    late = consolectl("screen", "wait", "three", 13, "--timeout", 0.2, check=False)
    assert late.returncode == 1
    assert late.stderr == "consolectl: tty13 did not show 'three' within 0.2 s\n"
    shown = json.loads(consolectl("screen", "text", 13, "--json", "--color").stdout)
    assert [(each["text"], each["background"]) for each in shown["colors"]] == [("two", 7)]
    with console.watch(13) as watch:
        frames = iter(watch)
        assert next(frames).cursor == (0, 7)
        console.deallocate(13)
        assert (watch.next_frame(0.2), 13 in witness.allocated_vts()) == (None, False)
        Path("/dev/tty13").write_text("three")
        assert any(frame.screen.lines()[0] == "three" for frame in frames)


def test_a_stopped_watcher_beside_a_flood_costs_nothing(console):
    with console.reserve_vt() as vt, on_a_pty("consolectl", "attach", str(vt.number)) as pty:
        pty.read_until(b"q leaves")
        pty.process.send_signal(signal.SIGSTOP)
        device, daemon = Path(f"/dev/tty{vt.number}"), daemon_pid()
        device.write_text("the frame that it had asked for")
        with device.open("w") as out, Account("root").start("seq", "inf", stdout=out) as flood:
            try:
                vt.read_text()
                before, seen = footprint(daemon), set()
                while len(seen) < 30:
                    seen.add(vt.read_text()[0])
                after = footprint(daemon)
            finally:
                flood.kill()
        assert after.resident_bytes - before.resident_bytes < 1 << 20
        device.write_text("the end")
        pty.process.send_signal(signal.SIGCONT)
        assert pty.read_until(b"the end").count(b"\x1b[1H") <= 3


def test_bytes_pass_unchanged_both_ways_on_a_uart(tmp_path):
    every_byte, log, sent = bytes(range(256)), tmp_path / "log", bytearray()
    before = stty("ttyS1", "-g")

    def has_sent_all():
        more = qmp("ringbuf-read", device="ttyS1", size=999, format="base64")
        sent.extend(base64.b64decode(more))
        return len(sent) >= len(every_byte)

    def is_seen_breaking():  # A slow guest could miss the quarter of a second.
        pty.type(b"\x1db")
        looks = set()
        while not select.select([pty.master], [], [], 0.01)[0]:
            looks.add(uart_is_breaking())
        pty.read_until(b"[sent a break]\r\n")
        return any(looks)

    serial_output()
    with on_a_pty("consolectl", "attach", "ttyS1", "115200", "8N2", "--log", log) as pty:
        pty.read_until(b"ttyS1 at 115200 8N2")
        wait_until(lambda: termios.tcgetattr(pty.terminal) != pty.settings)
        assert {"115200", "cstopb"} <= set(stty("ttyS1", "-a"))
        assert "consolectl" in consolectl("tty", "list").stdout
        pty.type(every_byte.replace(b"\x1d", b"\x1d\x1d"))
        wait_until(has_sent_all)
        assert sent == every_byte
        pty.discard()
        with opened("ttyS1") as fd:
            fcntl.ioctl(fd, termios.TIOCMBIS, LOOP)
            try:
                for start in range(0, 256, 8):  # The UART holds 16.
                    os.write(fd, piece := every_byte[start : start + 8])
                    assert pty.read_until(piece) == piece
            finally:
                fcntl.ioctl(fd, termios.TIOCMBIC, LOOP)
        for key, left in ((b"d", {"rts"}), (b"r", set()), (b"d", {"dtr"})):
            pty.type(b"\x1d" + key)
            pty.read_until(b"]\r\n")
            assert uart_outputs() == left
        wait_until(is_seen_breaking)
        pty.type(b"\x1dq")
        assert pty.has_ended_with(0)
    assert (log.read_bytes(), uart_outputs(), stty("ttyS1", "-g")) == (every_byte, set(), before)


def test_unplugging_an_adapter_ends_it(console):
    unplugging = plugged("usb-serial")
    name = unplugging.__enter__().name
    with on_a_pty("consolectl", "attach", name, "115200", "8N1") as pty:
        try:
            wait_until(lambda: termios.tcgetattr(pty.terminal) != pty.settings)
            pty.type(b"AT\r")
            wait_until(lambda: serial_output("ttyUSB0").endswith("\r"))
        finally:
            unplugging.__exit__(None, None, None)
        pty.read_until(f"consolectl: {name} has been unplugged\r\n".encode())
        assert pty.has_ended_with(1)
    wait_until(lambda: not console.leases())
