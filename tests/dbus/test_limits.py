"""A greedy caller is refused, and the others are served all the while."""

import asyncio
import os
import pwd
from types import SimpleNamespace

import pytest
from dbus_next import Variant

from consoled.dbus.server import callers as allowance
from consoled.dbus.server.dispatch import MAX_BODY_BYTES, MAX_BODY_VALUES
from tests.dbus.sample import notice
from tests.dbus.witness import DBUS, NO_REPLY, PROPERTIES, error_of, request, until

needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can call as several users")

# The bus itself stops at 128 calls that want a reply, so the ones that pile up want none.
WAIT = request("Wait", "ay", b"", flags=NO_REPLY)


@pytest.fixture
def clock(monkeypatch):
    """Stands still unless moved, so that a rate does not depend on this machine's speed."""
    clock = SimpleNamespace(now=1000.0)
    monkeypatch.setattr(allowance, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


async def is_served(caller):
    return (await caller.call("Echo", "s", "served")).body == ["served"]


async def refusal(caller, *call):
    reply = await caller.call(*(call or ["Who"]))
    assert reply.error_name == f"{DBUS}.Error.LimitsExceeded"
    return reply.body[0]


async def held_for(caller, asker):
    """What the bus holds because `caller` does not read."""
    statistics = f"{DBUS}.Debug.Stats"
    (counts,) = await asker.ask_bus("GetConnectionStats", "s", caller.name, interface=statistics)
    return counts["OutgoingBytes"].value, counts["OutgoingFDs"].value


def fill_socket(served, caller):
    """After this, every reply to `caller` stays with the bus."""
    served.emitter.emit(notice(0, "x" * (1 << 20)), to=caller.name)


async def ask_without_reading(served, caller, call, times):
    """One at a time, or the bus's own limit on open calls would step in."""
    for _ in range(times):
        done = len(served.gate.recorded)
        await caller.send(call)
        await until(lambda done=done: len(served.gate.recorded) > done)
    await until(lambda: not served.service.callers.tasks())


async def test_a_body_may_have_2_mib_and_not_a_byte_more(caller):
    fitting = MAX_BODY_BYTES - 4
    assert (await caller.call("Measure", "ay", bytes(fitting))).body == [fitting]
    assert "2 MiB" in await refusal(caller, "Measure", "ay", bytes(fitting + 1))
    assert await is_served(caller)


async def test_a_huge_body_is_never_held_and_stalls_nobody(served, caller, join):
    other = await join()
    huge = asyncio.create_task(refusal(caller, "Measure", "ay", bytes(30 << 20)))
    while not huge.done():
        assert await is_served(other)
        assert len(served.connection._transport._received) < 1 << 20
    assert "2 MiB" in await huge
    assert await is_served(caller)


@pytest.mark.parametrize(
    "value",
    [
        Variant("au", [0] * MAX_BODY_VALUES),
        Variant("av", [Variant("y", 0)] * MAX_BODY_VALUES),
        Variant("aay", [b""] * MAX_BODY_VALUES),
        Variant("a{uu}", dict.fromkeys(range(MAX_BODY_VALUES), 0)),
        Variant("av", [Variant(f"a({'y' * 250})", [])] * 20),
    ],
    ids=["numbers", "variants", "arrays", "dictionary", "signatures"],
)
async def test_a_body_that_is_slow_to_decode_is_refused(served, caller, value):
    assert f"more than {MAX_BODY_VALUES} values" in await refusal(caller, "TypeOf", "v", value)
    assert not served.gate.asked
    assert (await caller.call("TypeOf", "v", Variant("au", [0] * 4000))).body == ["au"]


async def test_a_connection_has_128_calls_open_at_most(served, caller, join):
    await caller.send(WAIT, times=200)
    assert "128 calls open" in await refusal(caller)
    assert await is_served(await join())
    await until(lambda: served.sample.waiting == 128)
    served.sample.release.set()
    await until(lambda: not served.service.callers.tasks())
    assert await is_served(caller)


async def test_more_connections_gain_a_user_nothing(served, caller, join):
    assert await is_served(caller)
    for _ in range(2):  # The second round would show a count that has drifted.
        crowd = [await join() for _ in range(8)]
        for each in crowd:
            await each.send(WAIT, times=127)
        await until(lambda: served.sample.waiting == 8 * 127)
        await crowd[0].send(WAIT)
        await caller.send(WAIT, times=6)
        await until(lambda: served.sample.waiting == 1023)
        assert await is_served(caller)
        await caller.send(WAIT)
        assert "a user may have 1024 calls open" in await refusal(caller)
        for each in crowd:
            each.leave()
        await until(lambda: served.sample.waiting == 7)
        served.sample.release.set()
        served.sample.release.clear()
        await until(lambda: not served.sample.waiting and not served.service.callers.tasks())


async def test_open_calls_hold_32_mib_at_most(served, caller):
    assert await is_served(caller)
    await caller.send(request("Wait", "ay", bytes(MAX_BODY_BYTES - 4)), times=16)
    await until(lambda: served.sample.waiting == 16)
    assert "32 MiB in all" in await refusal(caller, "Measure", "ay", b"x")
    served.sample.release.set()
    await until(lambda: not served.service.callers.tasks())
    assert await is_served(caller)


async def notes_in_batches(caller, count):
    for _ in range(count // 100):
        await caller.send(request("Note", "u", 0, flags=NO_REPLY), times=99)
        await caller.call("Note", "u", 0)


async def test_a_flood_is_cut_to_the_rate(clock, served, caller, join):
    other = await join()
    flood = asyncio.create_task(notes_in_batches(caller, 3000))
    for _ in range(20):
        assert await is_served(other)
    await flood
    assert len(served.sample.notes) == allowance.CALL_BURST
    assert "1000 calls a second" in await refusal(caller)
    assert await is_served(other)
    clock.now += 0.25
    await notes_in_batches(caller, 500)
    assert len(served.sample.notes) == allowance.CALL_BURST + 250


async def test_a_read_counts_like_any_call(clock, served, caller, monkeypatch):
    get = request("Get", "ss", "", "Level", interface=PROPERTIES)

    async def read():
        return (await caller.reply_to(await caller.send(get))).body[0]

    monkeypatch.setattr(allowance, "CALL_BURST", 3)
    assert [await read() for _ in range(3)] == [Variant("u", 1)] * 3
    assert "calls a second" in await read()
    clock.now += 1
    monkeypatch.setattr(allowance, "RESERVED_BYTES", 0)
    monkeypatch.setattr(allowance, "MAX_UNREAD_BYTES", 32)
    assert "unread" in await read()


@needs_root
async def test_root_has_no_rate(clock, served, join):
    await notes_in_batches(await join(uid=0), 2200)
    assert len(served.sample.notes) == 2200


async def test_a_caller_who_never_reads_cannot_cut_us_off(clock, served, caller, join):
    # Unchecked, these would pass the 127 MiB at which the bus stops reading from us.
    await ask_without_reading(served, caller, request("Zeros", "u", 4 << 20), 40)
    other = await join()
    assert 8 << 20 < (await held_for(caller, other))[0] <= allowance.MAX_UNREAD_BYTES
    assert await is_served(other)
    assert "unread" in await refusal(other, "Zeros", "u", 8 << 20)

    errors = [error_of(await caller.receive()) for _ in range(40)]
    assert errors == [None] * 3 + ["LimitsExceeded"] * 37
    assert error_of(await caller.call("Zeros", "u", 8 << 20)) is None


async def test_a_deaf_connection_leaves_small_replies_to_its_users_others(served, caller, join):
    other = await join()
    fill_socket(served, caller)
    await ask_without_reading(served, caller, request("Zeros", "u", (16 << 20) - 4096), 1)
    assert (await other.call("Zeros", "u", 8192)).body == [bytes(8192)]
    assert "unread" in await refusal(other, "Zeros", "u", 1 << 20)
    caller.leave()
    await until(lambda: caller.name not in served.service.callers._peers)
    assert error_of(await other.call("Zeros", "u", 1 << 20)) is None


@needs_root
async def test_a_deaf_user_costs_another_user_nothing(served, caller, join):
    await ask_without_reading(served, caller, request("Zeros", "u", 15 << 20), 2)
    other = await join(uid=pwd.getpwnam("daemon").pw_uid)
    assert error_of(await other.call("Zeros", "u", 15 << 20)) is None


async def test_a_caller_who_reads_may_have_any_amount(caller):
    for _ in range(10):
        assert error_of(await caller.call("Zeros", "u", 4 << 20)) is None


async def test_unread_descriptors_cannot_cut_us_off(served, caller, join):
    fill_socket(served, caller)
    # The bus stops reading from us at 64 descriptors.
    await ask_without_reading(served, caller, request("OpenPipe", "s", ""), 80)
    other = await join()
    assert (await held_for(caller, other))[1] == allowance.MAX_UNREAD_FILES
    assert await is_served(other)


async def test_unread_errors_stop_and_start_again_once_read(served, caller, join, monkeypatch):
    monkeypatch.setattr(allowance, "MAX_UNREAD_BYTES", 64 << 10)
    other = await join()
    fill_socket(served, caller)
    await ask_without_reading(served, caller, request("Fail", "s", "wordy"), 100)
    assert await is_served(other)
    last = await caller.reply_to(
        await caller.send(request("GetId", destination=DBUS, interface=DBUS))
    )
    assert not last.error_name
    assert 30 < sum(error_of(message) == "Busy" for message in caller.others) < 70
    assert error_of(await caller.call("Fail", "s", "busy")) == "Busy"


async def test_nothing_is_kept_of_callers_who_have_left(served, join):
    for _ in range(5):
        caller = await join()
        assert await is_served(caller)
        await caller.send(WAIT)
        caller.leave()
    hasty = await join()
    await hasty.send(WAIT)
    hasty.leave()
    left = []
    served.service.callers.on_leave.append(left.append)
    await until(lambda: hasty.name in left and not served.service.callers._peers)
    assert not served.service.callers._users
    await until(lambda: not served.sample.waiting)
