"""Which of systemd's jobs the bus tells us of."""

from consoled.dbus.connect import dial
from consoled.dbus.connection import BUS_DRIVER, Connection
from consoled.dbus.marshal import Variant
from consoled.host.uevents import SYSTEMD, Trigger, Triggers
from tests.dbus.private_bus import private_bus


async def test_only_the_console_units_are_heard():
    heard = []
    with private_bus() as bus:
        systemd, ours = [await Connection.open(await dial(bus.address)) for _ in range(2)]
        name = Variant("s", SYSTEMD.destination)
        await systemd.call(BUS_DRIVER, "RequestName", name, Variant("u", 0))
        triggers = Triggers()
        triggers.listeners.append(lambda trigger, vt: heard.append(trigger))
        await triggers.watch_units(ours)
        for unit in ("ssh.service", "keyboard-setup.service", "keyboard-setup.service.bak"):
            job = Variant("u", 1), Variant("o", "/job"), Variant("s", unit), Variant("s", "done")
            systemd.emit(SYSTEMD._replace(destination=""), "JobRemoved", *job)
        for connection in (systemd, ours):
            await connection.call(BUS_DRIVER, "GetId")
            await connection.close()
    assert heard == [Trigger.SETUP_UNIT]
