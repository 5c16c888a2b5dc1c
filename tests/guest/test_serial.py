"""Serial ports: the guest's second UART, and a USB adapter."""

import asyncio
import fcntl
import json
import os
import struct
import termios
from pathlib import Path

import pytest

from consoled.cli.main import main
from consoled.client import AsyncConsole
from consoled.model import errors
from consoled.model.line_settings import When
from consoled.model.terminal import Queue
from tests.guest.harness import plugged, run, serial_output, wait_until_async
from tests.guest.harness.ports import (
    IS_POWERPC,
    DaemonProcess,
    counting_opens,
    opened,
    stty,
    uart_is_breaking,
    uart_outputs,
)

TCGETS2 = 0x402C7413 if IS_POWERPC else 0x802C542A
PORT = "ttyS1"


@pytest.fixture
async def console():
    async with AsyncConsole() as console:
        yield console
    await wait_until_async(lambda: not uart_outputs() - {"loop"})
    with opened(PORT) as fd:
        fcntl.ioctl(fd, termios.TIOCMBIC, struct.pack("i", 0x8000))
        stty(PORT, "sane", "9600", "cs8", "-parenb", "clocal", "hupcl")


@pytest.fixture
def port(console):
    return console.serial(PORT)


@pytest.fixture
def terminal(console):
    return console.terminal(PORT)


async def test_looking_never_opens_a_port_and_a_held_one_is_opened_once(console, port, terminal):
    with counting_opens(PORT) as opens:
        assert [name for name in await console.terminals() if "S" in name] == ["ttyS0", PORT]
        run("busctl", "introspect", "org.consoled.Console1", f"/org/consoled/Console1/tty/{PORT}")
        assert await terminal.session() == (0, 0)
        assert opens() == 0
        async with port.hold(), AsyncConsole() as other:
            await port.set_modem_lines(off=["dtr"])
            await other.terminal(PORT).line_settings()
            (await terminal.open()).close()
            with pytest.raises(errors.Busy, match="held by"):
                await other.serial(PORT).hold().__aenter__()
            assert (opens(), uart_outputs()) == (1, {"rts"})
        assert uart_outputs() == set()


async def test_any_speed_is_set_and_read_back(port, terminal):
    assert await port.set_speed(74880) == 74880
    with opened(PORT) as fd:
        assert struct.unpack("36x2I", fcntl.ioctl(fd, TCGETS2, bytes(44))) == (74880, 74880)
    await terminal.set_line_settings("19200", "evenp")
    assert {"19200", "cs7", "parenb"} <= set(stty(PORT, "-a"))
    assert await port.set_speed(4_000_000) == int(stty(PORT, "speed")[0]) < 4_000_000
    for on, word in ((False, "-clocal"), (True, "clocal")):
        await port.set_soft_carrier(on)
        assert (await port.soft_carrier(), word in stty(PORT, "-a")) == (on, True)


async def test_loopback_proves_lines_waiting_and_counters(console, port, terminal):
    daemon = DaemonProcess()
    async with port.hold():
        lines = await port.set_modem_lines(on=["loop"], off=["rts"])
        assert (lines & {"dsr", "cts"}, uart_outputs()) == ({"dsr"}, {"dtr", "loop"})
        waiting = asyncio.create_task(port.wait_modem_lines(["cts"], timeout=60))
        await wait_until_async(lambda: daemon.is_inside(termios.TIOCMIWAIT))
        await port.set_modem_lines(off=["dtr"])
        await port.set_modem_lines(on=["rts"])
        assert (
            await waiting & {"dsr", "cts"} == {"cts"} == await port.modem_lines() & {"dsr", "cts"}
        )

        await terminal.set_line_settings("raw", "-echo")
        before = await port.counters()
        with await terminal.open() as file:
            file.write(b"round")
            await terminal.drain()
            await wait_until_async(lambda: fcntl.ioctl(file, termios.FIONREAD, bytes(4))[0] == 5)
            assert await terminal.queue_lengths() == (5, 0)
            assert file.read(9) == b"round"
        after = await port.counters()
        assert (after.sent - before.sent, after.received - before.received) == (5, 5)
        assert await port.is_transmitter_empty()


@pytest.mark.parametrize("seconds", [10, 9.999], ids=["timed by the kernel", "timed by us"])
async def test_a_break_reaches_the_uart_and_ends_with_its_caller(port, seconds):
    async with port.hold():
        async with AsyncConsole() as caller:
            breaking = asyncio.create_task(caller.serial(PORT).send_break(seconds))
            await wait_until_async(uart_is_breaking)
            breaking.cancel()
        await wait_until_async(lambda: not uart_is_breaking(), timeout=8)
        await port.send_break(0.01)
        assert not uart_is_breaking()


BLOCKING_CALLS = {
    "drain": lambda console, seconds: console.terminal(PORT).drain(seconds),
    "settings": lambda console, seconds: console.terminal(PORT).set_line_settings(
        "300", when=When.DRAIN, timeout=seconds
    ),
    "discipline": lambda console, seconds: console.terminal(PORT).set_discipline("null", seconds),
    "break": lambda console, seconds: console.serial(PORT).send_break(timeout=seconds),
    "wait": lambda console, seconds: console.serial(PORT).wait_modem_lines(timeout=seconds),
}


