"""A dbus-daemon of a test's own, with the system bus's default limits and a policy like its own."""

import contextlib
import os
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

NOBODY = 65534

_CONFIGURATION = """<busconfig>
  <listen>unix:path={socket}</listen>
  <auth>EXTERNAL</auth>
  <policy context="default">
    <allow user="*"/>
    <allow own="*"/>
    <allow send_type="signal"/>
    <allow send_type="method_call"/>
    <allow send_type="method_return" send_requested_reply="{only_requested}"/>
    <allow send_type="error" send_requested_reply="{only_requested}"/>
    <allow receive_type="signal"/>
    <allow receive_type="method_call"/>
    <allow receive_type="method_return" receive_requested_reply="{only_requested}"/>
    <allow receive_type="error" receive_requested_reply="{only_requested}"/>
  </policy>
  {limits}
</busconfig>
"""


class PrivateBus(NamedTuple):
    address: str
    socket: Path
    process: subprocess.Popen


@contextlib.contextmanager
def private_bus(*, stray_replies=False, **limits):
    """Run a bus that admits every user. `limits` are dbus-daemon's, such as max_message_size."""
    with tempfile.TemporaryDirectory(prefix="bus-") as folder:
        Path(folder).chmod(0o755)
        socket, configuration = Path(folder, "socket"), Path(folder, "bus.conf")
        configuration.write_text(
            _CONFIGURATION.format(
                socket=socket,
                only_requested=str(not stray_replies).lower(),
                limits="".join(f'<limit name="{key}">{n}</limit>' for key, n in limits.items()),
            )
        )
        command = ["dbus-daemon", f"--config-file={configuration}", "--nosyslog", "--print-address"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            try:
                assert process.stdout.readline(), "dbus-daemon did not start"
                yield PrivateBus(f"unix:path={socket}", socket, process)
            finally:
                process.kill()


@contextlib.contextmanager
def as_user(uid):
    """A socket connected in this block belongs to `uid`, if we are root. Yields who it is."""
    if os.geteuid() != 0:
        yield os.geteuid()
        return
    os.seteuid(uid)
    try:
        yield uid
    finally:
        os.seteuid(0)
