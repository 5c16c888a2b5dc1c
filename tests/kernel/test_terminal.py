"""Terminal, pty and process requests on real ptys."""

import errno
import os
import select
import subprocess
import sys
import textwrap

import pytest

from consoled.kernel import process, serial, terminal
from consoled.kernel import pty as ptys
from consoled.model.errors import InvalidArgs
from consoled.model.terminal import Flow, ModemLine, Queue, QueueLengths, WindowSize

needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="takes CAP_SYS_ADMIN")


def read(fd):
    assert select.select([fd], [], [], 30)[0]
    return os.read(fd, 100)


def test_window_size(pty):
    terminal.set_window_size(pty.fd, WindowSize(31, 97, 800, 600))
    assert pty.stty("size").stdout == "31 97\n"
    pty.stty("rows", "5")
    with pytest.raises(InvalidArgs):
        terminal.set_window_size(pty.fd, WindowSize(65536, 1))
    assert terminal.get_window_size(pty.fd) == WindowSize(5, 97, 800, 600)


def test_discipline(pty):
    terminal.set_discipline(pty.fd, 0)
    assert terminal.get_discipline(pty.fd) == 0
    with pytest.raises(OSError, match="TIOCSETD"):
        terminal.set_discipline(pty.fd, 1000)


def test_exclusive_mode(pty):
    for wanted in (True, False):
        terminal.set_exclusive(pty.fd, wanted)
        assert terminal.get_exclusive(pty.fd) is wanted


@pytest.mark.parametrize(("queue", "left"), [(Queue.INPUT, 0), (Queue.OUTPUT, 4), (Queue.BOTH, 0)])
def test_queue_lengths_and_flush(pty, queue, left):
    os.write(pty.master, b"abc\n")
    assert select.select([pty.fd], [], [], 30)[0]
    terminal.drain(pty.fd)
    assert terminal.get_queue_lengths(pty.fd) == QueueLengths(4, 0)
    terminal.flush(pty.fd, queue)
    assert terminal.get_queue_lengths(pty.fd).input == left


def test_flow(pty):
    os.set_blocking(pty.fd, False)
    terminal.control_flow(pty.fd, Flow.STOP_OUTPUT)
    with pytest.raises(BlockingIOError):
        os.write(pty.fd, b"x")
    terminal.control_flow(pty.fd, Flow.START_OUTPUT)
    os.write(pty.fd, b"x")
    assert read(pty.master) == b"x"
    for flow, character in ((Flow.STOP_INPUT, b"\x13"), (Flow.START_INPUT, b"\x11")):
        terminal.control_flow(pty.fd, flow)
        assert read(pty.master) == character


@needs_root
def test_injected_input_is_read(pty):
    terminal.inject_input(pty.fd, "é\0!\n".encode())
    assert read(pty.fd) == "é\0!\n".encode()


@needs_root
def test_a_hang_up_ends_the_descriptor(pty):
    terminal.hang_up(pty.fd)
    with pytest.raises(OSError, match="TIOCGWINSZ") as raised:
        terminal.get_window_size(pty.fd)
    assert raised.value.errno == errno.EIO


def test_soft_carrier_is_clocal(pty):
    for on, word in ((True, "clocal"), (False, "-clocal")):
        serial.set_soft_carrier(pty.fd, on)
        assert word in pty.stty("-a").stdout.split()
        assert serial.get_soft_carrier(pty.fd) is on


def test_lines_that_the_kernel_would_ignore_are_refused(pty):
    with pytest.raises(InvalidArgs, match="cts is not one of dtr"):
        serial.raise_modem_lines(pty.fd, [ModemLine.CTS])
    with pytest.raises(InvalidArgs, match="dtr is not one of cts"):
        serial.wait_modem_lines(pty.fd, [ModemLine.DTR])


def test_packet_mode_reports_flow_control(pty):
    assert not ptys.get_packet_mode(pty.master)
    ptys.set_packet_mode(pty.master, True)
    assert ptys.get_packet_mode(pty.master)
    terminal.control_flow(pty.fd, Flow.STOP_OUTPUT)
    assert read(pty.master) == bytes([ptys.PacketStatus.STOP])


def test_the_peer_opens_only_while_unlocked(pty):
    ptys.set_peer_locked(pty.master, True)
    assert ptys.get_peer_locked(pty.master)
    with pytest.raises(OSError, match="TIOCGPTPEER"):
        ptys.open_peer(pty.master)
    ptys.set_peer_locked(pty.master, False)
    assert not ptys.get_peer_locked(pty.master)
    with os.fdopen(ptys.open_peer(pty.master), "rb") as peer:
        assert os.ttyname(peer.fileno()) == os.ttyname(pty.fd)
        assert not os.get_inheritable(peer.fileno())


def test_a_process_takes_and_gives_up_its_controlling_terminal(pty):
    script = f"""
        import signal, subprocess
        from consoled.kernel.process import *
        signal.signal(signal.SIGTTOU, signal.SIG_IGN)
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        set_controlling_terminal({pty.fd})
        job = subprocess.Popen("cat", stdin=subprocess.PIPE, process_group=0)
        set_foreground_group({pty.fd}, job.pid)
        print(job.pid, flush=True)
        input()
        give_up_controlling_terminal({pty.fd})
        print(flush=True)
        input()
        job.communicate()
    """
    command = [sys.executable, "-c", textwrap.dedent(script)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(command, pass_fds=[pty.fd], start_new_session=True, **pipes) as leader:
        job = int(leader.stdout.readline())
        assert process.get_session(pty.master) == leader.pid
        assert process.get_foreground_group(pty.master) == job == os.tcgetpgrp(pty.master)
        leader.stdin.write(b"\n")
        leader.stdout.readline()
        with pytest.raises(OSError, match="TIOCGSID"):
            process.get_session(pty.master)
        leader.stdin.write(b"\n")
    assert leader.returncode == 0
