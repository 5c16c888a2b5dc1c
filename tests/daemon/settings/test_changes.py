"""The transaction, over drivers that write to a dictionary. The real ones run in the guest."""

import asyncio
import contextlib
import threading
from types import SimpleNamespace

import pytest

from consoled.daemon.display.blanking import BlankingRecord
from consoled.daemon.display.palette import PaletteRecord
from consoled.daemon.keyboard.repeat_rate import RepeatRecord
from consoled.daemon.leases import Leases
from consoled.daemon.settings.changes import Changes
from consoled.daemon.settings.driver import SharedDriver
from consoled.daemon.settings.schema import settings_in
from consoled.dbus.server.callers import Caller
from consoled.host.sessions import Sessions
from consoled.host.tasks import Background
from consoled.model.errors import Busy, ConsoleError, NotFound, Timeout
from consoled.model.settings import Setting
from tests.dbus.witness import until

ALICE, ALICE_TOO, BOB = (Caller(f":1.{n}", uid, 0, "") for n, uid in enumerate((1000, 1000, 1001)))
REPEAT, PALETTE, BLANKING = Setting.REPEAT, Setting.PALETTE, Setting.BLANKING
HOUR_MS = 3_600_000
VALUES = {
    REPEAT: lambda n: RepeatRecord(delay_ms=n, period_ms=n),
    PALETTE: lambda n: PaletteRecord(name="", colors=[f"#{n:06x}"] * 16),
    BLANKING: lambda n: BlankingRecord(minutes=n),
}


def everything(number):
    return {setting: make(number) for setting, make in VALUES.items()}


class Fake(SharedDriver):
    configured = words = is_met = None

    def __init__(self, daemon, setting):
        self.daemon, self.setting = daemon, setting

    def read(self):
        return self.daemon.machine[self.setting]

    def write(self, new, undo):
        undo.callback(self.daemon.machine.__setitem__, self.setting, self.read())
        self.daemon.machine[self.setting] = new
        self.daemon.written.append(self.setting)
        self.daemon.after_write()
        return lambda: self.daemon.committed.append((self.setting, threading.current_thread()))


class Daemon:
    def __init__(self, folder, machine):
        self.machine, self.written, self.committed = machine, [], []
        self.after_write = lambda: None
        self.leases, self.background, self.sessions = Leases(folder), Background(), Sessions()
        context = SimpleNamespace(
            leases=self.leases,
            background=self.background,
            sessions=self.sessions,
            active_vt=SimpleNamespace(look=lambda: 1),
            gettys=SimpleNamespace(undisturbed=contextlib.nullcontext),
        )
        self.changes = Changes(context)
        self.trials = self.changes.trials
        self.fakes = {setting: Fake(self, setting) for setting in VALUES}
        for fake in self.fakes.values():
            self.changes.register(fake)
        self.leases.load()

    async def set(self, caller, setting, number):
        await self.changes.change(caller, self.fakes[setting], lambda: VALUES[setting](number))

    async def set_all(self, caller, number):
        state = everything(number)
        async with self.changes.lock.take(caller.uid):
            await self.changes.transact(
                caller, settings_in(state), lambda undo: self.changes.drivers.restore(state, undo)
            )

    def pause_in_a_write(self):
        """Returns the events that it is there, and that it may go on."""
        paused, go_on = threading.Event(), threading.Event()
        self.after_write = lambda: (paused.set(), go_on.wait(30))
        return paused, go_on


@pytest.fixture
async def start(tmp_path):
    """Each call gives a new daemon on the same machine."""
    machine, started = everything(1), []

    def start():
        started.append(Daemon(tmp_path, machine))
        return started[-1]

    yield start
    for daemon in started:
        await daemon.background.stop()


async def test_each_write_is_committed_once_on_the_event_loop(start):
    daemon = start()
    daemon.fakes[REPEAT].is_written_last = True
    await daemon.set_all(ALICE, 2)
    assert (daemon.machine, daemon.written) == (everything(2), [PALETTE, BLANKING, REPEAT])
    assert daemon.committed == [(setting, threading.current_thread()) for setting in daemon.written]


