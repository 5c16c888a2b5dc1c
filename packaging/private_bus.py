"""private_bus.py FOLDER COMMAND...: the second half of packaging/run.

Start a bus and FOLDER/bin/consoled, run the command, stop both and remove FOLDER.
"""

import contextlib
import ctypes
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote
from xml.sax.saxutils import escape

CHECKOUT = Path(__file__).resolve().parents[1]
START_SECONDS = 120
STOP_SECONDS = 30
PR_SET_PDEATHSIG = 1

# As strict as a system bus, so that consoled's own bus policy decides who may call it.
BUS_CONFIG = """<busconfig>
  <listen>{address}</listen>
  <auth>EXTERNAL</auth>
  <policy context="default">
    <allow user="*"/>
    <allow receive_sender="*"/>
    <allow send_type="signal"/>
    <allow send_requested_reply="true" send_type="method_return"/>
    <allow send_requested_reply="true" send_type="error"/>
    <allow send_destination="org.freedesktop.DBus"/>
  </policy>
  <include>{policy}</include>
</busconfig>
"""


@contextlib.contextmanager
def server(command: list[Any], **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    """A process that Ctrl+C does not reach, and that ends with this one, even if that is killed."""
    prctl = ctypes.CDLL(None).prctl
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        start_new_session=True,
        preexec_fn=lambda: prctl(PR_SET_PDEATHSIG, signal.SIGTERM),
        **options,
    ) as process:
        try:
            yield process
        finally:
            process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(STOP_SECONDS)
            process.kill()


@contextlib.contextmanager
def bus(folder: Path) -> Iterator[str]:
    address = f"unix:path={quote(str(folder / 'bus'))}"
    policy = escape(str(CHECKOUT / "dbus-policy/org.consoled.Console1.conf"))
    config = folder / "bus.conf"
    config.write_text(BUS_CONFIG.format(address=address, policy=policy))
    command = ["dbus-daemon", f"--config-file={config}", "--nofork", "--print-address"]
    with server(command, stdout=subprocess.PIPE) as process:
        if not (process.stdout and process.stdout.readline()):
            sys.exit("packaging/run: dbus-daemon did not start")
        yield address


@contextlib.contextmanager
def daemon(folder: Path) -> Iterator[None]:
    program = folder / "bin/consoled"
    private = {"RUNTIME_DIRECTORY": "run", "STATE_DIRECTORY": "state", "NOTIFY_SOCKET": "notify"}
    environment = os.environ | {name: str(folder / leaf) for name, leaf in private.items()}
    (folder / "state").mkdir(mode=0o700)
    command = [program, "--config", CHECKOUT / "packaging/consoled.toml"]
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as notifications:
        notifications.bind(environment["NOTIFY_SOCKET"])
        with server(command, env=environment, stdout=sys.stderr) as process:
            wait_until_ready(process, notifications)
            yield
    if process.returncode < 0:  # killed, so it has not given back what its callers held
        subprocess.run([program, "--undo-leases"], env=environment)


def wait_until_ready(process: subprocess.Popen[bytes], notifications: socket.socket) -> None:
    with os.fdopen(os.pidfd_open(process.pid)) as ended:
        while notifications in select.select([notifications, ended], [], [], START_SECONDS)[0]:
            if b"READY=1" in notifications.recv(4096).split():
                return
    sys.exit("packaging/run: the daemon did not start")


def run(command: list[str]) -> int:
    """The command's exit status, as a shell would give it."""
    try:
        process = subprocess.Popen(command)
    except OSError as error:
        print(f"packaging/run: {command[0]}: {error.strerror}", file=sys.stderr)
        return 127 if isinstance(error, FileNotFoundError) else 126
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the terminal sends it to the command too
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: process.send_signal(received))
    status = process.wait()
    return status if status >= 0 else 128 - status


def main(folder: Path, command: list[str]) -> int:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    with contextlib.ExitStack() as stack:
        stack.callback(shutil.rmtree, folder)
        os.environ["PATH"] = f"{folder / 'bin'}:{os.environ['PATH']}"
        os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = stack.enter_context(bus(folder))
        stack.enter_context(daemon(folder))
        return run(command)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
