"""What a command loads is most of what it costs."""

import subprocess
import sys

import pytest

from tests.dbus.private_bus import private_bus

SCRIPT = "import sys; from consoled.cli.main import main; main(); print(*sys.modules)"
CHANGES = ["switch 1", "font set auto", "keymap set de", "keymap layout de", "palette set nord"]
LISTINGS = ["status", "font list", "keymap list", "palette list", "tty list", "vt list"]


@pytest.mark.parametrize("line", CHANGES + LISTINGS)
def test_a_simple_command_loads_neither_asyncio_nor_pydantic(line, monkeypatch):
    with private_bus() as bus:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bus.address)
        command = [sys.executable, "-c", SCRIPT, *line.split()]
        result = subprocess.run(command, capture_output=True, text=True)
    assert "consoled is not installed or not running" in result.stderr
    loaded = set(result.stdout.split())
    assert "consoled.cli.main" in loaded
    assert not loaded & {"asyncio", "pydantic"}