@pytest.mark.parametrize("failing", [1, 2, 3])
async def test_a_failure_at_any_write_leaves_nothing(start, failing):
    daemon = start()

    def fail():
        if len(daemon.written) == failing:
            raise Busy("no")

    daemon.after_write = fail
    with pytest.raises(Busy):
        await daemon.set_all(ALICE, 2)
    assert (len(daemon.written), daemon.machine, daemon.committed) == (failing, everything(1), [])


async def test_a_change_that_is_cancelled_in_a_write_is_finished(start):
    daemon = start()
    paused, go_on = daemon.pause_in_a_write()
    changing = asyncio.create_task(daemon.set_all(ALICE, 2))
    await asyncio.to_thread(paused.wait)
    changing.cancel()
    await asyncio.sleep(0)
    go_on.set()
    with pytest.raises(asyncio.CancelledError):
        await changing
    assert (daemon.machine, len(daemon.committed)) == (everything(2), 3)


async def test_two_callers_go_one_after_the_other_and_one_that_waits_can_be_cancelled(start):
    daemon = start()
    paused, go_on = daemon.pause_in_a_write()
    first = asyncio.create_task(daemon.set_all(ALICE, 2))
    await asyncio.to_thread(paused.wait)
    second = asyncio.create_task(daemon.set(BOB, BLANKING, 3))
    third = asyncio.create_task(daemon.set(BOB, PALETTE, 4))
    await asyncio.sleep(0.05)
    assert daemon.written == [REPEAT]
    third.cancel()
    go_on.set()
    await asyncio.wait([first, second, third])
    assert daemon.machine == everything(2) | {BLANKING: VALUES[BLANKING](3)}


async def test_anothers_change_reverts_a_trial_of_that_setting_first(start):
    daemon = start()
    daemon.trials.begin_trial(ALICE, HOUR_MS)
    await daemon.set(ALICE, PALETTE, 2)
    await daemon.set(ALICE, REPEAT, 2)
    await daemon.set(BOB, BLANKING, 1)
    assert daemon.trials.running()
    await daemon.set(ALICE_TOO, REPEAT, 3)
    assert daemon.machine == everything(1) | {REPEAT: VALUES[REPEAT](3)}
    with pytest.raises(Timeout, match="has been reverted"):
        await daemon.set(ALICE, PALETTE, 2)


@pytest.mark.parametrize("has_begun", [False, True])
async def test_after_a_logout_no_change_of_a_trial_is_made_for_good(start, monkeypatch, has_begun):
    daemon = start()
    daemon.trials.begin_trial(ALICE, HOUR_MS)
    if has_begun:
        await daemon.set(ALICE, PALETTE, 2)
    for module in ("settings.trials", "leases"):
        monkeypatch.setattr(f"consoled.daemon.{module}.has_closed", lambda session: True)
    daemon.leases.end_with_sessions()
    for listener in daemon.sessions.on_change:
        listener()
    assert not await daemon.trials.wait_trial(ALICE)
    with pytest.raises(Timeout, match="has been reverted"):
        await daemon.set(ALICE, PALETTE, 3)
    assert daemon.machine == everything(1)


async def test_a_bad_name_starts_no_trial_and_reverts_none(start):
    def missing():
        raise NotFound("no such palette")

    daemon = start()
    for caller in (ALICE, BOB):
        daemon.trials.begin_trial(caller, HOUR_MS)
    await daemon.set(ALICE, PALETTE, 2)
    with pytest.raises(NotFound):
        await daemon.changes.change(BOB, daemon.fakes[PALETTE], missing)
    assert [lease.detail for lease in daemon.leases] == ["running palette", "armed"]


