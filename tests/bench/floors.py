"""Programs with the standard modules and the message codec, and nothing else of ours."""

import contextlib
import subprocess
import tempfile
from py_compile import compile as compile_file

from consoled.dbus.message import PROPERTIES
from consoled.protocol.names import BUS_NAME, ROOT_PATH
from tests.bench.timing import PYTHON, spawn

_START = """
import gc, sys, _socket
gc.disable()
sys.path.append("/usr/lib/consoled")
"""
_MESSAGES = """
from consoled.dbus.marshal import Variant
from consoled.dbus.connect import dial
from consoled.dbus.connection import BUS_DRIVER, Connection, Remote
"""
_PARSING = f"""{_START}
sys.modules["socket"] = _socket
import argparse
{_MESSAGES}
from consoled.dbus.scheduler import BlockingScheduler
argparse._ = str
layout = lambda prog: argparse.HelpFormatter(prog, width=80)
parser = argparse.ArgumentParser(formatter_class=layout)
parser.add_argument("word", nargs="?")
parser.parse_args()
scheduler = BlockingScheduler()
"""
_COMMAND = f"""{_PARSING}
async def main():
    bus = await Connection.open(await dial(None, scheduler))
    for remote, member, arguments in CALLS:
        await bus.call(Remote(*remote), member, *[Variant(*each) for each in arguments])

scheduler.run(main())
gc.freeze()
"""
_CLIENT = f"""{_PARSING}
from consoled.client import AsyncConsole

async def main():
    (console := AsyncConsole())._link.scheduler = scheduler
    async with console:
        print("\\n".join(await console.CALL))

scheduler.run(main())
gc.freeze()
"""
_DAEMON = f"""{_START}
import asyncio, fcntl, os, select
{_MESSAGES}
POLKIT = "org.freedesktop.PolicyKit1"
AUTHORITY = Remote(POLKIT, "/org/freedesktop/PolicyKit1/Authority", POLKIT + ".Authority")
console, front = os.open("/dev/tty1", os.O_NOCTTY), os.open("/sys/class/tty/tty0/active", 0)

async def switch(call, vt):
    subject = Variant("(sa{{sv}})", ["system-bus-name", {{"name": Variant("s", call.sender)}}])
    action = Variant("s", "org.consoled.console1.switch")
    details = Variant("a{{ss}}", {{"member": "SwitchTo", "presence": "active"}})
    rest = Variant("u", 0), Variant("s", "")
    (verdict,) = await bus.call(AUTHORITY, "CheckAuthorization", subject, action, details, *rest)
    assert verdict[0]
    fcntl.ioctl(console, 0x5606, vt)
    while os.pread(front, 16, 0) != b"tty%d\\n" % vt:
        select.select([], [], [front])
    bus.write(*bus.encode_reply(call, []))

def answer(call):
    arguments = call.body()
    if call.member == "SwitchTo":
        asyncio.create_task(switch(call, arguments[0]))
    else:
        active = Variant("u", int(os.pread(front, 16, 0)[3:]))
        bus.write(*bus.encode_reply(call, [Variant("v", active)]))

async def main():
    global bus
    bus = await Connection.open(await dial())
    bus.on_call = answer
    await bus.call(BUS_DRIVER, "RequestName", Variant("s", "{BUS_NAME}"), Variant("u", 0))
    print(flush=True)
    await asyncio.Event().wait()

asyncio.run(main())
"""


def call(interface, member, *arguments, path=ROOT_PATH):
    return (BUS_NAME, path, f"{BUS_NAME}.{interface}"), member, list(map(tuple, arguments))


def get(interface, name):
    arguments = [("s", f"{BUS_NAME}.{interface}"), ("s", name)]
    return (BUS_NAME, ROOT_PATH, PROPERTIES), "Get", arguments


def get_all(interface, path):
    return (BUS_NAME, path, PROPERTIES), "GetAll", [("s", f"{BUS_NAME}.{interface}")]


def _compiled(text):
    with tempfile.NamedTemporaryFile("w", prefix="floor-", suffix=".py") as source:
        print(text, file=source, flush=True)
        return compile_file(source.name, f"{source.name}c", doraise=True)


def least_command(*calls):
    """A function that runs one which parses one argument, makes these calls and prints nothing."""
    program = _compiled(f"CALLS = {calls}\n{_COMMAND}")
    return lambda _=None: spawn(PYTHON, "-IS", program)


def least_client(listing):
    """The same through the client library, which prints a listing but has no commands."""
    program = _compiled(_CLIENT.replace("CALL", listing))
    return lambda _=None: spawn(PYTHON, "-IS", program)


@contextlib.contextmanager
def least_daemon():
    """One has our name meanwhile. It asks polkit and switches, or else names the active VT."""
    with subprocess.Popen([PYTHON, "-IS", _compiled(_DAEMON)], stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout.readline()
            yield
        finally:
            server.kill()
