"""Work in threads, turns, and the cache of what is made from files."""

import asyncio
import re
import threading
import weakref
from pathlib import Path

import pytest

from consoled.host import file_cache, interruptible
from consoled.host.tasks import MAX_THREADS, FairLock, in_thread
from tests.dbus.witness import until


async def test_a_cancelled_caller_waits_for_its_thread():
    started, go_on, done = threading.Event(), threading.Event(), []

    def work():
        started.set()
        go_on.wait()
        done.append(True)

    task = asyncio.create_task(in_thread(work))
    await asyncio.to_thread(started.wait)
    task.cancel()
    await asyncio.sleep(0)
    assert not task.done()
    go_on.set()
    with pytest.raises(asyncio.CancelledError):
        await task
    assert done == [True]


async def test_more_work_than_threads_queues():
    go_on, running = threading.Event(), []
    work = [in_thread(lambda: running.append(1) or go_on.wait(30)) for _ in range(MAX_THREADS + 5)]
    done = asyncio.gather(*work)
    while len(running) < MAX_THREADS:
        await asyncio.sleep(0.01)
    await asyncio.sleep(0.05)
    assert len(running) == MAX_THREADS
    go_on.set()
    assert await done == [True] * (MAX_THREADS + 5)


def test_the_unit_allows_all_the_threads():
    unit = (Path(__file__).parents[2] / "systemd/consoled.service").read_text()
    assert int(re.search(r"TasksMax=(\d+)", unit)[1]) > 1 + MAX_THREADS + interruptible.MAX_THREADS


async def test_a_flood_from_one_user_does_not_delay_another():
    turns, order = FairLock(), []

    async def take(uid):
        async with turns.take(uid):
            order.append(uid)
            await asyncio.sleep(0)

    await asyncio.gather(*[take(1000) for _ in range(50)], take(1001))
    assert order.index(1001) == 1


@pytest.mark.parametrize(("settling_ns", "reads"), [(-(10**9), 1), (10**12, 2)])
def test_only_a_file_that_has_settled_is_cached(tmp_path, monkeypatch, settling_ns, reads):
    monkeypatch.setattr(file_cache, "_SETTLING_NS", settling_ns)
    path, cache, made = tmp_path / "file", file_cache.FileCache(size=1), []

    def make():
        made.append(path.read_text())
        return made[-1], [path, tmp_path / "missing"]

    path.write_text("one")
    assert [cache.get("key", make), cache.get("key", make), len(made)] == ["one", "one", reads]
    path.write_text("other")
    assert cache.get("key", make) == "other"
    (tmp_path / "missing").touch()
    cache.get("key", make)
    assert len(made) == reads + 2


async def test_one_thread_stays_after_a_crowd_and_takes_the_next_work():
    meet = threading.Barrier(5, timeout=30)

    def work():
        meet.wait()
        return threading.current_thread()

    crowd = await asyncio.gather(*[in_thread(work) for _ in range(5)])
    stayed = await in_thread(threading.current_thread)
    crowd.remove(stayed)
    for thread in crowd:
        thread.join(30)
    assert [thread.is_alive() for thread in crowd] == [False] * 4


async def test_the_idle_thread_keeps_nothing_of_its_work():
    result = weakref.ref(await in_thread(threading.Event))
    await until(lambda: result() is None)
