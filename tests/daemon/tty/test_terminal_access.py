"""The limit on one user's calls, with a pty in the place of a serial port."""

import contextlib
import os
from io import FileIO

import pytest

from consoled.daemon.objects import Tty
from consoled.daemon.tty.access import MAX_CALLS_PER_USER, TerminalAccess
from consoled.dbus.server.callers import Caller
from consoled.kernel.serial import get_modem_lines
from consoled.kernel.terminal import get_discipline
from consoled.model.errors import LimitsExceeded, NotSupported

PORT = Tty("ttyS9")
ALICE, BOB = Caller(":1.1", 1000, 1, "a"), Caller(":1.2", 1001, 2, "b")


@pytest.fixture
def access():
    master, fd = os.openpty()

    class Ports:
        async def open(self, *_):
            return FileIO(os.dup(fd), "r+")

    yield TerminalAccess(None, None, Ports())
    os.close(fd)
    os.close(master)


async def test_one_user_cannot_crowd_out_another(access):
    async with contextlib.AsyncExitStack() as calls:
        for _ in range(MAX_CALLS_PER_USER):
            await calls.enter_async_context(access.opened(ALICE, PORT))
        with pytest.raises(LimitsExceeded):
            await access.run(ALICE, PORT, get_discipline, "reading")
        assert await access.run(BOB, PORT, get_discipline, "reading") == 0
    assert await access.run(ALICE, PORT, get_discipline, "reading") == 0


async def test_what_a_driver_lacks_is_not_supported(access):
    with pytest.raises(NotSupported, match="does not offer modem lines on ttyS9"):
        await access.run(ALICE, PORT, get_modem_lines, "modem lines")
