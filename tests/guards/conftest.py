"""The whole daemon on a private bus. alice is on tty1, which is active, and bob on tty2."""

import contextlib
import gc
import os
import subprocess
from types import SimpleNamespace

import pytest

from consoled.client import AsyncConsole
from consoled.daemon.app import App
from consoled.daemon.config import Config
from consoled.daemon.context import Context
from consoled.daemon.serve import start
from consoled.dbus.connect import dial
from consoled.dbus.connection import BUS_DRIVER, Connection
from consoled.dbus.marshal import Variant
from consoled.dbus.server.callers import Caller, Peer, User
from consoled.dbus.server.dispatch import join_to_serve
from consoled.host import sessions
from tests.dbus.private_bus import private_bus
from tests.guards import stand_ins

UIDS = {"root": 0, "alice": 1000, "bob": 1001}


@pytest.fixture
def console(monkeypatch):
    console = stand_ins.Console()
    monkeypatch.setattr(os, "open", console.open)
    monkeypatch.setattr("consoled.kernel.ioctl._libc_ioctl", console.request)
    monkeypatch.setattr("consoled.kernel.framebuffer.redraw", lambda: None)
    monkeypatch.setattr("consoled.kernel.vt.is_allocated", lambda vt: vt < 16)
    monkeypatch.setattr("consoled.kernel.vt.open_vts", lambda fd: set())
    monkeypatch.setattr("consoled.daemon.context.ActiveVt", lambda: console)
    monkeypatch.setattr("consoled.daemon.auth.ownership.device_owner", lambda vt: 0)
    for module in ("auth.ownership", "vt.reservations"):
        monkeypatch.setattr(f"consoled.daemon.{module}.logging_vts", set)
    return console


@pytest.fixture
def logind(monkeypatch):
    logind = stand_ins.Logind()
    monkeypatch.setattr(sessions, "_text", logind.text)
    monkeypatch.setattr(sessions, "_number", logind.number)
    monkeypatch.setattr(sessions.login, "sessions", logind.sessions)
    monkeypatch.setattr(sessions.Sessions, "watch", lambda self: None)
    logind.open("c1", UIDS["alice"], 1)
    logind.open("c2", UIDS["bob"], 2)
    logind.open("ssh", UIDS["alice"], 0)
    return logind


@pytest.fixture
async def world(tmp_path_factory, monkeypatch, console, logind):
    """`process(user, session)` starts one, and `join` connects as one."""
    async with contextlib.AsyncExitStack() as stack:
        bus, callers = stack.enter_context(private_bus()), {}

        async def connect(name=""):
            connection = await Connection.open(await dial(bus.address))
            stack.push_async_callback(connection.close)
            if name:
                flags = Variant("u", 0)
                await connection.call(BUS_DRIVER, "RequestName", Variant("s", name), flags)
            return connection

        def process(user, session=""):
            child = stack.enter_context(subprocess.Popen(["sleep", "100"]))
            stack.callback(child.kill)
            logind.session_of[child.pid] = session
            return Caller("", UIDS[user], child.pid, "sleep")

        async def join(user, session="", **options):
            client = await stack.enter_async_context(AsyncConsole(address=bus.address, **options))
            name, who = client._link.connection.unique_name, process(user, session)
            callers[name] = Caller(name, who.uid, who.pid, who.command)
            return client

        async def identify(peer):  # Only root could connect as other users.
            peer.caller = callers[peer.name]
            uid = peer.caller.uid
            peer.allowance.move_to(peer._users.setdefault(uid, User(is_root=uid == 0)))
            return peer.caller

        def log_out(session):
            logind.close(session)
            for listener in context.sessions.on_change:
                listener()

        monkeypatch.setattr(Peer, "identify", identify)
        monkeypatch.setattr(gc, "freeze", lambda: None)
        polkit = stand_ins.Polkit(await connect("org.freedesktop.PolicyKit1"))
        logind.connection = await connect("org.freedesktop.login1")
        folder = tmp_path_factory.mktemp("run")  # A socket's path must be short.
        context = Context(Config(), folder / "consoled.toml", folder, folder)
        app = App(context)
        context.emitter.connection = await join_to_serve(await dial(bus.address))
        stack.push_async_callback(context.emitter.connection.close)
        service = await start(context, app, context.emitter.connection)
        stack.callback(app.loans.stop)
        stack.push_async_callback(context.background.stop)
        stack.push_async_callback(service.stop)
        yield SimpleNamespace(
            app=app, context=context, polkit=polkit, process=process, join=join, log_out=log_out
        )


@pytest.fixture
def polkit(world):
    return world.polkit


@pytest.fixture
async def alice(world):
    return await world.join("alice", "c1")


@pytest.fixture
async def bob(world):
    return await world.join("bob", "c2")


@pytest.fixture
async def root(world):
    return await world.join("root")
