"""Whatever root sends, the answer is a documented one, and the console can be had back."""

import contextlib
import random
import termios
import time
from pathlib import Path

import pytest

from consoled.dbus.connect import dial
from consoled.dbus.connection import Connection, Remote
from consoled.dbus.message import PROPERTIES, BusError
from consoled.dbus.wire import STRING, VARIANT
from consoled.kernel.ioctl import opened
from consoled.model.blanking import PowerSaving
from consoled.model.errors import ConsoleError
from consoled.model.terminal import ModemLine
from consoled.protocol.names import ERROR_NAMES
from tests.guest import held
from tests.guest.arbitrary import SCANCODES, arguments_for
from tests.guest.harness import run, wait_until, witness
from tests.guest.members import declared_members
from tests.guest.saving import keep_system_files, restore_system_files
from tests.guest.service import NAME, daemon_pid, journal, press_until_active, typed

PORT = "ttyS1"
RECORD = Path("/scratch/arbitrary-calls.txt")  # On the host, in case a call hangs the kernel.


@pytest.fixture
def put_back(console, keep_keymap, keep_fonts):
    with putting_back(console) as undo:
        yield undo


@contextlib.contextmanager
def putting_back(console):
    """A function that undoes, by ordinary calls, what ordinary calls may have changed."""
    display, keyboard = console.display, console.keyboard
    snapshot = console.settings.take_snapshot()
    rows, columns = map(int, run("stty", "-F", "/dev/tty1", "size").stdout.split())
    line = on_port(termios.tcgetattr)
    vts, message_vt, keycodes = witness.allocated_vts(), display.kernel_message_vt(), {}
    for scancode in SCANCODES:
        with contextlib.suppress(ConsoleError):
            keycodes[scancode] = keyboard.scancode(scancode)

    keep_system_files()
    with contextlib.ExitStack() as undo:
        undo.callback(restore_system_files)
        undo.callback(console.settings.forget)
        undo.callback(held.undo_everything)
        undo.callback(lambda: [free(console, vt) for vt in {*witness.allocated_vts()} - {*vts}])
        undo.callback(on_port, termios.tcsetattr, termios.TCSANOW, line)
        undo.callback(console.serial(PORT).set_modem_lines, off=[ModemLine.LOOP])
        for scancode, keycode in keycodes.items():
            undo.callback(keyboard.set_scancode, scancode, keycode)
        undo.callback(display.clear_selection)
        undo.callback(display.set_word_characters, "-./_")
        undo.callback(display.set_power_down_interval, 0)
        undo.callback(display.set_power_saving, PowerSaving.OFF)
        undo.callback(display.set_kernel_message_vt, message_vt)
        undo.callback(display.resize, rows, columns)
        undo.callback(console.settings.forget)
        undo.callback(console.settings.restore_snapshot, snapshot)
        undo.callback(console.switch_to, 1)
        undo.callback(console.rescue)
        undo.callback(wait_until, lambda: not any(lease.holder for lease in console.leases()))
        yield undo.close


def on_port(request, *arguments):
    with opened(f"/dev/{PORT}") as fd:
        return request(fd, *arguments)


def free(console, vt):
    with contextlib.suppress(ConsoleError):
        console.deallocate(vt)


def calls(chance, rounds):
    members = list(declared_members("tty9", PORT))
    members += [each for each in declared_members(PORT) if each.interface.short_name == "Terminal"]
    plan = members + [member for member in members if member.handler.arguments] * (rounds - 1)
    chance.shuffle(plan)
    return [(member, arguments_for(member.handler, chance)) for member in plan]


async def error_from(bus, member, arguments):
    remote, name = Remote(NAME, member.path, member.interface.name), member.handler.name
    if member.verb != "call":
        arguments = [STRING(remote.interface), STRING(name), *map(VARIANT, arguments)]
        remote, name = remote._replace(interface=PROPERTIES), member.verb.capitalize()
    try:
        await bus.call(remote, name, *arguments, timeout=90)
    except BusError as error:
        return error
    return None


async def call_arbitrarily(console, seed, rounds):
    """How many calls it made, how many succeeded, and the errors that are not documented."""
    witness.switch_to(9)
    plan, undocumented, done = calls(random.Random(seed), rounds), [], 0
    bus = await Connection.open(await dial())
    try:
        # Held open, as by a program, or a terminal would forget each setting at once.
        with console.vt(9).open(), RECORD.open("w", buffering=1) as record:
            for member, arguments in plan:
                print(f"{member} {member.path} {arguments!r:.300}", file=record)
                assert witness.active_vt() > 6, "what is typed could reach a login"
                error = await error_from(bus, member, arguments)
                done += error is None
                if error and (
                    error.name not in ERROR_NAMES.values() or not str(error).isprintable()
                ):
                    undocumented.append(
                        f"{member} {arguments!r:.300}: {error.name}: {error!r:.300}"
                    )
    finally:
        await bus.close()
    print(f"{len(plan)} calls, of which {done} succeeded")
    return len(plan), done, undocumented


@pytest.mark.parametrize(
    ("seed", "rounds"),
    [(1, 3), *(pytest.param(seed, 12, marks=pytest.mark.load) for seed in (2, 3))],
)
async def test_every_member_with_arbitrary_arguments(console, put_back, seed, rounds):
    pid, since = daemon_pid(), f"--since=@{time.time():.6f}"
    before = witness.keymap(), witness.font(1), witness.palette(), witness.screen_map()
    count, done, undocumented = await call_arbitrarily(console, seed, rounds)
    assert undocumented == []
    assert [entry["MESSAGE"] for entry in journal(since, "--priority=err")] == []
    assert done > count // 3, "most calls never got past the checks"

    put_back()
    assert (daemon_pid(), console.leases()) == (pid, [])
    assert (witness.keymap(), witness.font(1), witness.palette(), witness.screen_map()) == before
    witness.mode(10)  # A key switches only to a VT that exists.
    press_until_active(10)
    assert typed("a", "shift+b") == "aB"
