"""The Terminal interface on VTs, who may use it, and capturing the console."""

import json
import os
import select
import signal
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from consoled.client import AsyncConsole, Console
from consoled.model import errors
from consoled.model.line_settings import When
from consoled.model.terminal import Flow, Queue, WindowSize
from tests.guest.actors import consolectl
from tests.guest.harness import run, screen, wait_until, witness
from tests.guest.harness.ports import DaemonProcess, counting_opens, opened, stty

BUS = "org.consoled.Console1"
TTYS = "/org/consoled/Console1/tty"


@pytest.fixture(scope="module")
def console():
    with Console() as console:
        yield console


@pytest.fixture
def terminal(console):
    with console.reserve_vt() as vt:
        yield console.terminal(f"tty{vt.number}")


@pytest.mark.parametrize("when", When)
def test_stty_agrees_and_only_flush_drops_input(terminal, when):
    stty(terminal.name, "-icrnl", "erase", "^H")
    terminal.inject_input(b"line\n")
    settings = terminal.set_line_settings("-echo", "intr", "^X", "tab3", when=when)
    shown = " ".join(stty(terminal.name, "-a"))
    assert all(words in shown for words in (" -echo ", "intr = ^X", "tab3", "-icrnl"))
    assert settings == terminal.line_settings()
    assert (settings.characters["erase"], "icrnl" in settings.flags) == (8, False)
    assert terminal.queue_lengths() == (0 if when is When.FLUSH else 5, 0)


def test_tty_set_puts_every_part_back_when_a_later_one_fails(terminal):
    before = stty(terminal.name, "-a")
    parts = "-echo", "intr", "^X", "--size", "70x20", "--lock", "isig", "--discipline", "slip"
    failed = consolectl("tty", "set", terminal.name, *parts, check=False)
    assert "no line discipline" in failed.stderr
    assert stty(terminal.name, "-a") == before
    assert "-isig" in stty(terminal.name, "-isig") + stty(terminal.name, "-a")


def test_a_lock_holds_against_stty_and_refuses_a_change_whole(terminal):
    terminal.set_locked_settings(["echo"])
    run("stty", "-F", f"/dev/{terminal.name}", "-echo", check=False)
    with pytest.raises(errors.Busy, match="lock on echo"):
        terminal.set_line_settings("-isig", "-echo")
    assert {"echo", "isig"} <= set(stty(terminal.name, "-a"))
    assert terminal.locked_settings() == {"echo"}
    terminal.set_locked_settings([])
    assert "echo" not in terminal.set_line_settings("-echo").flags


def test_size_discipline_and_exclusive_mode(terminal):
    before = terminal.window_size()
    terminal.set_window_size(WindowSize(20, 70))
    assert stty(terminal.name, "size") == ["20", "70"]
    with pytest.raises(errors.NotSupported, match="cannot show"):
        terminal.set_window_size(WindowSize(40000, 40000))
    terminal.set_window_size(before)
    with pytest.raises(errors.NotSupported, match="but tty"):
        terminal.set_discipline("null")
    assert terminal.discipline() == "tty"
    without_privilege = (
        "setpriv",
        "--bounding-set=-sys_admin",
        "stty",
        "-F",
        f"/dev/{terminal.name}",
    )
    for exclusive in (True, False):
        terminal.set_exclusive(exclusive)
        assert terminal.is_exclusive() is exclusive
        assert ("busy" in run(*without_privilege, check=False).stderr) is exclusive


def test_input_flush_and_flow(terminal):
    with opened(terminal.name) as fd:
        terminal.inject_input(b"lost\r")
        terminal.flush(Queue.INPUT)
        terminal.inject_input("kept é\r".encode())
        assert os.read(fd, 99) == "kept é\n".encode()
        with pytest.raises(errors.LimitsExceeded):
            terminal.inject_input(bytes(4096))
        for stop in (
            lambda: terminal.control_flow(Flow.STOP_OUTPUT),
            lambda: terminal.inject_input(b"\x13"),
        ):
            stop()
            with pytest.raises(BlockingIOError):
                os.write(fd, b"x")
            terminal.control_flow(Flow.START_OUTPUT)
            assert os.write(fd, b"x") == 1


def test_the_session_is_found_and_a_hang_up_ends_it(terminal):
    assert terminal.session() == (0, 0)
    with opened(terminal.name) as fd:
        leader = subprocess.Popen(["setsid", "--ctty", "sleep", "600"], stdin=fd)
    wait_until(lambda: terminal.session() == (leader.pid, leader.pid))
    terminal.hang_up()
    assert leader.wait(30) == -signal.SIGHUP


def test_nothing_allocates_a_vt_or_pretends_to_change_an_idle_one(console):
    unused = console.terminal("tty41")
    for call in (unused.line_settings, unused.drain, lambda: unused.set_line_settings("raw")):
        with pytest.raises(errors.NotAllocated):
            call()
    assert 41 not in witness.allocated_vts()
    stty("tty41")
    with pytest.raises(errors.NotInControl, match="would not last"):
        unused.set_line_settings("raw")
    with opened("tty41"):
        assert "icanon" not in unused.set_line_settings("raw").flags
    console.deallocate(41)


@pytest.mark.parametrize("name", ["console", "tty", "tty0", "ptmx", "ttyS3", "../null", "tty64"])
def test_paths_reach_only_real_terminals(console, name):
    with pytest.raises(errors.NotFound):
        console.terminal(name).open()


