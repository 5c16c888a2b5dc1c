"""Many clients at once lose nothing, and leave nothing behind."""

import asyncio
import contextlib
import itertools
import random

import pytest

from consoled.client import AsyncConsole
from consoled.model.errors import InvalidArgs
from consoled.model.modes import LockKey
from tests.guest.footprint import footprint
from tests.guest.harness import wait_until_async, witness
from tests.guest.service import daemon_pid

VTS = [9, 10, 11]  # logind starts no getty on these.
CLIENTS_TO_A_LISTENER = 10
MEMORY_SLACK = 1 << 20  # Python gives memory back in pieces of this size.
PATIENCE = 120


async def read_active(client):
    assert await client.active_vt() in VTS


async def read_list(client):
    assert set(VTS) <= set(await client.allocated_vts())


async def read_key(client):
    assert await client.keyboard.key(0, 30) & 0xFF == ord("a")


async def read_all_properties(client):
    assert (await client.vt(10).state()).mode == "text"


async def change(client):
    await client.vt(11).set_leds([LockKey.NUM])


async def be_refused(client):
    with pytest.raises(InvalidArgs, match="not 64"):
        await client.switch_to(64)


async def take_a_descriptor(client):
    with await client.vt(9).open() as terminal:
        assert terminal.isatty()


async def use_a_thread(client):
    assert (await client.terminal("tty9").window_size()).columns >= 80


MIX = {read_active: 60, read_list: 5, read_key: 10, read_all_properties: 2, change: 5}
MIX |= {be_refused: 10, take_a_descriptor: 4, use_a_thread: 4}


async def keep_calling(client, count, chance):
    for call in chance.choices(list(MIX), list(MIX.values()), k=count):
        await call(client)


async def follow(events, route):
    others = (event async for event in events if event.name != "properties-changed")
    for old, new in itertools.pairwise(route):
        assert await anext(others) == ("switched", {"from": old, "to": new})


async def drive(client, route):
    for vt in route[1:]:
        await client.switch_to(vt, timeout=PATIENCE)
        assert witness.active_vt() == vt


async def put_under_load(clients, calls, switches):
    chance = random.Random(7)
    route = [witness.active_vt()]
    for _ in range(switches):
        route.append(chance.choice([vt for vt in VTS if vt != route[-1]]))
    async with contextlib.AsyncExitStack() as stack:
        crowd = [await stack.enter_async_context(AsyncConsole()) for _ in range(clients)]
        listeners = crowd[::CLIENTS_TO_A_LISTENER]
        streams = [await stack.enter_async_context(each.events()) for each in listeners]
        async with asyncio.TaskGroup() as group:
            group.create_task(drive(crowd[0], route))
            for events in streams:
                group.create_task(follow(events, route))
            for client in crowd:
                group.create_task(keep_calling(client, calls // clients, chance))
        await asyncio.gather(*map(read_active, crowd))


@pytest.mark.parametrize(
    ("clients", "calls", "switches"),
    [
        (20, 400, 20),
        pytest.param(100, 50_000, 2000, marks=[pytest.mark.load, pytest.mark.timeout(1800)]),
    ],
)
async def test_no_signal_is_lost_and_nothing_is_left(console, clients, calls, switches):
    for vt in VTS:
        console.switch_to(vt)  # The first line for the journal opens a socket that stays.
    console.keyboard.list_keymaps()  # So does the first worker thread.
    pid = daemon_pid()
    idle = footprint(pid)

    async def settled():
        await wait_until_async(lambda: footprint(pid)[:2] == idle[:2])
        return footprint(pid).resident_bytes

    # What a first call imports, and the room for so many clients, are taken once.
    await put_under_load(clients, 10 * clients, 5)
    before = await settled()
    await put_under_load(clients, calls, switches)
    after = await settled()
    print(f"idle: {idle}; resident before: {before}, after: {after}")
    assert after <= before + MEMORY_SLACK
    assert (daemon_pid(), console.leases()) == (pid, [])
