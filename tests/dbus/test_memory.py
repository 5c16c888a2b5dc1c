"""What a call or a caller took is freed at once, and does not wait for the collector."""

import gc

import pytest

from tests.dbus.witness import until


@pytest.fixture
def left_in_cycles():
    def find():
        gc.set_debug(gc.DEBUG_SAVEALL)
        gc.collect()
        kinds = {type(each) for each in gc.garbage}
        return sorted(kind.__name__ for kind in kinds if kind.__module__.startswith("consoled."))

    gc.collect()
    gc.disable()
    yield find
    gc.set_debug(0)
    gc.garbage.clear()
    gc.enable()


@pytest.mark.parametrize(
    "call",
    [
        ("Echo", "s", "served"),
        ("Missing",),
        ("GuardedNote", "u", 10),
        ("GuardedNote", "u", 1),
        ("Fail", "s", "busy"),
        ("Fail", "s", "kernel"),
    ],
    ids=str,
)
async def test_a_call_and_its_caller_leave_no_cycle(served, join, left_in_cycles, call):
    left = []
    served.service.callers.on_leave.append(left.append)
    caller = await join()
    await caller.call(*call)
    caller.leave()
    await until(lambda: left)
    served.gate.asked.clear()
    assert left_in_cycles() == []
