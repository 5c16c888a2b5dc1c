"""Who may watch and type, for how long, and what consolectl makes of it."""

import asyncio
import contextlib
import json
import logging
import os
import random
import signal
import sys
import termios
from array import array

import pytest

from consoled.daemon.auth import tenure
from consoled.daemon.display.screens import FontFacts, RawScreen
from consoled.daemon.tty.watches import MAX_WATCHES_PER_USER
from consoled.dbus.server.callers import Caller, Peer
from consoled.model import errors
from consoled.model.screen import Position
from consoled.model.terminal import TerminalSession
from tests.dbus.witness import until
from tests.guards.stand_ins import YES

CONSOLECTL = sys.executable, "-c", "from consoled.cli.main import main; exit(main())"


class Screens:
    """Every VT shows the same text, and the leader of tty1's session is alice's."""

    def __init__(self):
        self.text, self.typed, self.leads, self.listeners = "hello", b"", 1, []
        self.size = 2, 8

    def show(self, text):
        self.text = text
        for listener in self.listeners:
            os.eventfd_write(listener.fileno(), 1)

    def read(self, fd, vt):
        rows, columns = self.size
        words = array("H", [0x700 | ord(each) for each in self.text.ljust(rows * columns)])
        return RawScreen(rows, columns, FontFacts(0, b"", False), (words,))

    def inject(self, fd, data):
        self.typed += data


class Updates:
    def __init__(self, listeners):
        self._fd, self._listeners = os.eventfd(1, os.EFD_NONBLOCK), listeners
        listeners.append(self)

    def fileno(self):
        return self._fd

    def take(self):
        with contextlib.suppress(BlockingIOError):
            return bool(os.eventfd_read(self._fd))
        return False

    def close(self):
        self._listeners.remove(self)
        os.close(self._fd)


@pytest.fixture(autouse=True)
def screens(monkeypatch):
    screens = Screens()
    for name, value in {
        "daemon.display.frames.ScreenUpdates": lambda vt: Updates(screens.listeners),
        "daemon.display.frames.read_raw": screens.read,
        "kernel.screen.cursor": lambda fd, vt: Position(0, 0),
        "daemon.tty.watches.is_allocated": lambda vt: True,
        "daemon.tty.watches.inject_input": screens.inject,
        "daemon.tty.watches.user_name": {0: "root", 1000: "alice", 1001: "bob"}.get,
        "daemon.tty.access.open_vts": lambda fd: {1, 9},
    }.items():
        monkeypatch.setattr(f"consoled.{name}", value)
    monkeypatch.setattr(tenure, "device_owner", lambda vt: 1000)
    monkeypatch.setattr(tenure, "terminal_session", lambda name: TerminalSession(os.getpid(), 0))
    monkeypatch.setattr(tenure, "controlling_vt", lambda pid: screens.leads)
    return screens


async def test_a_slow_watcher_gets_only_the_newest_screen(alice, screens):
    async with alice.watch(1) as watch:
        assert (await watch.next_frame()).screen.lines() == ["hello", ""]
        for text in ("one", "two", "hello   three"):
            screens.show(text)
        assert (await watch.next_frame()).screen.lines() == ["hello", "three"]
        screens.show("hello   three")
        assert await watch.next_frame(0.05) is None


async def test_frames_add_up_to_the_screen_at_any_size(alice, screens):
    chance = random.Random(1)
    async with alice.watch(1) as watch:
        for _ in range(40):
            rows, columns = screens.size = chance.choice([(2, 8), (2, 8), (5, 3), (1, 1)])
            screens.show(text := "".join(chance.choices("a  ", k=rows * columns)))
            if newer := await watch.next_frame(0.05):
                frame = newer
            assert "".join(cell.character for cell in frame.screen.cells) == text


async def test_anothers_vt_and_the_active_one_need_any_terminal(alice, polkit):
    for vt in (2, 0):
        with pytest.raises(errors.AccessDenied):
            await alice.watch(vt).__aenter__()
    assert [check.action for check in polkit.checks] == ["any-terminal"] * 2


async def test_a_watch_ends_with_the_login_before_logind_tells(alice, root, screens):
    async with alice.watch(1) as watch:
        await watch.next_frame()
        screens.leads = 0
        screens.show("bob's")
        with pytest.raises(errors.NotInControl, match="no longer yours"):
            await watch.next_frame()
        assert await root.leases() == []


async def test_a_logout_ends_an_idle_watch_from_another_session(world, polkit):
    polkit.answer = lambda check: YES
    async with (await world.join("alice", "ssh")).watch(1) as watch:
        await watch.next_frame()
        waiting = asyncio.create_task(watch.next_frame())
        world.log_out("c1")
        with pytest.raises(errors.NotInControl):
            await waiting


