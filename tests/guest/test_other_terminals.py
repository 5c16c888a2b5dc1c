"""Terminals that are neither a VT nor a UART, and what only some drivers offer."""

import contextlib
import fcntl
import json
import os
import socket
import struct
import termios
from pathlib import Path

import pytest

from consoled.model import errors
from consoled.model.terminal import Rs485, Rs485Flag
from tests.guest.actors import consolectl
from tests.guest.harness import plugged, qmp, run, serial_output, wait_until
from tests.guest.harness.ports import IS_POWERPC, opened, stty

pytestmark = pytest.mark.platform

PORT = "ttyS1"
HVC = "hvc1" if IS_POWERPC else "hvc0"  # There, the first is the firmware's.
AF_BLUETOOTH, BTPROTO_RFCOMM = 31, 3


@contextlib.contextmanager
def loaded(*modules):
    run("modprobe", "--all", *modules)
    try:
        yield
    finally:
        wait_until(lambda: run("modprobe", "--remove", *modules[::-1], check=False).returncode == 0)


def test_no_name_for_another_terminal_is_listed(console):
    assert not {"tty", "tty0", "console", "ptmx", "ttyprintk"} & set(console.terminals())


def test_a_hypervisors_console(console):
    qmp("device_add", driver="virtconsole", id="hvc", chardev="hvc0")
    try:
        wait_until(lambda: run("stty", "-F", f"/dev/{HVC}", check=False).returncode == 0)
        assert HVC in console.terminals()
        terminal = console.terminal(HVC)
        with console.serial(HVC).hold():
            terminal.set_line_settings("-echo")
            assert "-echo" in stty(HVC, "-a")
            assert json.loads(consolectl("tty", "show", HVC, "--json").stdout)["rs485"] is None
            with terminal.open() as file:
                file.write(b"x")
            assert wait_until(lambda: serial_output("hvc0")) == "x"
        with pytest.raises(errors.NotFound, match="no device is behind hvc7"):
            console.terminal("hvc7").line_settings()
    finally:
        qmp("device_del", id="hvc")


def test_a_usb_gadgets_port_whose_driver_came_after_the_daemon(console):
    assert "ttyGS" not in Path("/proc/devices").read_text()
    with loaded("dummy_hcd", "g_serial"):
        wait_until(lambda: {"ttyGS0", "ttyACM0"} <= set(console.terminals()))
        with opened("ttyACM0") as other_end, console.terminal("ttyGS0").open() as file:
            stty("ttyACM0", "raw", "-echo")
            file.write(b"x")
            wait_until(lambda: fcntl.ioctl(other_end, termios.FIONREAD, bytes(4)) != bytes(4))
            assert os.read(other_end, 9) == b"x"
    run("modprobe", "--remove", "usb_f_acm", "u_serial", check=False)


def test_an_unconnected_bluetooth_port(console):
    create = (0x8000_0000 if IS_POWERPC else 0x4000_0000) | 0x452C8
    release, request = create + 1, struct.pack("hI6s6sB3x", 0, 0, b"", b"\1", 1)
    with socket.socket(AF_BLUETOOTH, socket.SOCK_RAW, BTPROTO_RFCOMM) as control:
        fcntl.ioctl(control, create, request)
        try:
            wait_until(Path("/dev/rfcomm0").exists)
            assert "rfcomm0" in console.terminals()
            assert console.terminal("rfcomm0").session() == (0, 0)
            with pytest.raises(errors.ConsoleError, match="No route to host"):
                console.terminal("rfcomm0").line_settings()
        finally:
            fcntl.ioctl(control, release, request)
    wait_until(lambda: "rfcomm0" not in console.terminals())


@pytest.mark.parametrize(
    ("name", "number", "module"),
    [
        ("slip", 1, "slip"),
        ("hci", 15, "hci_uart"),
        ("slcan", 17, "slcan"),
        ("gsm0710", 21, "n_gsm"),
    ],
)
def test_a_discipline_that_makes_a_network_device(console, name, number, module):
    with console.serial(PORT).hold():
        if run("modinfo", module, check=False).returncode:
            with pytest.raises(errors.NotSupported, match="none such"):
                console.terminal(PORT).set_discipline(name, 30)
            return
        console.terminal(PORT).set_discipline(name, 30)
        with opened(PORT) as fd:
            assert struct.unpack("i", fcntl.ioctl(fd, termios.TIOCGETD, bytes(4))) == (number,)
        assert Path("/sys/class/net/sl0").exists() == (name == "slip")
        console.terminal(PORT).set_discipline("tty")
    wait_until(lambda: not Path("/sys/class/net/sl0").exists())


def test_low_latency(console):
    with plugged("usb-serial"):
        for port in (PORT, "ttyUSB0"):
            for word, is_on in (("yes", True), ("no", False)):
                consolectl("tty", "set", port, "--low-latency", word)
                assert ("low_latency" in run("setserial", f"/dev/{port}").stdout) == is_on
                assert console.serial(port).low_latency() == is_on


def test_rs485_on_a_port_without_it_changes_nothing(console):
    port, before = console.serial(PORT), stty(PORT, "-a")
    assert port.rs485() == port.set_rs485(Rs485()) == Rs485()
    with pytest.raises(errors.InvalidArgs, match="flag enabled"):
        port.set_rs485(Rs485(frozenset({Rs485Flag.RX_DURING_TX})))
    refused = consolectl("tty", "set", PORT, "300", "--rs485", "on,after=2", check=False)
    assert "does not offer RS-485" in refused.stderr
    assert stty(PORT, "-a") == before
