"""A bus that takes no descriptors drops their sender, as one does that SELinux keeps them from."""

import os
from io import FileIO

import pytest

from consoled.host import passing
from consoled.model.errors import NotSupported
from tests.dbus.private_bus import private_bus


@pytest.fixture
def terminal(tmp_path, monkeypatch):
    (mode := tmp_path / "enforce").write_text("1")
    monkeypatch.setattr(passing, "_SELINUX_MODE", mode)
    with FileIO(os.open(os.devnull, os.O_RDWR | os.O_NONBLOCK), "r+") as file:
        yield file


async def test_a_descriptor_that_the_bus_takes_is_passed(terminal, monkeypatch):
    with private_bus() as bus:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bus.address)
        assert os.get_blocking((await passing.ready_to_pass(terminal)).fileno())


async def test_one_that_it_refuses_gives_an_error_that_names_selinux(terminal, monkeypatch):
    with private_bus(max_message_unix_fds=0) as bus:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bus.address)
        with pytest.raises(NotSupported, match="SELinux"):
            await passing.ready_to_pass(terminal)
    assert terminal.closed
