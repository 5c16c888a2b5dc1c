"""systemd matches the names in DeviceAllow= only against the drivers that are loaded by then."""

import contextlib

from consoled.dbus.connection import Connection
from consoled.dbus.message import Variant
from consoled.dbus.names import PROPERTIES
from consoled.host.triggers import SYSTEMD
from consoled.model.errors import ConsoleError

_OUR_UNIT = SYSTEMD._replace(path=f"{SYSTEMD.path}/unit/self", interface=PROPERTIES)
_SERVICE = "org.freedesktop.systemd1.Service"


async def renew_device_policy(connection: Connection | None) -> None:
    """Have it match them again. The policy is set to what it is, so the list allows no more."""
    if connection is None:
        return
    with contextlib.suppress(ConsoleError):
        names = Variant("s", _SERVICE), Variant("s", "DevicePolicy")
        (policy,) = await connection.call(_OUR_UNIT, "Get", *names)
        await connection.call(
            _OUR_UNIT._replace(interface="org.freedesktop.systemd1.Unit"),
            "SetProperties",
            Variant("b", True),
            Variant("a(sv)", [["DevicePolicy", policy]]),
        )
        await connection.call(_OUR_UNIT, "Get", *names)  # By this answer it has been applied.
