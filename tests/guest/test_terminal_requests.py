"""The functions of consoled.kernel that a pty cannot prove, and that the daemon does not use."""

import os
import sys

import pytest

from consoled.kernel import io_ports, serial
from consoled.kernel.ioctl import opened
from consoled.model.errors import InvalidArgs
from consoled.model.terminal import ModemLine
from tests.guest.harness import run

READ_A_PORT = """
import ctypes, mmap, os
from consoled.kernel.io_ports import *
code = mmap.mmap(-1, 4096, prot=mmap.PROT_READ | mmap.PROT_WRITE | mmap.PROT_EXEC)
code.write(bytes.fromhex("66bacc03 ec c3"))  # mov dx, 0x3cc; in al, dx; ret
read = ctypes.CFUNCTYPE(None)(ctypes.addressof(ctypes.c_char.from_buffer(code)))
def report():
    if not (child := os.fork()):
        read()
        os._exit(0)
    print("allowed" if os.waitpid(child, 0)[1] == 0 else "killed")
fd = os.open("/dev/tty1", os.O_RDWR | os.O_NOCTTY)
for allowed in True, False:
    set_port_access(fd, 0x3CC, allowed)
    report()
for allowed in True, False:
    set_video_access(fd, allowed)
    report()
"""


def test_port_access_decides_whether_the_processor_lets_us_read_one():
    outcome = run("prlimit", "--core=0", sys.executable, "-c", READ_A_PORT).stdout.split()
    assert outcome == ["allowed", "killed"] * 2
    with pytest.raises(InvalidArgs, match="0x3b4 to 0x3df"):
        io_ports.set_port_access(-1, 0x60, True)


def test_lines_are_raised_and_lowered_one_by_one():
    inputs = {ModemLine.CTS, ModemLine.DSR}
    with opened("/dev/ttyS1") as fd:
        try:
            serial.raise_modem_lines(fd, [ModemLine.LOOP])
            assert serial.get_modem_lines(fd) & inputs == inputs
            serial.lower_modem_lines(fd, [ModemLine.RTS])
            assert serial.get_modem_lines(fd) & inputs == {ModemLine.DSR}
        finally:
            serial.lower_modem_lines(fd, [ModemLine.LOOP])


def test_a_break_in_tenths_of_a_second_reaches_the_driver():
    def ticks():
        return os.times().elapsed

    with opened("/dev/ttyS1") as fd:
        started = ticks()
        serial.send_break(fd, 4)
        assert ticks() - started >= 0.39  # Only a driver that can break makes the call wait.
