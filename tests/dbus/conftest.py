import asyncio
from types import SimpleNamespace

import pytest

from consoled.dbus.connect import dial
from consoled.dbus.connection import Connection
from consoled.dbus.server.dispatch import Service, join_to_serve
from consoled.dbus.server.signals import Emitter
from consoled.protocol.names import ERROR_NAMES
from tests.dbus.private_bus import private_bus
from tests.dbus.sample import NAME, PATH, Gate, Sample, Tree
from tests.dbus.witness import Witness


@pytest.fixture
def bus(request):
    with private_bus(**getattr(request, "param", {})) as bus:
        yield bus


@pytest.fixture
async def served(bus):
    """The sample service. It must come through every test still on the bus."""
    escaped = []
    asyncio.get_running_loop().set_exception_handler(lambda _, context: escaped.append(context))
    connection = await join_to_serve(await dial(bus.address))
    sample, gate, emitter = Sample(), Gate(), Emitter(PATH)
    emitter.connection = connection
    service = Service(connection, [sample], Tree(), gate, ERROR_NAMES)
    await service.claim(NAME)
    service.start()
    yield SimpleNamespace(
        connection=connection,
        service=service,
        sample=sample,
        gate=gate,
        emitter=emitter,
        escaped=escaped,
    )
    await service.stop()
    connection.check_open()
    await connection.close()
    assert not escaped


@pytest.fixture
async def join(bus):
    """Makes witnesses, which are never root unless asked to be."""
    witnesses = []

    async def join(**how):
        witnesses.append(witness := Witness())
        await witness.join(bus, **how)
        return witness

    yield join
    for witness in witnesses:
        witness.leave()


@pytest.fixture
async def caller(served, join):
    return await join()


@pytest.fixture
async def client(bus):
    """Our own connection, as the client library uses it."""
    connection = await Connection.open(await dial(bus.address))
    yield connection
    await connection.close()
