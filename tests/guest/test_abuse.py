"""A greedy user meets docs/reference/limits.md, and another's switch still succeeds."""

import asyncio
import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from dbus_next import MessageFlag, Variant

from consoled.model.font import Font
from tests.dbus.witness import NO_REPLY, Witness, error_of, request
from tests.guest.footprint import footprint
from tests.guest.harness import wait_until, witness
from tests.guest.service import NAME, ROOT_PATH, daemon_pid

pytestmark = pytest.mark.platform

SYSTEM_BUS = SimpleNamespace(socket="/run/dbus/system_bus_socket")
MANAGER = {"destination": NAME, "path": ROOT_PATH, "interface": f"{NAME}.Manager"}
DISPLAY = MANAGER | {"interface": f"{NAME}.Display"}
VT_9 = {"destination": NAME, "path": f"{ROOT_PATH}/tty/tty9", "interface": f"{NAME}.VT"}
POLKIT = {
    "destination": "org.freedesktop.PolicyKit1",
    "path": "/org/freedesktop/PolicyKit1/Authority",
    "interface": "org.freedesktop.PolicyKit1.Authority",
}


@pytest.fixture
async def join(stranger, console):
    """Makes the stranger's connections. The daemon must outlive them, and keep nothing open."""
    console.switch_to(1)  # The first line for the journal opens a socket that stays.
    console.keyboard.list_keymaps()  # So does the first worker thread.
    pid = daemon_pid()
    before = footprint(pid)
    connections = []

    async def join(uid=stranger.uid):
        connections.append(connection := Witness())
        await connection.join(SYSTEM_BUS, uid)
        return connection

    yield join
    for connection in connections:
        connection.leave()
    assert daemon_pid() == pid
    wait_until(lambda: footprint(pid)[:2] == before[:2])


def can_switch(console):
    wanted = 10 if witness.active_vt() == 9 else 9
    console.switch_to(wanted, timeout=60)
    return witness.active_vt() == wanted


def limit_in(reply):
    assert reply.error_name == "org.freedesktop.DBus.Error.LimitsExceeded", reply.body
    return reply.body[0]


async def test_a_flood(join, console):
    greedy = await join()
    # The bus itself stops at 128 calls that want a reply, so these want none.
    waiting = request("WaitActive", "uu", 40, 600_000, flags=NO_REPLY, **MANAGER)
    flood = asyncio.create_task(greedy.send(waiting, times=3000))
    assert await asyncio.to_thread(can_switch, console)
    await flood
    refusal = limit_in(await greedy.call("FindFreeVT", **MANAGER))
    assert refusal == "a connection may have 128 calls open at once"
    assert can_switch(console)


@pytest.mark.skipif(
    "guest.broker" in Path("/proc/cmdline").read_text(),
    reason="dbus-broker has a quota of its own for unread replies",
)
async def test_replies_that_are_never_read(join, console, keep_fonts):
    witness.mode(9)
    console.display.set_font(Font(32, 32, bytes(512 * 128), {}), [9])
    deaf, hearing = await join(), await join()
    sent = 0
    # Each reply has 64 KiB, so 256 make the limit. A user's calls for fonts are served in order.
    while not (reply := await hearing.call("GetFont", **VT_9)).error_name:
        assert sent < 400
        await deaf.send(request("GetFont", **VT_9), times=40)
        sent += 40
    assert limit_in(reply).startswith("a user may leave 16 MiB of replies")
    assert can_switch(console)
    # The refused call may have overtaken the last batch, which would find room once we read.
    assert limit_in(await hearing.call("GetFont", **VT_9)) == limit_in(reply)

    errors = [error_of(await deaf.receive()) for _ in range(sent)]
    assert set(errors[:250]) == {None}
    assert errors[-1] == "LimitsExceeded"
    assert not (await deaf.call("GetFont", **VT_9)).error_name
    console.settings.forget()  # Or the daemon would keep the font up.


async def test_stray_descriptors(join, console):
    greedy = await join()
    held = footprint(daemon_pid()).descriptors
    with Path(os.devnull).open() as stray:
        for _ in range(20):
            reply = await greedy.call("FindFreeVT", unix_fds=[stray.fileno()] * 16, **MANAGER)
            assert limit_in(reply) == "a call may carry no descriptors"
    assert footprint(daemon_pid()).descriptors == held
    assert can_switch(console)


async def test_oversized_messages(join, console):
    greedy, pid = await join(), daemon_pid()
    resident = footprint(pid).resident_bytes
    for size in (2 << 20, 12 << 20):
        huge = asyncio.create_task(greedy.call("FindFreeVT", "ay", bytes(size), **MANAGER))
        assert await asyncio.to_thread(can_switch, console)
        assert limit_in(await huge) == "a call's body may have 2 MiB"
    assert footprint(pid).resident_bytes < resident + (2 << 20)
    many = await greedy.call("LoadFont", "sau", "x", [1] * 4096, **DISPLAY)
    assert limit_in(many) == "the message holds more than 4096 values"


async def test_password_prompts_left_open(alice, actors, stranger, join):
    her_console = actors(alice).console
    greedy, agent = await join(), await join(uid=0)
    # This process is the stranger's, as far as that connection goes. Its agent never answers.
    process = {"pid": Variant("u", os.getpid()), "start-time": Variant("t", 0)}
    subject = ["unix-process", process | {"uid": Variant("i", stranger.uid)}]
    reply = await agent.call(
        "RegisterAuthenticationAgent", "(sa{sv})ss", subject, "C", "/a", **POLKIT
    )
    assert not reply.error_name, reply.body

    flags = MessageFlag.ALLOW_INTERACTIVE_AUTHORIZATION
    switch = request("SwitchTo", "uu", 11, 0, flags=flags, **MANAGER)
    await greedy.send(switch, times=3)
    assert [(await agent.receive()).member for _ in range(3)] == ["BeginAuthentication"] * 3
    fourth = await greedy.reply_to(await greedy.send(switch))
    assert limit_in(fourth) == "a user may have 3 password prompts open"
    assert can_switch(her_console)

    greedy.leave()
    assert [(await agent.receive()).member for _ in range(3)] == ["CancelAuthentication"] * 3
