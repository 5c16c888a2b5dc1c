"""Whose signals the library believes."""

import asyncio
import contextlib
import subprocess
import sys

import pytest

from consoled.client import AsyncConsole, Console, Event
from consoled.dbus.connect import dial
from consoled.dbus.connection import BUS_DRIVER, Connection, Remote
from consoled.dbus.marshal import Variant
from consoled.dbus.message import standard_error
from consoled.model.errors import Unavailable
from consoled.protocol.names import BUS_NAME, ROOT_PATH
from tests.dbus.private_bus import private_bus


@pytest.fixture
async def join():
    async with contextlib.AsyncExitStack() as stack:
        bus = stack.enter_context(private_bus())

        async def connect(name=""):
            connection = await Connection.open(await dial(bus.address))
            stack.push_async_callback(connection.close)
            if name:
                await connection.call(
                    BUS_DRIVER, "RequestName", Variant("s", name), Variant("u", 0)
                )
            return connection

        connect.bus = bus
        yield connect


async def announce(connection, vt, to=""):
    source = Remote(to, ROOT_PATH, f"{BUS_NAME}.Manager")
    connection.emit(source, "Switched", Variant("u", 1), Variant("u", vt))
    await connection.call(BUS_DRIVER, "GetId")


async def test_only_the_names_owner_is_heard_across_a_restart(join):
    first, other = await join(BUS_NAME), await join()
    async with AsyncConsole(address=join.bus.address) as console, console.events() as events:
        await announce(other, 2, to=console._link.connection.unique_name)
        await announce(first, 3)
        await first.close()
        await announce(await join(BUS_NAME), 4)
        assert await anext(events) == Event("switched", {"from": 1, "to": 3})
        assert await anext(events) == Event("daemon-restarted", {})
        assert await anext(events) == Event("switched", {"from": 1, "to": 4})
        join.bus.process.kill()
        with pytest.raises(Unavailable):
            await anext(events)


async def test_a_console_that_is_entered_again_hears_a_daemon_that_has_restarted(join):
    console = AsyncConsole(address=join.bus.address)
    for vt in (3, 4):
        daemon = await join(BUS_NAME)
        async with console, console.events() as events, asyncio.timeout(10):
            await announce(daemon, vt)
            assert await anext(events) == Event("switched", {"from": 1, "to": vt})
        await daemon.close()


def test_a_console_outside_a_with_block_says_so():
    with pytest.raises(Unavailable, match="with statement"):
        Console().active_vt()


@pytest.mark.parametrize(("call", "attempts"), [("find_free_vt", 3), ("rescue", 1)])
async def test_a_call_that_the_daemon_never_answers_is_repeated_if_that_is_safe(
    join, call, attempts
):
    daemon, calls = await join(BUS_NAME), []

    def die(message):
        calls.append(message.member)
        daemon.write(*daemon.encode_reply(message, standard_error("NoReply", "it has gone")))

    daemon.on_call = die
    async with AsyncConsole(address=join.bus.address) as console:
        with pytest.raises(Unavailable, match="stopped before it answered"):
            await getattr(console, call)()
    assert len(calls) == attempts


async def test_a_blocking_console_hears_while_one_thread_waits_and_another_calls(join):
    daemon, held = await join(BUS_NAME), []

    def answer(call):
        if call.member == "WaitActive":
            held.append(call)
            return
        if call.member == "FindFreeVT" and held:
            daemon.write(*daemon.encode_reply(held.pop(), []))
        daemon.write(*daemon.encode_reply(call, [Variant("u", 7)]))

    daemon.on_call = answer
    with contextlib.ExitStack() as stack:
        console = stack.enter_context(Console(address=join.bus.address))
        events = await asyncio.to_thread(stack.enter_context, console.events())
        waiting = asyncio.create_task(asyncio.to_thread(console.wait_active, 3))
        while not held:
            await asyncio.sleep(0.01)
        await announce(daemon, 3)
        assert await asyncio.to_thread(next, events) == Event("switched", {"from": 1, "to": 3})
        assert not waiting.done()
        assert await asyncio.to_thread(console.find_free_vt) == 7
        await waiting
        join.bus.process.kill()
        with pytest.raises(Unavailable, match="lost the connection"):
            next(events)


async def test_a_blocking_console_sends_more_than_its_socket_holds(join):
    daemon, sizes = await join(BUS_NAME), []

    def answer(call):
        sizes.append(len(call.body()[0]))
        daemon.write(*daemon.encode_reply(call, []))

    daemon.on_call = answer
    with Console(address=join.bus.address) as console:
        await asyncio.to_thread(console.settings.restore_snapshot, bytes(2_000_000))
    assert sizes == [2_000_000]


def test_a_blocking_console_loads_no_event_loop():
    script = "import sys; from consoled.client import Console\n"
    script += "with Console(address=sys.argv[1]): print('asyncio' in sys.modules)"
    with private_bus() as bus:
        assert subprocess.check_output([sys.executable, "-c", script, bus.address]) == b"False\n"
