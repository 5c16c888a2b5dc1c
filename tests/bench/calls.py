"""Calls from a client that is already connected."""

import asyncio
import contextlib
import os
import select
import shutil
from multiprocessing import Pipe
from pathlib import Path

from consoled.client import AsyncConsole, Console, ReleaseRequested
from consoled.dbus.connect import dial
from consoled.dbus.connection import Connection, Remote
from consoled.dbus.marshal import Variant
from consoled.model.keymap import Layout
from tests.bench import jobs
from tests.bench.timing import compare
from tests.guest.actors import ROOT, fork_as, status_of
from tests.guest.harness import log_in, witness
from tests.guest.service import NAME, ROOT_PATH, systemctl

LOGIND, LOGIND_PATH = "org.freedesktop.login1", "/org/freedesktop/login1"
KEYMAPS = ["de", "fr", "es", "it", "uk", "dk", "fi", "pt-latin1", "be-latin1", "dvorak", "pl"]
OWN_KEYMAPS = Path("/usr/local/share/keymaps/bench")
CONTROLLED = 11


@contextlib.asynccontextmanager
async def plain_connection():
    bus = await Connection.open(await dial())
    try:
        yield bus
    finally:
        await bus.close()


async def reading(console):
    def reader(name, path, member):
        remote = Remote(name, path, "org.freedesktop.DBus.Properties")
        names = Variant("s", f"{name}.Manager"), Variant("s", member)
        return lambda _: bus.call(remote, "Get", *names)

    async with plain_connection() as bus:
        peers = {"a logind property": reader(LOGIND, LOGIND_PATH, "NAutoVTs")}
        await compare("Read `ActiveVT`", reader(NAME, ROOT_PATH, "ActiveVT"), peers, 2000)


async def switching(console):
    await compare("`SwitchTo`", console.switch_to, jobs.CHVT, 60, **jobs.a_switch())
    witness.switch_to(1)
    alice = log_in("alice", vt=1)
    assert status_of(fork_as(alice, lambda: asyncio.run(_switch_as_a_user()))) == 0
    with _controller():
        await compare(
            "`SwitchTo` with a handshake",
            console.switch_to,
            {"ours without": lambda vt: console.switch_to(vt)},
            30,
            before_peer=jobs.a_switch()["before"],
            **jobs.a_switch(start=CONTROLLED),
        )


async def _switch_as_a_user():
    seat = Remote(LOGIND, f"{LOGIND_PATH}/seat/seat0", f"{LOGIND}.Seat")
    front = os.open("/sys/class/tty/tty0/active", os.O_RDONLY)

    async def through_logind(vt):
        # It answers once it has asked the kernel, and we once the VT is there.
        await bus.call(seat, "SwitchTo", Variant("u", vt))
        while os.pread(front, 16, 0) != f"tty{vt}\n".encode():
            assert select.select([], [], [front], 30)[2]

    async def go_home(_):
        await console.switch_to(jobs.HOME)
        await asyncio.sleep(jobs.SETTLING)

    async with AsyncConsole() as console, plain_connection() as bus:
        peers, job = {"logind's `SwitchTo`": through_logind}, jobs.a_switch() | {"before": go_home}
        await compare("`SwitchTo` as a user", console.switch_to, peers, 60, **job)


@contextlib.contextmanager
def _controller():
    """Another process controls a VT, and allows each switch at once."""

    def control():
        with Console() as own, own.vt(CONTROLLED).control(graphics=False) as controlling:
            theirs.send("in control")
            for event in controlling:
                if isinstance(event, ReleaseRequested):
                    controlling.answer(event, allow=True)

    ours, theirs = Pipe()
    witness.mode(CONTROLLED)
    pid = fork_as(ROOT, control, keep=[theirs.fileno()])
    theirs.close()
    try:
        ours.recv()
        yield
    finally:
        os.kill(pid, 9)
        os.waitpid(pid, 0)


async def keymaps(console):
    load = console.keyboard.load_keymap
    for name in KEYMAPS:
        await load(name)
    work = "`LoadKeymap`, seen before"
    await compare(work, load, jobs.LOADKEYS, 22, KEYMAPS, before=lambda _: load("us"))


async def new_keymaps(console):
    load = console.keyboard.load_keymap

    async def before(name):
        if name == KEYMAPS[0]:
            systemctl("restart")
        await load("us")

    steps = {"before": before, "before_peer": lambda _: load("us")}
    await compare("`LoadKeymap`, first time", load, jobs.LOADKEYS, 33, KEYMAPS, **steps)


async def layouts(console):
    def load(name):
        return console.keyboard.load_layout(Layout(name))

    await compare("`LoadLayout`", load, jobs.CKBCOMP, 12, **jobs.a_layout(console))


async def fonts(console):
    def load(name):
        return console.display.load_font(name, jobs.SIX_VTS)

    await compare("`LoadFont` on six VTs", load, jobs.SETFONT, 12, **jobs.a_font(console))


async def settings(console):
    async with jobs.the_saved_settings(console) as job:
        work = "Apply all saved settings"
        await compare(work, lambda _: console.settings.apply(), jobs.SETUPCON, 6, **job)


async def scaling(console):
    peers = {"10 clients": lambda _: _crowd(10)}
    await compare("100 clients of 10 calls", lambda _: _crowd(100), peers, 3)

    def write(lines):
        keys = (f"keycode {line % 100 + 1} = a A b B\n" for line in range(lines))
        (OWN_KEYMAPS / "bench.map").write_text("".join(keys))

    OWN_KEYMAPS.mkdir(parents=True)
    try:
        await compare(
            "A keymap of 10,000 lines",
            lambda _: console.keyboard.load_keymap("bench"),
            {"1,000 lines": lambda _: console.keyboard.load_keymap("bench")},
            9,
            before=lambda _: write(10_000),
            before_peer=lambda _: write(1000),
        )
    finally:
        shutil.rmtree(OWN_KEYMAPS)


async def _crowd(size):
    async def read(client):
        for _ in range(10):
            await client.active_vt()

    async with contextlib.AsyncExitStack() as stack:
        clients = [await stack.enter_async_context(AsyncConsole()) for _ in range(size)]
        await asyncio.gather(*map(read, clients))
