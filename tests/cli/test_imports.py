"""What a command loads is most of what it costs. docs/performance.md has the figures."""

import subprocess
import sys

import pytest

from tests.dbus.private_bus import private_bus

# What these import in turn differs from one Python to the next.
STANDARD = """argparse array atexit collections.abc contextlib enum gc importlib.machinery
    math select _socket struct typing"""
USING_THEM = (
    "typing.NamedTuple('Pair', [('first', 'int')]); "
    "contextlib.ExitStack().enter_context(contextlib.nullcontext())"
)
DBUS_NEXT = "_consoled_dbus_next"
EVERY_COMMAND = """lazy
    bus bus.codec bus.connect bus.connection bus.marshallers bus.names bus.scheduler bus.transport
    bus.values bus.wire
    cli cli.declare cli.invocation cli.main cli.commands cli.parser cli.running cli.values
    client client.console client.link client.proxy client.sync
    model model.errors model.modes model.text"""
STATUS = """bus.report_values bus.settings_values
    cli.changing cli.layout cli.live_names cli.commands.status
    client.keyboard client.settings client.vt model.reports model.settings"""


@pytest.fixture
def loaded_by(monkeypatch):
    def load(line, *later):
        script = (
            f"import sys, {', '.join(STANDARD.split())}; {USING_THEM}; "
            "before = set(sys.modules); "
            f"from consoled.cli.main import main; main({line.split()}); "
            f"[__import__(name) for name in {later}]; print(*sys.modules.keys() - before)"
        )
        result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
        assert "consoled is not installed or not running" in result.stderr
        return {name for name in result.stdout.split() if not name.startswith(DBUS_NEXT)}

    with private_bus() as bus:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bus.address)
        yield load


def ours(names):
    return {"consoled", *(f"consoled.{name}" for name in names.split())}


def test_switch_loads_just_these(loaded_by):
    assert loaded_by("switch 1") == ours(f"{EVERY_COMMAND} cli.commands.switch")


def test_status_loads_just_these(loaded_by):
    # With no daemon it ends at its first call, before it has used these.
    later = ours("bus.report_values client.keyboard client.settings client.vt")
    assert loaded_by("status", *later) == ours(f"{EVERY_COMMAND} {STATUS}")


@pytest.mark.parametrize(
    "line", ["font list", "keymap list", "palette list", "tty list", "keymap layout de"]
)
def test_a_listing_or_a_change_by_name_loads_nothing_slow(loaded_by, line):
    slow = {"asyncio", "dataclasses", "subprocess", "threading", "consoled.formats.files"}
    assert not loaded_by(f"--no-ask-password {line}") & slow