async def test_blocked_calls_end_at_the_deadline_or_with_their_caller(console, terminal):
    await console.keyboard.list_keymaps()  # The first worker thread stays.
    daemon = DaemonProcess()
    threads = daemon.threads()

    def is_clean():
        return (daemon.threads(), daemon.descriptors_on(PORT)) == (threads, 0)

    with opened(PORT) as fd:
        termios.tcflow(fd, termios.TCOOFF)
        os.write(fd, b"stuck")
        assert await terminal.queue_lengths() == (0, 5)
        for name, call in BLOCKING_CALLS.items():
            with pytest.raises(errors.Timeout, match=f"{PORT} did not"):
                await call(console, 0.05)
            await wait_until_async(is_clean)
            async with AsyncConsole() as caller:
                task = asyncio.create_task(call(caller, 3600))
                request = termios.TIOCMIWAIT if name == "wait" else termios.TCSBRK
                await wait_until_async(lambda request=request: daemon.is_inside(request))
                task.cancel()
            await wait_until_async(is_clean)
        assert (await terminal.discipline(), stty(PORT, "speed")) == ("tty", ["9600"])
        await terminal.flush(Queue.OUTPUT)
        await terminal.drain()


async def test_another_programs_exclusive_mode_is_respected(port, terminal):
    with opened(PORT) as fd:
        fcntl.ioctl(fd, termios.TIOCEXCL)
        fcntl.ioctl(fd, termios.TIOCMBIC, struct.pack("i", termios.TIOCM_DTR))
        for call in (port.modem_lines, terminal.open, terminal.hang_up, port.hold().__aenter__):
            with pytest.raises(errors.Busy, match="exclusive"):
                await call()
        assert await terminal.is_exclusive()
        assert uart_outputs() == {"rts"}  # An open would have raised DTR.
        await terminal.set_exclusive(False)
        assert "rts" in await port.modem_lines()


async def test_a_hold_keeps_a_discipline_and_outlasts_a_hang_up(port, terminal):
    with pytest.raises(errors.NotInControl, match="hold it first"):
        await terminal.set_discipline("null")
    async with port.hold():
        await terminal.hang_up()
        await terminal.set_discipline("null")
        with opened(PORT) as fd:
            assert fcntl.ioctl(fd, termios.TIOCGETD, bytes(4))[0] == 27
        assert await terminal.discipline() == "null"
        with pytest.raises(errors.NotSupported, match="line discipline"):
            await terminal.line_settings()
    assert await terminal.discipline() == "tty"


async def test_a_port_that_echoes_to_itself_does_not_hold_up_the_daemon(port, terminal):
    async with port.hold():
        stty(PORT, "sane", "115200", "echo")
        await port.set_modem_lines(on=["loop"])
        with await terminal.open() as file:
            file.write(b"round")  # with no end of line, the input never fills up
            first = await port.counters()
            for _ in range(5):
                last = await port.counters()
            assert last.received > first.received
            await port.set_modem_lines(off=["loop"])
            await terminal.flush(Queue.BOTH)
        assert "loop" not in uart_outputs()


async def test_a_plugged_port_appears_works_and_goes_with_its_hold(console):
    adapter = console.serial("ttyUSB0")

    async def hear(events, name):
        async with asyncio.timeout(30):
            while await anext(events) != (name, {"name": "ttyUSB0"}):
                pass

    async with console.events() as events:
        with plugged("usb-serial"):
            await hear(events, "terminal-added")
            hold = adapter.hold()
            await hold.__aenter__()
            assert abs(await adapter.set_speed(74880) - 74880) < 200
            before = await console.terminal("ttyUSB0").line_settings()
            with pytest.raises(errors.NotSupported, match="csize"):
                await console.terminal("ttyUSB0").set_line_settings("-isig", "cs6")
            assert await console.terminal("ttyUSB0").line_settings() == before
            with await console.terminal("ttyUSB0").open() as file:
                file.write(b"x")
            assert await wait_until_async(lambda: serial_output("ttyUSB0")) == "x"
        await hear(events, "terminal-removed")
    assert await console.leases() == []
    await hold.__aexit__(None, None, None)
    with pytest.raises(errors.NotFound):
        await adapter.modem_lines()


async def test_the_command_line(port, capsys):
    async def tty(*words, status=0):
        assert await asyncio.to_thread(main, ["tty", *words]) == status
        return "".join(capsys.readouterr())

    await tty("set", f"/dev/{PORT}", "-echo", "--speed", "38400", "-icrnl")
    assert {"38400", "-echo", "-icrnl"} <= set(stty(PORT, "-a"))
    assert "runs at 38400, not at 4000000" in await tty("set", PORT, "4000000")
    with counting_opens(PORT) as opens:
        assert "speed 38400\n" in await tty("show", PORT)
        assert opens() == 1
    async with port.hold():
        lines = await tty("lines", PORT, "loop", "-dtr")
        assert {"-dtr", "-dsr", "rts", "cts", "loop"} <= set(lines.split())
        assert uart_outputs() == {"rts", "loop"}
        assert "did not change" in await tty("wait", PORT, "--timeout", "0.01", status=1)
        await tty("set", PORT, "--size", "90x30", "--lock", "speed", "--discipline", "tty")
        await tty("inject", PORT, "one\n")
        shown = json.loads(await tty("show", PORT, "--json"))
        assert (shown["queue_lengths"]["input"], shown["locked_settings"]) == (4, ["speed"])
        assert stty(PORT, "size") == ["30", "90"]
        for words in (["flush"], ["break"], ["flow", "start-output"], ["drain"], ["hangup"]):
            assert await tty(words[0], PORT, *words[1:]) == ""
        assert [PORT, "serial"] in [line.split()[:2] for line in (await tty("list")).splitlines()]
    (table,) = Path("/proc/tty/driver").glob("serial*")
    held = run("consolectl", "tty", "hold", PORT, "--", "cat", table).stdout
    assert "RTS|" in next(line for line in held.splitlines() if line.startswith("1:"))
