"""consoled-seat over a socket pair, with the daemon behind it. A device is a file in memory."""

import asyncio
import contextlib
import logging
import os
import socket
import struct
from types import SimpleNamespace

import pytest

from consoled.host.lending import MESSAGE, YES, Verb
from consoled.model import errors
from consoled.seat.client import Seat
from consoled.seat.protocol import Reply, Request
from consoled.seat.server import Server
from tests.dbus.witness import until
from tests.guards.stand_ins import NO, Console


class Compositor:
    def __init__(self, connection):
        self.socket = connection
        self.devices = []
        """The inode of each that it has been given."""
        connection.setblocking(False)

    def send(self, request, body=b""):
        self.socket.send(struct.pack("HH", request, len(body)) + body)

    async def receive(self):
        async with asyncio.timeout(20):
            while True:
                with contextlib.suppress(BlockingIOError):
                    header, fds, _, _ = socket.recv_fds(self.socket, 4, 1)
                    break
                await asyncio.sleep(0.002)
        for fd in fds:
            self.devices.append(os.fstat(fd).st_ino)
            os.close(fd)
        reply, size = struct.unpack("HH", header) if header else (0, 0)
        if size:
            self.socket.recv(size)
        return Reply(reply) if reply else None

    async def ask(self, request, body=b""):
        self.send(request, body)
        return await self.receive()

    async def open_keyboard(self):
        return await self.ask(Request.OPEN_DEVICE, struct.pack("H", 2) + b"k\0")


@pytest.fixture
async def seat(world, root, monkeypatch):
    """Its own view of the active VT stays as it is, as if it were slow to look."""

    async def connect(user, session, vt):
        who, (ours, theirs) = world.process(user, session), socket.socketpair()
        peer = SimpleNamespace(uid=who.uid, pid=who.pid, pidfd=os.pidfd_open(who.pid))
        peer.vt, peer.require_alive = lambda active: vt, lambda: None
        monkeypatch.setattr("consoled.seat.client.Peer", lambda connection: peer)
        server._add(theirs.detach())
        compositors.append(compositor := Compositor(ours))
        compositor.pid, compositor.answer = who.pid, await compositor.ask(Request.OPEN_SEAT)
        return compositor

    monkeypatch.setattr("consoled.seat.devices._open_on_our_seat", lambda _: os.memfd_create("k"))
    view, compositors, marks = Console(), [], world.app.loans.marks
    server = Server(Seat(root, view, marks, "0.7"))
    yield SimpleNamespace(connect=connect, view=view, marks=marks, server=server)
    for each in compositors:
        each.socket.close()
    await until(lambda: not server._clients)


@pytest.fixture
async def sway(seat):
    """alice's, on tty1, with a keyboard."""
    compositor = await seat.connect("alice", "c1", 1)
    assert (compositor.answer, await compositor.receive()) == (Reply.SEAT_OPENED, Reply.ENABLE)
    assert await compositor.open_keyboard() is Reply.DEVICE_OPENED
    return compositor


@pytest.fixture
def hang(seat, monkeypatch):
    """After `hang()` the seat revokes nothing."""

    def hang():
        for method in ("client.Client.disable", "devices.Devices.close_all"):
            monkeypatch.setattr(f"consoled.seat.{method}", lambda self: None)

    return hang


async def test_polkit_is_asked_about_the_client_and_its_no_holds(seat, polkit, console):
    polkit.answer = lambda check: NO
    refused = await seat.connect("alice", "c1", 1)
    (check,) = polkit.checks
    assert (refused.answer, console.is_controlled(1)) == (Reply.ERROR, False)
    assert (check.kind, check.action) == ("unix-process", "control")
    assert (check.subject["pid"], check.subject["uid"]) == (refused.pid, 1000)


@pytest.mark.parametrize(("user", "session"), [("bob", "c2"), ("alice", "")])
async def test_it_takes_a_login_on_that_vt(seat, console, user, session):
    assert (await seat.connect(user, session, 1)).answer is Reply.ERROR
    assert not console.is_controlled(1)


async def test_or_else_a_reservation(seat, alice):
    async with alice.reserve_vt() as vt:
        assert (await seat.connect("bob", "c2", vt.number)).answer is Reply.ERROR
        assert (await seat.connect("alice", "", vt.number)).answer is Reply.SEAT_OPENED


async def test_a_login_counts_only_while_logind_answers(seat, logind):
    await logind.connection.close()
    assert (await seat.connect("alice", "c1", 1)).answer is Reply.ERROR


async def test_a_client_in_the_background_gets_no_device(seat):
    waiting = await seat.connect("bob", "c2", 2)
    assert (waiting.answer, await waiting.open_keyboard()) == (Reply.SEAT_OPENED, Reply.ERROR)


async def test_nor_if_the_seat_takes_its_vt_for_active(seat):
    seat.view.active = 2
    waiting = await seat.connect("bob", "c2", 2)
    await asyncio.sleep(0.2)
    assert (await waiting.open_keyboard(), waiting.devices) == (Reply.ERROR, [])


