"""One declaration holds the daemon and the client to the same member."""

import subprocess
import sys
from pathlib import Path

import pytest

import consoled.daemon.app  # noqa: F401 (gives each member its handler)
from consoled.daemon.objects import ALL
from consoled.dbus.members import WritableProperty

MISMATCHES = """
from consoled.client.proxy import Proxy
from consoled.daemon.serving import ANYONE
from consoled.dbus.server.declare import reads, serves, writes
from consoled.protocol import manager, vt

class Handlers:
    @serves(manager.switch_to, ANYONE)
    async def right(self, caller: object, vt: int, timeout_ms: int) -> None: ...
    @serves(manager.switch_to, ANYONE)  # wrong
    async def argument(self, vt: str, timeout_ms: int) -> None: ...
    @serves(manager.find_free_vt, ANYONE)  # wrong
    def result(self) -> str: return ""
    @reads(manager.active_vt, ANYONE)  # wrong
    async def getter(self) -> str: return ""
    @writes(vt.mode, ANYONE)  # wrong
    def setter(self, mode: int) -> None: ...

async def call(proxy: Proxy) -> None:
    await proxy.call(manager.switch_to(1, 0))
    await proxy.call(manager.switch_to("1", 0))  # wrong
    (await proxy.call(manager.find_free_vt())).upper()  # wrong
    await proxy.set(manager.active_vt, 1)  # wrong
"""


@pytest.mark.parametrize("interface", ALL, ids=lambda interface: interface.short_name)
def test_the_daemon_serves_all_that_is_declared(interface):
    assert {*interface.methods, *interface.properties, *interface.signals} == {*interface.members}
    for name, served in interface.properties.items():
        assert bool(served.setter) == isinstance(interface.members[name], WritableProperty), name


def test_mypy_finds_a_mismatch_on_either_side(tmp_path):
    (path := tmp_path / "mismatches.py").write_text(MISMATCHES)
    command = sys.executable, "-m", "mypy", f"--cache-dir={tmp_path}", path
    said = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    found = {int(line.split(":")[1]) for line in said.stdout.splitlines() if ": error:" in line}
    lines = enumerate(MISMATCHES.splitlines(), 1)
    assert found == {number for number, line in lines if line.endswith("# wrong")}, said.stdout
