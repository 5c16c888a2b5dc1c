"""consoled-seat's guards, by a client that speaks the protocol itself."""

import contextlib
import errno
import fcntl
import os
import random
import signal
import socket
import struct
import termios
from pathlib import Path

import pytest

from tests.guest.actors import ROOT, fork_as
from tests.guest.harness import keyboard, over_ssh, run, wait_until, witness
from tests.guest.service import is_plain, systemctl

OPEN_SEAT, OPEN_DEVICE, CLOSE_DEVICE, DISABLED, PING = 1, 3, 4, 5, 7
SEAT_OPENED, DEVICE_OPENED, DISABLE, ENABLE, PONG, ERROR = (
    0x8001,
    0x8003,
    0x8005,
    0x8006,
    0x8007,
    0xFFFF,
)
SEAT_DISABLED = 0x8009
CARD, KEYBOARD = "/dev/dri/card0", "/dev/input/by-path/platform-i8042-serio-0-event-kbd"
DRM_IOCTL_AUTH_MAGIC = 0x40046411


class Peer:
    """A process of that user connects, with that VT as its terminal. We then use its socket."""

    def __init__(self, account, vt=0):
        self.socket = socket.socket(socket.AF_UNIX)
        terminal = os.open(f"/dev/tty{vt}" if vt else os.devnull, os.O_RDWR | os.O_NOCTTY)

        def connect():
            signal.signal(signal.SIGHUP, signal.SIG_IGN)
            if vt:
                fcntl.ioctl(terminal, termios.TIOCSCTTY, 0)
            self.socket.connect("/run/consoled-seat.socket")
            signal.pause()

        def is_connected():
            with contextlib.suppress(OSError):
                return self.socket.getpeername()

        self.pid = fork_as(account, connect, keep=(terminal, self.socket.fileno()))
        os.close(terminal)
        wait_until(is_connected)
        self.socket.settimeout(60)
        self.fds = []

    def send(self, opcode, body=b""):
        self.socket.sendall(struct.pack("HH", opcode, len(body)) + body)

    def receive(self):
        """The opcode, or None at the end. `number` is then the body's."""
        with contextlib.suppress(ConnectionResetError):
            header, fds, _, _ = socket.recv_fds(self.socket, 4, 1)
            self.fds += fds
            if header:
                opcode, size = struct.unpack("HH", header)
                self.number = int.from_bytes(self.socket.recv(size) if size else b"", "little")
                return opcode
        return None

    def ask(self, opcode, body=b""):
        self.send(opcode, body)
        return self.receive()

    def open(self, path):
        """The descriptor, or the errno's name."""
        name = path.encode() + b"\0"
        answer = self.ask(OPEN_DEVICE, struct.pack("H", len(name)) + name)
        return self.fds[-1] if answer == DEVICE_OPENED else errno.errorcode[self.number]

    def end(self):
        os.kill(self.pid, signal.SIGKILL)
        os.waitpid(self.pid, 0)
        self.socket.close()
        for fd in self.fds:
            os.close(fd)


@pytest.fixture
def peer(console):
    started = []
    yield lambda *arguments: started.append(Peer(*arguments)) or started[-1]
    for each in started:
        each.end()
    wait_until(lambda: all(each.kind != "control" for each in console.leases()))


def failure(request):
    try:
        request()
    except OSError as error:
        return errno.errorcode[error.errno]
    return ""


def is_master(fd):
    """Only the master gets as far as being told that there is no such magic number."""
    return failure(lambda: fcntl.ioctl(fd, DRM_IOCTL_AUTH_MAGIC, bytes(4))) == "EINVAL"


def is_revoked(fd):
    return failure(lambda: os.read(fd, 4096)) == "ENODEV"


def enabled(peer, account, vt):
    witness.switch_to(vt)
    client = peer(account, vt)
    assert (client.ask(OPEN_SEAT), client.receive()) == (SEAT_OPENED, ENABLE)
    return client, client.open(CARD), client.open(KEYBOARD)


@pytest.fixture
def alices_vt(alice, actors):
    holder = actors(alice)
    return holder.enter(holder.console.reserve_vt()).number


def test_devices_work_only_while_the_vt_is_active(alice, alices_vt, peer, console):
    client, card, keys = enabled(peer, alice, alices_vt)
    keyboard.press("a")
    assert is_master(card)
    assert wait_until(lambda: not failure(lambda: os.read(keys, 4096)))

    console.switch_to(1)  # though the client has not acknowledged
    assert (is_master(card), is_revoked(keys), client.receive()) == (False, True, DISABLE)
    assert client.open(KEYBOARD) == "EPERM"
    console.switch_to(alices_vt)
    assert (client.ask(PING), is_master(card)) == (PONG, False)
    client.send(DISABLED)
    # A client with no libseat is taken to speak as the installed one does.
    if run("dpkg-query", "-Wf", "${Version}", "libseat1").stdout.startswith("0.9"):
        assert client.receive() == SEAT_DISABLED
    assert (client.receive(), is_master(card), is_revoked(keys)) == (ENABLE, True, True)

    keys = client.open(KEYBOARD)
    os.kill(client.pid, signal.SIGKILL)  # we still have its socket
    wait_until(lambda: is_revoked(keys) and not is_master(card) and is_plain(alices_vt))


@pytest.mark.parametrize("unit", ["consoled", "consoled-seat"])
def test_a_switch_during_a_crash_still_takes_the_devices(alice, alices_vt, peer, unit):
    _, card, keys = enabled(peer, alice, alices_vt)
    run("systemctl", "reset-failed", "consoled")
    os.kill(pid := int(run("systemctl", "show", "-P", "MainPID", unit).stdout), signal.SIGKILL)
    wait_until(lambda: not Path(f"/proc/{pid}").exists())
    witness.vt.request(1, 0x5606, 1)
    wait_until(lambda: witness.active_vt() == 1, timeout=60)
    wait_until(lambda: is_revoked(keys) and not is_master(card), timeout=0.5)


