"""Handing a terminal to a caller. A bus that may not receive a descriptor drops its sender."""

import contextlib
import os
from io import FileIO
from pathlib import Path

from consoled.dbus.connect import dial
from consoled.dbus.connection import BUS_DRIVER, Connection
from consoled.dbus.marshal import Variant
from consoled.dbus.message import BusError
from consoled.model.errors import NotSupported, Unavailable

_SELINUX_MODE = Path("/sys/fs/selinux/enforce")


async def ready_to_pass(file: FileIO) -> FileIO:
    """Make it blocking. If it would cost us the bus, close it and raise NotSupported."""
    with contextlib.ExitStack() as on_failure:
        on_failure.enter_context(file)
        if _is_selinux_enforcing() and not await _bus_takes(file):
            raise NotSupported(
                "the bus does not take this terminal's descriptor; SELinux's policy must let "
                "system_dbusd_t read and write terminals (see ausearch -m avc)"
            )
        os.set_blocking(file.fileno(), True)
        on_failure.pop_all()
    return file


def _is_selinux_enforcing() -> bool:
    with contextlib.suppress(OSError):
        return _SELINUX_MODE.read_text().strip() == "1"
    return False


async def _bus_takes(file: FileIO) -> bool:
    """Try it on a connection that we can afford to lose."""
    spare = await Connection.open(await dial())
    try:
        with contextlib.suppress(BusError):  # The argument is wrong, but it has arrived.
            await spare.call(BUS_DRIVER, "GetId", Variant("h", FileIO(os.dup(file.fileno()), "r+")))
    except Unavailable:
        return False
    finally:
        await spare.close()
    return True
