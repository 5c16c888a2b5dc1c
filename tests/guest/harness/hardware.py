"""The guest's hardware, driven from inside through QEMU's monitor."""

import functools
import json
import os
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

from .waiting import wait_until


def qmp(command, **arguments):
    """Run a QMP command. Underscores in the names of arguments stand for hyphens."""
    reply = _exchange(_monitor(), command, {k.replace("_", "-"): v for k, v in arguments.items()})
    if "error" in reply:
        raise RuntimeError(f"{command}: {reply['error']['desc']}")
    return reply["return"]


def serial_output(port="ttyS1"):
    """What has left /dev/ttyS1, or a plugged /dev/ttyUSB0, since the last call."""
    return qmp("ringbuf-read", device=port, size=65536)


@contextmanager
def plugged(driver):
    """Plug in a `usb-kbd` or a `usb-serial`, and yield its node in /dev once udev is done."""
    pattern = {"usb-kbd": "input/by-id/usb-*-kbd", "usb-serial": "serial/by-id/usb-*"}[driver]
    wiring = {"chardev": "ttyUSB0", "always_plugged": True} if driver == "usb-serial" else {}

    def nodes():
        with suppress(FileNotFoundError):  # udev removes the folder with its last link.
            return list(Path("/dev").glob(pattern))
        return []

    qmp("device_add", driver=driver, id=driver, **wiring)
    try:
        yield wait_until(nodes)[0].resolve()
    finally:
        qmp("device_del", id=driver)
        wait_until(lambda: not nodes())


@functools.cache
def _monitor():
    fd = os.open("/dev/virtio-ports/qmp", os.O_RDWR)
    monitor = os.fdopen(fd, "rb")
    _exchange(monitor, "qmp_capabilities", {})  # an error from the second process on: harmless
    return monitor


def _exchange(monitor, command, arguments):
    tag = uuid.uuid4().hex
    request = {"execute": command, "arguments": arguments, "id": tag}
    os.write(monitor.fileno(), json.dumps(request).encode() + b"\n")
    for line in monitor:
        if tag.encode() in line:
            return json.loads(line)
    raise EOFError("QEMU closed its monitor")