ARGUMENTS = {
    "SetLineSettings": "assu 1 raw now 0",
    "SetLockedSettings": "as 1 echo",
    "SetWindowSize": "(uuuu) 20 70 0 0",
    "SetDiscipline": "su tty 0",
    "SetExclusive": "b 1",
    "Flush": "s both",
    "Drain": "u 0",
    "ControlFlow": "s stop-output",
    "InjectInput": "ay 1 120",
    "SetSpeed": "u 300",
    "SetModemLines": "asas 0 0",
    "WaitModemLines": "asu 0 1",
    "SendBreak": "uu 0 0",
    "SetSoftCarrier": "b 1",
    "SetLowLatency": "b 1",
    "SetRs485": "'(asuu)' 0 0 0",
}


def answers(account, name, interface, members):
    """What busctl prints for each call, all from one shell."""
    call = f"busctl --allow-interactive-authorization=no call {BUS} {TTYS}/{name} {BUS}.{interface}"
    script = "".join(f"echo $({call} {each} {ARGUMENTS.get(each, '')} 2>&1);" for each in members)
    printed = account.run("sh", "-c", script.replace("(uuuu)", "'(uuuu)'")).stdout
    return dict(zip(members, printed.splitlines(), strict=True))


def test_a_user_learns_nothing_of_other_terminals_by_any_member(alice, terminal):
    with counting_opens("ttyS1") as port_opens:
        xml = alice.run("busctl", "introspect", "--xml-interface", BUS, f"{TTYS}/ttyS1").stdout
        for name, interface in ((terminal.name, "Terminal"), ("ttyS1", "Serial")):
            found = ElementTree.fromstring(xml).find(f"interface[@name='{BUS}.{interface}']")
            assert {member.tag for member in found} == {"method"}  # So GetAll has nothing to tell.
            members = [member.get("name") for member in found]
            assert len(members) > 9
            for member, answer in answers(alice, name, interface, members).items():
                refusal = "does not hold" if member == "Release" else "any-terminal"
                assert ("inject-input" if member == "InjectInput" else refusal) in answer, member
        assert port_opens() == 0


def test_on_her_own_terminal_a_user_reads_but_neither_injects_nor_locks(alice):
    found = answers(
        alice, "tty1", "Terminal", ["GetQueueLengths", "InjectInput", "SetLockedSettings"]
    )
    assert found["GetQueueLengths"] == "(uu) 0 0"
    assert "inject-input" in found["InjectInput"]
    assert "any-terminal" in found["SetLockedSettings"]


async def test_no_signal_tells_of_settings_or_input(terminal):
    async with AsyncConsole() as listener:
        heard = []
        await listener._link.connection.add_match(sender=BUS)
        listener._link.connection.on_signal.append(heard.append)
        terminal.set_line_settings("-echo")
        terminal.inject_input(b"secret\r")
        await listener.switch_to(2)
        await listener.version()
    assert "Switched" in [each.member for each in heard]
    assert not [each.member for each in heard if each.path.endswith(terminal.name)]


def write_to_console(text):
    with opened("console") as fd:
        os.write(fd, f"{text}\n".encode())


def test_a_capture_takes_the_consoles_output_for_its_block(console):
    with console.display.capture_console() as master:
        write_to_console("taken")
        assert select.select([master], [], [], 30)[0]
        assert master.read(99) == b"taken\n"
        with pytest.raises(errors.Busy, match="captured by"), console.display.capture_console():
            pass
    write_to_console("shown again")
    assert "shown again" in screen.text(1)
    assert "taken" not in screen.text(1)


def test_ending_a_capture_frees_a_writer_that_it_had_blocked(console):
    with console.display.capture_console() as master, opened("console") as fd:
        os.set_blocking(fd, True)
        flood = ["dd", "if=/dev/zero", "bs=1M", "count=1", "status=none"]
        writer = subprocess.Popen(flood, stdout=fd, stderr=subprocess.DEVNULL)
        assert select.select([master], [], [], 30)[0]
        assert writer.poll() is None
    wait_until(lambda: writer.poll() is not None)


def test_a_capture_ends_with_a_holder_who_is_killed(console):
    capturing = subprocess.Popen(["consolectl", "tty", "capture", "--json"], stdout=subprocess.PIPE)
    with capturing:
        try:
            wait_until(lambda: [lease for lease in console.leases() if lease.kind == "capture"])
            write_to_console("\x1b[2Jboot")
            assert json.loads(capturing.stdout.readline()) == {"text": "\x1b[2Jboot"}
        finally:
            capturing.kill()
    wait_until(lambda: not console.leases())
    write_to_console("after the kill")
    assert "after the kill" in screen.text(1)


def test_leases_outlast_a_crash_and_still_end(console):
    port = console.serial("ttyS1")
    with port.hold(), console.display.capture_console() as master:
        crashed = DaemonProcess().pid
        os.kill(crashed, signal.SIGKILL)
        wait_until(lambda: not Path(f"/proc/{crashed}").exists())
        assert {lease.kind for lease in console.leases()} == {"port", "capture"}
        assert DaemonProcess().descriptors_on("ttyS1") == 1
        copy = os.dup(master.fileno())
    write_to_console("after the crash")
    os.close(copy)
    assert "after the crash" in screen.text(1)
