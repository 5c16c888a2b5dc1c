"""Interrupting a request that really blocks: sending a stop character behind a stuck writer."""

import asyncio
import ctypes
import os
import threading

import pytest

from consoled.host.interruptible import MAX_THREADS, interruptible
from consoled.kernel import terminal
from consoled.model.errors import LimitsExceeded, Timeout
from consoled.model.terminal import Flow

pause = ctypes.CDLL(None).pause


@pytest.fixture(autouse=True)
def no_thread_is_left():
    before = threading.enumerate()
    yield
    assert threading.enumerate() == before


@pytest.fixture
def blocked_request():
    master, fd = os.openpty()
    writer = threading.Thread(target=os.write, args=(fd, bytes(1 << 20)))
    writer.start()
    unread = (1 << 20) - len(os.read(master, 1))  # The writer holds the terminal's lock by now.
    yield lambda: terminal.control_flow(fd, Flow.STOP_INPUT)
    while unread > 0:
        unread -= len(os.read(master, 1 << 16))
    writer.join()
    os.close(fd)
    os.close(master)


async def test_a_result_or_an_error_comes_back():
    assert await interruptible(threading.get_ident, 30) != threading.get_ident()
    with pytest.raises(OSError, match="TCSBRK"):
        await interruptible(lambda: terminal.drain(-1), 30)


async def test_the_deadline_ends_the_request(blocked_request):
    with pytest.raises(Timeout, match="stopping did not finish within 20 ms"):
        await interruptible(blocked_request, 0.02, "stopping")


async def test_a_signal_that_comes_too_early_is_repeated(blocked_request):
    def late():
        pause()
        pause()
        blocked_request()

    with pytest.raises(Timeout):
        await interruptible(late, 0)


async def test_cancelling_even_repeatedly_ends_the_request_first(blocked_request):
    before = threading.active_count()
    task = asyncio.create_task(interruptible(lambda: (pause(), blocked_request()), 600))
    while not task.done():
        await asyncio.sleep(0)
        task.cancel()
    assert task.cancelled()
    assert threading.active_count() == before


async def test_a_result_is_never_lost():
    def finishes_when_interrupted():
        pause()
        return "a descriptor"

    assert await interruptible(finishes_when_interrupted, 0) == "a descriptor"
    discarded = []
    task = asyncio.create_task(
        interruptible(finishes_when_interrupted, 600, discard=discarded.append)
    )
    await asyncio.sleep(0)
    task.cancel()
    await asyncio.wait([task])
    assert discarded == ["a descriptor"]


async def test_threads_are_limited(blocked_request):
    calls = [interruptible(blocked_request, 600) for _ in range(MAX_THREADS)]
    tasks = [asyncio.create_task(call) for call in calls]
    await asyncio.sleep(0)
    with pytest.raises(LimitsExceeded):
        await interruptible(int, 30)
    for task in tasks:
        task.cancel()
    await asyncio.wait(tasks)
    assert await interruptible(int, 30) == 0
