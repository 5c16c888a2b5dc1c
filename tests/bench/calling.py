"""The cost of one call, of one command, and of ten times as much."""

import asyncio
import contextlib
import shutil
import statistics
from pathlib import Path

from consoled.client import AsyncConsole
from consoled.dbus.connection import Remote
from consoled.dbus.message import PROPERTIES
from consoled.dbus.wire import STRING
from consoled.protocol.names import BUS_NAME, ROOT_PATH, tty_path
from tests.bench.floors import call, get, get_all, least_client, least_command, least_daemon
from tests.bench.switching import as_user
from tests.bench.timing import (
    BARE_PYTHON,
    CONSOLECTL,
    PYTHON,
    SAMPLES,
    Row,
    bare_python,
    floor,
    in_turn,
    spawn,
)
from tests.guest.harness import log_in, run
from tests.guest.service import systemctl

OWN_KEYMAPS = Path("/usr/local/share/keymaps/bench")
ABOUT_TEN = 11
LEAN = "from consoled.host.lean_imports import *\n(lean := lean_imports()).__enter__()\n"


async def reading(console):
    yield Row("Read `ActiveVT`", "a logind property", await _reads(console), 1.2)


async def answering(console):
    systemctl("stop")
    try:
        with least_daemon():
            reads, switches = await _reads(console), as_user(log_in("alice", vt=1))
    finally:
        systemctl("start")
    yield Row("Floor of a read", "a logind property", reads)
    yield Row("Floor of `SwitchTo` as a user", "logind's `SwitchTo`", switches)


def _reads(console):
    def reader(name, path, member):
        remote, names = Remote(name, path, PROPERTIES), (STRING(f"{name}.Manager"), STRING(member))
        return lambda _: console._link.call(remote, "Get", *names)

    ours = reader(BUS_NAME, ROOT_PATH, "ActiveVT")
    theirs = reader("org.freedesktop.login1", "/org/freedesktop/login1", "NAutoVTs")
    return in_turn(ours, theirs, range(2000))


async def status(console):
    status_calls = (
        call("Keyboard", "InferKeymap"),
        call("VT", "InferFontName", path=tty_path("tty1")),
        call("Settings", "ListSystemSettings"),
        call("Manager", "ListLeases"),
        get_all("VT", tty_path("tty1")),
        *(get("Manager", name) for name in ("ActiveVT", "Version", "AllocatedVTs")),
        *(get("Keyboard", name) for name in ("Keymap", "Leds")),
    )
    for work, line, calls in (
        ("`consolectl status`", "status", status_calls),
        ("A completion of a font", "--no-ask-password font list", [call("Display", "ListFonts")]),
        (
            "A completion of a keymap",
            "--no-ask-password keymap list",
            [call("Keyboard", "ListKeymaps")],
        ),
    ):
        medians = await in_turn(
            lambda words: spawn(CONSOLECTL, *words),
            bare_python,
            [line.split()] * SAMPLES,
            least=least_command(*calls),
        )
        yield Row(work, BARE_PYTHON, medians, 3.5)
    medians = await in_turn(least_client("keyboard.list_keymaps()"), bare_python, range(SAMPLES))
    yield Row("`python3` with only the client library's `list_keymaps`", BARE_PYTHON, medians)
    yield await floor(SAMPLES)


async def starting(console):
    """By systemd's own clock, since a call may start logind as soon as it has stopped."""

    def seconds(unit):
        run("systemctl", "reset-failed", unit)  # Or its start limit would be reached.
        run("systemctl", "restart", unit)
        began, ready = (
            int(run("systemctl", "show", unit, "-P", f"{moment}TimestampMonotonic").stdout)
            for moment in ("InactiveExit", "ActiveEnter")
        )
        return (ready - began) / 1e6

    samples = [(seconds("consoled.service"), seconds("systemd-logind.service")) for _ in range(9)]
    medians = tuple(map(statistics.median, zip(*samples, strict=True)))

    def import_libraries(_):
        code = "import asyncio, pydantic\nclass One(pydantic.BaseModel): x: int = pydantic.Field(0)"
        spawn(PYTHON, "-Sc", LEAN + code, PYTHONPATH="/usr/lib/consoled")

    libraries, _ = await in_turn(import_libraries, bare_python, range(9))
    yield Row("`consoled`, until it is ready", "logind", (*medians, libraries), 2.0)


async def scaling(console):
    medians = await in_turn(lambda _: _crowd(100), lambda _: _crowd(10), range(3))
    yield Row("100 clients of 10 calls", "10 clients", medians, ABOUT_TEN)

    def write(lines):
        keys = (f"keycode {line % 100 + 1} = a A b B\n" for line in range(lines))
        (OWN_KEYMAPS / "bench.map").write_text("".join(keys))

    OWN_KEYMAPS.mkdir(parents=True)
    try:
        medians = await in_turn(
            lambda _: console.keyboard.load_keymap("bench"),
            lambda _: console.keyboard.load_keymap("bench"),
            range(9),
            before=lambda _: write(10_000),
            before_theirs=lambda _: write(1000),
        )
    finally:
        shutil.rmtree(OWN_KEYMAPS)
    yield Row("A keymap of 10,000 lines", "1,000 lines", medians, ABOUT_TEN)


async def _crowd(size):
    async def read(client):
        for _ in range(10):
            await client.active_vt()

    async with contextlib.AsyncExitStack() as stack:
        clients = [await stack.enter_async_context(AsyncConsole()) for _ in range(size)]
        await asyncio.gather(*map(read, clients))