async def test_a_watch_ends_with_the_reservation_that_allowed_it(alice):
    async with contextlib.AsyncExitStack() as stack:
        async with alice.reserve_vt() as vt:
            watch = await stack.enter_async_context(alice.watch(vt.number))
            assert (await watch.next_frame()).vt == vt.number
        with pytest.raises(errors.NotInControl):
            await watch.next_frame()


async def test_typing_is_asked_for_once_and_never_logged(alice, polkit, screens, caplog):
    caplog.set_level(logging.INFO)
    async with alice.watch(1) as watch:
        for attempt in (watch.allow_typing(), watch.send_keys(b"x")):
            with pytest.raises(errors.AccessDenied):
                await attempt
        polkit.answer, polkit.checks[:] = lambda check: YES, []
        caplog.clear()
        await watch.allow_typing()
        await watch.send_keys(b"sec")
        await watch.send_keys(b"ret")
        await watch.next_frame()
        assert [lease.detail for lease in await alice.leases()] == ["alice is typing"]
    assert (screens.typed, [check.action for check in polkit.checks]) == (
        b"secret",
        ["inject-input"],
    )
    assert "alice is typing on tty1" in caplog.text
    assert not any(word in caplog.text for word in ("SendKeys", "NextFrame", "hello"))


async def test_watches_are_limited(world, polkit):
    polkit.answer = lambda check: YES
    clients = [await world.join("bob", "c2") for _ in range(2)]
    async with contextlib.AsyncExitStack() as stack:
        for vt in range(MAX_WATCHES_PER_USER):
            await stack.enter_async_context(clients[vt % 2].watch(vt // 2 + 3))
        with pytest.raises(errors.Busy):
            await clients[0].watch(3).__aenter__()
        with pytest.raises(errors.LimitsExceeded):
            await clients[0].watch(15).__aenter__()


@pytest.fixture
async def start(world, root, monkeypatch):
    """Starts consolectl, which the daemon takes for root's."""

    async def identify(peer):
        peer.caller = Caller(peer.name, 0, os.getpid(), "consolectl")
        return peer.caller

    async def start(*words, **streams):
        streams.setdefault("stdout", asyncio.subprocess.PIPE)
        started.append(await asyncio.create_subprocess_exec(*CONSOLECTL, *words, **streams))
        return started[-1]

    started = []
    monkeypatch.setattr(Peer, "identify", identify)
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", root._link._address)
    yield start
    for process in started:
        with contextlib.suppress(ProcessLookupError):
            process.kill()
        await process.wait()


async def test_a_script_can_wait_and_follow(start, screens):
    late = await start("screen", "wait", "done", "9", "--timeout", "0.1")
    assert await late.wait() == 1
    waiting = await start("screen", "wait", "d.ne", "9", "--regex", "--timeout", "100", "--json")
    following = await start("screen", "text", "9", "--follow")
    assert await following.stdout.readuntil(b"\f\n") == b"hello\n\f\n"
    screens.show("done")
    assert await following.stdout.readuntil(b"\f\n") == b"done\n\f\n"
    assert json.loads(await waiting.stdout.read()) == {"vt": 9, "text": "done"}
    assert await waiting.wait() == 0


@pytest.mark.parametrize(("ending", "status"), [("key", 0), ("signal", 143), ("daemon", 1)])
async def test_attach_gives_the_terminal_back(world, start, screens, ending, status):
    master, terminal = os.openpty()
    shown, before = bytearray(), termios.tcgetattr(terminal)
    asyncio.get_running_loop().add_reader(master, lambda: shown.extend(os.read(master, 4096)))
    try:
        attach = await start("attach", "9", stdin=terminal, stdout=terminal, stderr=terminal)
        async with asyncio.timeout(100):
            while b"hello" not in shown:
                await asyncio.sleep(0.05)
        os.write(master, b"a\x1d\x1d\x1d\x1b[A")
        await until(lambda: screens.typed == b"a\x1d")
        if ending == "key":
            os.write(master, b"\x1bOPlast\x1b\x1dq")
        elif ending == "signal":
            attach.send_signal(signal.SIGTERM)
        else:
            world.context.leases.end_with_daemon()
        assert await attach.wait() == status
        await until(lambda: b"\x1b[?1049l" in shown)
        assert termios.tcgetattr(terminal) == before
        assert screens.typed == b"a\x1d" + b"\x1b[[Alast\x1b" * (ending == "key")
        await until(lambda: (b"consoled has stopped" in shown) == (ending == "daemon"))
    finally:
        asyncio.get_running_loop().remove_reader(master)
        os.close(master)
        os.close(terminal)