@pytest.mark.parametrize("dies_in_the_write", [False, True])
async def test_a_trial_reverts_after_a_restart(start, tmp_path, dies_in_the_write):
    first, on_record = start(), {}

    def remember():
        on_record.update({path: path.read_bytes() for path in tmp_path.iterdir()})

    first.after_write = remember
    first.trials.begin_trial(ALICE, HOUR_MS)
    await first.set_all(ALICE, 2)
    await first.background.stop()
    for path, data in on_record.items() if dies_in_the_write else ():
        path.write_bytes(data)
    second = start()
    second.leases.resume({ALICE.name})
    second.trials.running().deadline = 0
    assert second.machine == everything(2)
    async with asyncio.timeout(30):
        assert not await second.trials.wait_trial(ALICE)
    assert second.machine == everything(1)


async def test_a_stopping_daemon_reverts_all_that_no_other_tool_has_changed(start):
    daemon = start()
    daemon.trials.begin_trial(ALICE, HOUR_MS)
    await daemon.set_all(ALICE, 2)
    daemon.machine[PALETTE] = VALUES[PALETTE](9)
    daemon.leases.end_with_daemon()
    assert daemon.machine == everything(1) | {PALETTE: VALUES[PALETTE](9)}


async def test_another_tools_change_outlasts_a_trial_that_goes_on(start):
    daemon = start()
    daemon.trials.begin_trial(ALICE, HOUR_MS)
    await daemon.set(ALICE, PALETTE, 2)
    daemon.machine[PALETTE] = VALUES[PALETTE](9)
    await daemon.set(ALICE, REPEAT, 2)
    await daemon.trials.revert_trial(ALICE)
    assert daemon.machine == everything(1) | {PALETTE: VALUES[PALETTE](9)}


async def test_a_trial_that_replaces_another_tools_change_goes_back_to_that(start):
    daemon = start()
    daemon.trials.begin_trial(ALICE, HOUR_MS)
    await daemon.set(ALICE, PALETTE, 2)
    daemon.machine[PALETTE] = VALUES[PALETTE](9)
    await daemon.set(ALICE, PALETTE, 3)
    await daemon.trials.revert_trial(ALICE)
    assert daemon.machine == everything(1) | {PALETTE: VALUES[PALETTE](9)}


def refuse_the_palette(daemon):
    def fail():
        if daemon.written[-1] is PALETTE:
            raise Busy("no")

    daemon.after_write = fail


@pytest.mark.parametrize("way", ["revert_trial", "end_trial"])
async def test_a_revert_that_fails_says_so_and_keeps_the_way_back(start, way):
    daemon = start()
    daemon.trials.begin_trial(ALICE, HOUR_MS)
    await daemon.set_all(ALICE, 2)
    refuse_the_palette(daemon)
    waiting = asyncio.create_task(daemon.trials.wait_trial(ALICE))
    for call in (getattr(daemon.trials, way)(ALICE), waiting):
        with pytest.raises(ConsoleError, match="the palette could not be reverted: no"):
            await call
    assert daemon.machine == everything(1) | {PALETTE: VALUES[PALETTE](2)}
    assert [lease.detail for lease in start().leases] == ["running palette"]
    daemon.after_write = lambda: None
    await daemon.trials.revert_trial(ALICE_TOO)
    assert daemon.machine == everything(1)


async def test_the_clock_tries_a_failed_revert_again(start, monkeypatch):
    monkeypatch.setattr("consoled.daemon.settings.trials.RETRY_SECONDS", 0.01, raising=False)
    daemon = start()
    daemon.trials.begin_trial(ALICE, 50)
    await daemon.set(ALICE, PALETTE, 2)
    refuse_the_palette(daemon)
    await until(lambda: len(daemon.written) > 2)
    daemon.after_write = lambda: None
    await until(lambda: not daemon.trials.running())
    assert daemon.machine == everything(1)


async def test_a_change_that_fails_is_no_part_of_a_trial(start):
    daemon = start()
    daemon.trials.begin_trial(ALICE, HOUR_MS)
    refuse_the_palette(daemon)
    for detail in ("armed", "running repeat"):
        with pytest.raises(Busy):
            await daemon.set(ALICE, PALETTE, 2)
        assert [lease.detail for lease in daemon.leases] == [detail]
        await daemon.set(ALICE, REPEAT, 2)
