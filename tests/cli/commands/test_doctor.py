"""What doctor says when nothing answers."""

import json
import signal
import subprocess
import sys

import pytest

from consoled.cli.commands import doctor
from consoled.cli.running import run_command
from tests.dbus.private_bus import private_bus

DAEMON = """
import asyncio
from consoled.dbus.marshal import Variant
from consoled.dbus.connect import dial
from consoled.dbus.connection import BUS_DRIVER, Connection
async def main():
    connection = await Connection.open(await dial())
    name = Variant("s", "org.consoled.Console1")
    await connection.call(BUS_DRIVER, "RequestName", name, Variant("u", 0))
    print(flush=True)
    await asyncio.sleep(100)
asyncio.run(main())
"""


@pytest.fixture
def bus(monkeypatch, tmp_path):
    """The active VT is one that no machine has, so that doctor opens none of this one's."""
    (tmp_path / "active").write_text("tty99\n")
    monkeypatch.setattr("consoled.kernel.vt.ACTIVE_FILE", tmp_path / "active")
    monkeypatch.setattr(doctor, "PATIENCE_SECONDS", 1, raising=False)
    with private_bus() as bus:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bus.address)
        yield bus


def finding(capsys):
    assert run_command(["doctor", "--json"]) == 1
    (found,) = json.loads(capsys.readouterr().out)["findings"]
    return found


@pytest.mark.timeout(20)
def test_a_stopped_daemon_is_named_with_what_can_be_seen_without_it(bus, capsys):
    with subprocess.Popen([sys.executable, "-c", DAEMON], stdout=subprocess.PIPE) as daemon:
        try:
            daemon.stdout.readline()
            daemon.send_signal(signal.SIGSTOP)
            found = finding(capsys)
        finally:
            daemon.kill()
    assert found["problem"] == "the daemon does not answer; tty99 is active"
    assert found["remedy"].startswith(f"kill -CONT {daemon.pid}")


@pytest.mark.timeout(20)
def test_a_stopped_bus_is_named(bus, capsys):
    bus.process.send_signal(signal.SIGSTOP)
    assert finding(capsys)["problem"] == "the system bus does not answer; tty99 is active"
