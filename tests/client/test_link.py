"""Whose signals the library believes."""

import contextlib

import pytest

from consoled.bus.codec import Variant
from consoled.bus.connect import dial
from consoled.bus.connection import BUS_DRIVER, Connection, Remote
from consoled.bus.names import BUS_NAME, ROOT_PATH, standard_error
from consoled.client import AsyncConsole, Console, Event
from consoled.client.link import NOT_REPEATABLE
from consoled.model.errors import Unavailable
from manual.bus_page import INTERFACES
from tests.bus.private_bus import private_bus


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


def test_a_console_outside_a_with_block_says_so():
    with pytest.raises(Unavailable, match="with statement"):
        Console().active_vt()


def test_the_library_repeats_just_the_methods_that_are_declared_repeatable():
    methods = [method for interface in INTERFACES for method in interface.methods.values()]
    assert {method.name for method in methods if not method.repeatable} == NOT_REPEATABLE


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