@pytest.mark.parametrize("ending", ["logout", "consoled", "consoled-seat"])
def test_nothing_is_left_to_a_client_after_a_logout_or_a_stop(alice, peer, ending):
    with contextlib.ExitStack() as after:
        witness.switch_to(9)
        os.chown("/dev/tty9", alice.uid, -1)
        after.callback(os.chown, "/dev/tty9", 0, -1)
        client, card, keys = enabled(peer, alice, 9)
        if ending == "logout":
            alice.log_out("exec true")
            witness.switch_to(9)
        else:
            run("systemctl", "stop", ending)
            after.callback(systemctl, "start")
        wait_until(lambda: is_revoked(keys) and not is_master(card))
        assert list(iter(client.receive, None)).count(ENABLE) == 0


def test_only_the_seats_own_devices_are_given(peer):
    client, _, _ = enabled(peer, ROOT, 9)
    Path("/dev/shm/link").symlink_to(CARD)
    paths = ["/etc/shadow", "/dev/tty1", "/dev/input/mice", "/dev/input/../mem", "/dev/shm/link"]
    paths += ["/dev/dri/renderD128", "/dev/dri/", "dev/dri/card0", "/dev/input/event0\n"]
    found = [client.open(path) for path in paths]
    Path("/dev/shm/link").unlink()
    assert found == ["EPERM"] * len(paths)
    assert client.open("/dev/input/event99") == "ENOENT"

    device = Path(KEYBOARD).stat().st_rdev
    record = Path(f"/run/udev/data/c{os.major(device)}:{os.minor(device)}")
    record.write_text(f"E:ID_SEAT=seat1\n{(before := record.read_text())}")
    refused = client.open(KEYBOARD)
    record.write_text(before)
    assert refused == "EPERM"
    assert [client.open(KEYBOARD) for _ in range(127)][-2:] == [client.fds[-1], "EMFILE"]


def test_another_user_a_remote_one_and_a_denied_one_are_refused(
    bob, alice, stranger, alices_vt, peer, actors
):
    assert peer(bob, alices_vt).ask(OPEN_SEAT) == ERROR
    assert peer(stranger).ask(OPEN_SEAT) == ERROR
    with over_ssh("alice") as remote:
        assert peer(remote).ask(OPEN_SEAT) == ERROR
    assert is_plain(1)

    call = "busctl", "call", "org.consoled.Console1", "/org/consoled/Console1/tty/tty1"
    call += "org.consoled.Console1.VT", "TakeControl", "a{sv}", 1, "for-pid", "u", 1
    assert "denied" in alice.run(*call, check=False).stderr.lower()

    rules = Path("/etc/polkit-1/rules.d/10-test.rules")
    rules.write_text('polkit.addRule(function (a) { if (/consoled/.test(a.id)) return "no"; });')
    try:
        check = "pkcheck --action-id org.consoled.console1.control --process $$"
        wait_until(lambda: alice.run("sh", "-c", check, check=False).returncode)
        assert peer(alice).ask(OPEN_SEAT) == ERROR
    finally:
        rules.unlink()


def test_a_bad_message_ends_only_its_connection(peer):
    good, card, _ = enabled(peer, ROOT, 9)
    dice = random.Random(14)
    messages = [
        struct.pack("HH", *pair) for pair in [(0, 0), (8, 0), (PING, 1), (OPEN_DEVICE, 65535)]
    ]
    messages += [struct.pack("HHH", OPEN_DEVICE, 6, size) + b"ab\0\0" for size in (4, 9)]
    messages += [struct.pack("HHi", CLOSE_DEVICE, 4, 1), struct.pack("HH", PING, 0) * 100_000]
    messages += [dice.randbytes(dice.choice([4, 40, 70_000])) for _ in range(40)]
    for message in messages:
        with socket.socket(socket.AF_UNIX) as bad:
            bad.connect("/run/consoled-seat.socket")
            bad.settimeout(20)
            with contextlib.suppress(ConnectionError):
                bad.sendall(message)
                while bad.recv(1 << 16):
                    pass
    assert (good.ask(PING), is_master(card)) == (PONG, True)


def test_the_units_are_sound_and_sandboxed():
    units = "consoled-seat.service", "consoled-escape@ctrl-alt-esc.service"
    verified = run("systemd-analyze", "verify", "consoled-seat.socket", *units)
    assert verified.stdout + verified.stderr == ""
    for unit in units:
        rating = run("systemd-analyze", "security", unit).stdout.splitlines()[-1]
        assert float(rating.split(": ")[1].split()[0]) <= 2.5
    assert not Path("/run/seatd.sock").exists()


def test_a_client_that_opens_after_its_acknowledgement_is_disabled_again(alice, alices_vt, peer):
    """After quick switches cage does, and would then never open its keyboard again."""

    def acknowledge():
        client.send(DISABLED)
        if client.ask(PING) == SEAT_DISABLED:
            assert client.receive() == PONG

    client, _, _ = enabled(peer, alice, alices_vt)
    witness.switch_to(1)
    assert client.receive() == DISABLE
    acknowledge()
    assert (client.open(KEYBOARD), client.ask(PING)) == ("EPERM", DISABLE)
    assert client.receive() == PONG
    assert (client.open(KEYBOARD), client.ask(PING)) == ("EPERM", PONG)
    acknowledge()
    witness.switch_to(alices_vt)
    assert client.receive() == ENABLE
    assert not is_revoked(client.open(KEYBOARD))
