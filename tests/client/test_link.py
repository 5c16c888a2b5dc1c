"""Whose signals the library believes."""

import contextlib

import pytest

from consoled.bus.codec import Variant
from consoled.bus.connect import dial
from consoled.bus.connection import BUS_DRIVER, Connection, Remote
from consoled.bus.names import BUS_NAME, ROOT_PATH
from consoled.client import AsyncConsole, Console, Event
from consoled.model.errors import Unavailable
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
        assert await anext(events) == Event("switched", {"from": 1, "to": 4})
        join.bus.process.kill()
        with pytest.raises(Unavailable):
            await anext(events)


def test_a_console_outside_a_with_block_says_so():
    with pytest.raises(Unavailable, match="with statement"):
        Console().active_vt()
