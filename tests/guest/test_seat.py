"""consoled-seat's guards while every part is well."""

import contextlib
import fcntl
import itertools
import os
import random
import signal
import socket
import struct
import threading
import time
from pathlib import Path

import pytest

from tests.guest.actors import ROOT
from tests.guest.harness import Account, keyboard, over_ssh, run, screen, wait_until, witness
from tests.guest.seat_client import (
    CARD,
    CLOSE_DEVICE,
    DEVICE_OPENED,
    DISABLE,
    DISABLED,
    ENABLE,
    ERROR,
    KEYBOARD,
    OPEN_DEVICE,
    OPEN_SEAT,
    PING,
    PONG,
    SEAT_DISABLED,
    SWITCH_SESSION,
    enabled,
    failure,
    is_master,
    is_revoked,
)
from tests.guest.service import is_plain, journal, systemctl

EVIOCGRAB = 0x40044590


@pytest.fixture
def alices_vt(alice, actors):
    holder = actors(alice)
    return holder.enter(holder.console.reserve_vt()).number


@pytest.mark.quick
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
    paths += [
        "/dev/dri/controlD64",
        "/dev/hidraw0",
        "/dev/dri/",
        "dev/dri/card0",
        "/dev/input/event0\n",
    ]
    found = [client.open(path) for path in paths]
    Path("/dev/shm/link").unlink()
    assert found == ["EPERM"] * len(paths)
    assert client.open("/dev/input/event99") == client.open("/dev/dri/renderD191") == "ENOENT"

    device = Path(KEYBOARD).stat().st_rdev
    record = Path(f"/run/udev/data/c{os.major(device)}:{os.minor(device)}")
    record.write_text(f"E:ID_SEAT=seat1\n{(before := record.read_text())}")
    refused = client.open(KEYBOARD)
    record.write_text(before)
    assert refused == "EPERM"
    assert [client.open(KEYBOARD) for _ in range(127)][-2:] == [client.fds[-1], "EMFILE"]


def test_a_card_that_another_program_drives_is_given_without_the_screen(peer, console):
    with Path(CARD).open("r+b", buffering=0) as other:
        client, card, _ = enabled(peer, ROOT, 9)
        assert (is_master(other.fileno()), is_master(card)) == (True, False)
    said = f"pid {client.pid} .* has tty9, .* as it has no libseat mapped; overrule .* --libseat"
    wait_until(
        lambda: not run("journalctl", "-u", "consoled-seat", "-g", said, check=False).returncode
    )
    console.switch_to(1)
    client.send(DISABLED)
    console.switch_to(9)
    wait_until(lambda: is_master(card))


def test_another_user_a_remote_one_and_a_denied_one_are_refused(
    bob, alice, stranger, alices_vt, peer, deny
):
    assert peer(bob, alices_vt).ask(OPEN_SEAT) == ERROR
    assert peer(stranger).ask(OPEN_SEAT) == ERROR
    with over_ssh("alice") as remote:
        assert peer(remote).ask(OPEN_SEAT) == ERROR
    assert is_plain(1)

    call = "busctl", "call", "org.consoled.Console1", "/org/consoled/Console1/tty/tty1"
    call += "org.consoled.Console1.VT", "TakeControl", "a{sv}", 1, "for-pid", "u", 1
    assert "denied" in alice.run(*call, check=False).stderr.lower()

    with deny(alice, "control"):
        assert peer(alice).ask(OPEN_SEAT) == ERROR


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


def test_a_process_with_no_session_and_no_reservation_is_refused(alice, peer):
    assert peer(Account("alice")).ask(OPEN_SEAT) == ERROR
    assert is_plain(1)


@pytest.mark.quick
def test_a_clients_switch_is_authorised_and_recorded_as_its_own(alice, peer, deny):
    def last(member):
        lines = journal(f"CONSOLED_MEMBER={member}", f"CONSOLED_PID={client.pid}")
        return lines and (lines[-1]["CONSOLED_RESULT"], int(lines[-1]["CONSOLED_UID"]))

    witness.mode(9)
    client, _, keys = enabled(peer, alice, 1, on_terminal=False)
    with deny(alice, "switch"):
        client.send(SWITCH_SESSION, struct.pack("i", 9))
        wait_until(lambda: last("Manager.SwitchTo") or witness.active_vt() == 9)
        assert (witness.active_vt(), is_revoked(keys)) == (1, False)
        assert last("Manager.SwitchTo") == ("denied", alice.uid)
    client.send(SWITCH_SESSION, struct.pack("i", 9))
    wait_until(lambda: last("Manager.SwitchTo") == ("done", alice.uid))
    assert (witness.active_vt(), last("VT.OpenSeat")) == (9, ("done", alice.uid))


def test_a_stream_of_opens_holds_up_neither_a_switch_nor_another_client(alice, alices_vt, peer):
    """Counted in the requests that the stream gets through meanwhile, and not in seconds."""
    other = peer(ROOT)
    client, _, keys = enabled(peer, alice, alices_vt)
    name, opened = KEYBOARD.encode() + b"\0", []
    opening = struct.pack("HHH", OPEN_DEVICE, len(name) + 2, len(name)) + name

    def write():
        for first in itertools.count(3, 100):
            if not reader.is_alive():
                return
            closings = (struct.pack("HHi", CLOSE_DEVICE, 4, n) for n in range(first, first + 100))
            client.socket.sendall(b"".join(opening + closing for closing in closings))
            while len(opened) < first - 100 and reader.is_alive():
                time.sleep(0.01)

    def read():
        while (reply := client.receive()) not in (DISABLE, None):
            if reply == DEVICE_OPENED:
                os.close(client.fds.pop())
                opened.append(client.number)

    (reader := threading.Thread(target=read)).start()
    (writer := threading.Thread(target=write)).start()
    wait_until(lambda: len(opened) > 140, timeout=60)
    before = len(opened)
    assert other.ask(PING) == PONG
    witness.switch_to(1)
    reader.join()
    writer.join()
    assert is_revoked(keys)
    assert len(opened) - before < 40


@pytest.mark.parametrize("ailment", ["stopped", "unresponsive"])
def test_the_chord_leaves_a_frozen_client_that_has_grabbed_the_keyboard(alice, peer, ailment):
    def has_left():
        keyboard.press("ctrl+alt+esc")
        return witness.active_vt() != 1

    unit = "consoled-escape@ctrl-alt-esc.service"
    run("systemctl", "start", unit)
    try:
        client, _, keys = enabled(peer, alice, 1, on_terminal=False)  # it never waits for events
        fcntl.ioctl(keys, EVIOCGRAB, 1)
        if ailment == "stopped":
            os.kill(client.pid, signal.SIGSTOP)
        wait_until(has_left)
    finally:
        run("systemctl", "stop", unit)
    refuge = witness.active_vt()
    wait_until(lambda: screen.text(refuge).endswith("login:") and ailment in screen.text(refuge))
    assert "Alt+F1" in screen.text(refuge)