async def test_the_daemon_revokes_before_a_switch(sway, hang, root, console):
    hang()
    await root.switch_to(3)
    assert console.revoked_at_switch == set(sway.devices)


async def test_the_daemon_revokes_after_a_switch_that_went_past_it(sway, hang, console):
    hang()
    console.active = 3
    console.look()
    assert console.revoked == set(sway.devices)


async def test_the_daemon_revokes_at_a_logout(world, sway, hang, console):
    hang()
    world.log_out("c1")
    assert console.revoked == set(sway.devices)


async def test_the_daemon_revokes_when_it_stops(world, sway, hang, console):
    hang()
    world.app.loans.stop()
    assert console.revoked == set(sway.devices)


async def test_the_seat_revokes_when_the_daemon_dies(world, seat, sway, console):
    loan = world.app.loans._loans.pop(1)
    asyncio.get_running_loop().remove_reader(loan.connection)
    loan.connection.close()
    assert await sway.receive() is Reply.DISABLE
    assert (console.revoked, seat.marks.lent(1).exists()) == (set(sway.devices), False)


async def test_the_seat_revokes_at_a_switch_of_which_only_it_has_heard(seat, sway, console):
    seat.view.active = 3
    seat.view.look()
    assert (console.revoked, await sway.receive()) == (set(sway.devices), Reply.DISABLE)


@pytest.mark.parametrize("event", ["logout", "login"])
async def test_the_seat_revokes_at_a_change_of_login_of_which_only_it_has_heard(
    seat, sway, logind, console, event
):
    if event == "logout":
        logind.close("c1")
    else:
        logind.facts[b"c1"]["vt"], logind.facts[b"c2"]["vt"] = 2, 1
    seat.server.review()
    assert (console.revoked, await sway.receive()) == (set(sway.devices), Reply.DISABLE)
    assert await sway.ask(Request.DISABLED) is Reply.ERROR


@pytest.mark.parametrize("well", ["daemon", "seat"])
async def test_either_ends_the_loan_for_a_getty(world, seat, sway, hang, console, well):
    assert seat.marks.lent(1).exists()
    if well == "daemon":
        hang()
    else:
        asyncio.get_running_loop().remove_reader((watch := world.app.seat_link._watch)._fd)
        if watch._timer:
            watch._timer.cancel()
    seat.marks.getty(1).touch()
    await until(lambda: not seat.marks.lent(1).exists())
    assert console.revoked == set(sway.devices)


async def test_no_device_is_given_once_a_getty_is_due(seat, sway):
    seat.marks.getty(1).touch()
    assert await sway.open_keyboard() is Reply.ERROR
    assert len(sway.devices) == 1


async def test_a_loan_is_only_for_the_process_that_has_the_vt(world, seat, sway):
    loop = asyncio.get_running_loop()
    for pid, answer in ((sway.pid + 1, b""), (sway.pid, YES)):
        ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET | socket.SOCK_NONBLOCK)
        with ours:
            world.app.seat_link.serve(theirs)
            ours.send(MESSAGE.pack(Verb.BEGIN, 1, pid))
            assert await loop.sock_recv(ours, 1) == answer


async def test_while_nothing_can_revoke_the_console_stays(world, alice, root, console, caplog):
    async with alice.vt(1).control(release_timeout=0):
        (mark := world.app.loans.marks.lent(1)).touch()  # As a daemon that has crashed leaves it.
        with pytest.raises(errors.SwitchStuck, match="cannot be revoked"):
            await root.switch_to(3)
        world.log_out("c1")
        assert (console.active, console.is_controlled(1)) == (1, True)
        assert "cannot be revoked" in caplog.text
        mark.unlink()
        await until(lambda: not console.is_controlled(1))


@pytest.mark.parametrize("is_allowed", [False, True])
async def test_a_switch_is_the_clients_own(sway, polkit, console, caplog, is_allowed):
    def audited():
        return [each.fields for each in caplog.records if "SwitchTo" in each.getMessage()]

    if not is_allowed:
        polkit.answer = lambda check: NO
    with caplog.at_level(logging.INFO):
        sway.send(Request.SWITCH_SESSION, struct.pack("i", 3))
        await until(audited)
    assert (console.active == 3, polkit.checks[-1].action) == (is_allowed, "switch")
    assert (audited()[0]["CONSOLED_PID"], audited()[0]["CONSOLED_UID"]) == (str(sway.pid), "1000")


async def test_one_clients_requests_take_turns_with_anothers(seat, sway):
    other = await seat.connect("bob", "c2", 2)
    sway.socket.send(struct.pack("HH", Request.PING, 0) * 200)
    other.send(Request.PING)
    await asyncio.get_running_loop().sock_recv(other.socket, 4)
    assert len(sway.socket.recv(4096)) < 4 * 20
