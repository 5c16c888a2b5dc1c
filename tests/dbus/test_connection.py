"""Reaching a bus, calling out, and losing it."""

import asyncio
import os
import shutil
import socket

import pytest
from dbus_next import Message

from consoled.dbus.connect import dial, dial_host
from consoled.dbus.connection import BUS_DRIVER, Connection, Remote
from consoled.dbus.marshal import Variant
from consoled.dbus.message import BusError
from consoled.model.errors import InvalidArgs, Unavailable
from tests.dbus.sample import NAME, PATH, SAMPLE, notice
from tests.dbus.witness import until

THINGS = Remote(NAME, PATH, SAMPLE.name)


async def test_a_peers_error_is_raised_under_its_name(served, client):
    with pytest.raises(BusError, match="someone has it") as raised:
        await client.call(THINGS, "Fail", Variant("s", "busy"))
    assert raised.value.name == "org.consoled.Console1.Error.Busy"


async def test_a_call_has_a_deadline_and_an_abandoned_one_is_forgotten(client, join):
    mute = await join()
    remote = THINGS._replace(destination=mute.name)
    with pytest.raises(Unavailable, match=r"did not answer within 0\.01 s"):
        await client.call(remote, "Who", timeout=0.01)
    abandoned = asyncio.create_task(client.call(remote, "Who"))
    calls = [await mute.receive(), await mute.receive()]
    abandoned.cancel()
    await asyncio.wait([abandoned])
    assert not client._waiting
    for call in calls:
        await mute.send(Message.new_method_return(call))
    assert await client.call(BUS_DRIVER, "GetId")


@pytest.mark.parametrize("bus", [{"stray_replies": True}], indirect=True)
async def test_only_the_one_who_was_asked_can_answer(client, join):
    asked, third = await join(), await join()
    answer = asyncio.create_task(client.call(THINGS._replace(destination=asked.name), "Who"))
    call = await asked.receive()
    await third.send(Message.new_method_return(call, "s", ["third"]))
    await third.call("Who", destination=client.unique_name)
    await asked.send(Message.new_method_return(call, "s", ["asked"]))
    assert await answer == ["asked"]


async def test_losing_the_bus_ends_open_and_later_calls_with_the_cause(client, join, bus):
    mute = await join()
    told = []
    client.on_close += [lambda: told.append(1), lambda: told.append(2)]
    remote = THINGS._replace(destination=mute.name)
    cancelled, waiting = (asyncio.create_task(client.call(remote, "Who")) for _ in range(2))
    await mute.receive(), await mute.receive()
    cancelled.cancel()
    bus.process.kill()
    for call in (waiting, client.call(BUS_DRIVER, "GetId")):
        with pytest.raises(Unavailable, match="no longer on the bus: the bus closed"):
            await call
    await client.close()
    assert told == [1, 2]


async def test_closing_sends_what_is_queued_and_frees_the_socket(bus, join):
    listener = await join()
    line = await dial(bus.address)
    connection = await Connection.open(line)
    source = Remote(listener.name, PATH, SAMPLE.name)
    connection.emit(source, "Last", Variant("ay", bytes(4 << 20)))
    await connection.close()
    assert line.socket.fileno() == -1
    assert (await listener.signal("Last")).body == [bytes(4 << 20)]


async def test_a_failing_listener_costs_the_others_nothing(served, client):
    heard = []
    client.on_signal += [lambda signal: 1 / 0, lambda signal: heard.append(signal.member)]
    for _ in range(3):
        served.emitter.emit(notice(0, ""), to=client.unique_name)
    await until(lambda: heard.count("Notice") == 3)
    assert {type(each["exception"]) for each in served.escaped} == {ZeroDivisionError}
    served.escaped.clear()


async def test_the_address_comes_from_the_environment_and_may_list_several(bus, monkeypatch):
    escaped = bus.address.replace("/", "%2f")
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"{bus.address}-gone;other:a=b;{escaped},guid=0")
    connection = await Connection.open(await dial())
    assert connection.unique_name.startswith(":1.")
    await connection.close()


async def test_an_unreachable_bus_is_named_with_the_cause(tmp_path):
    with pytest.raises(Unavailable, match=r"bus at unix:path=.*/none: No such file"):
        await dial(f"unix:path={tmp_path}/none")
    with pytest.raises(Unavailable, match="only unix:path= and unix:abstract="):
        await dial("other:a=b")


@pytest.mark.parametrize(("answer", "cause"), [(b"REJECTED\r\n", "let us in"), (b"", "closed")])
async def test_a_bus_that_turns_us_away_says_so(answer, cause):
    async def turn_away(reader, writer):
        await reader.readline()
        writer.write(answer)
        writer.close()

    listener = socket.socket(socket.AF_UNIX)
    listener.bind("")
    async with await asyncio.start_unix_server(turn_away, sock=listener):
        with pytest.raises(Unavailable, match=cause):
            await dial(f"unix:abstract={listener.getsockname()[1:].decode()}")


@pytest.fixture
def ssh(tmp_path, monkeypatch):
    """Puts a script in the place of ssh. Returns the file that gets its arguments."""

    def install(script):
        program = tmp_path / "ssh"
        program.write_text(f'#!/bin/sh\necho "$@" >"{tmp_path}/arguments"\n{script}\n')
        program.chmod(0o755)
        monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
        return tmp_path / "arguments"

    return install


@pytest.mark.skipif(not shutil.which("systemd-stdio-bridge"), reason="needs systemd's bridge")
async def test_a_host_is_reached_through_the_bridge(served, bus, ssh):
    arguments = ssh(f"exec systemd-stdio-bridge --bus-path={bus.address}")
    line = await dial_host("me@[2001:db8::1]:2222")
    connection = await Connection.open(line)
    assert await connection.call(THINGS, "Echo", Variant("s", "far")) == ["far"]
    assert not connection.passes_files
    await connection.close()
    assert line.ssh.returncode is not None
    assert arguments.read_text() == "-xT -p 2222 -- me@2001:db8::1 systemd-stdio-bridge\n"


async def test_what_ssh_complains_of_is_the_cause(ssh):
    ssh(r"printf 'a banner\nPermission \033denied\n' >&2; exit 255")
    with pytest.raises(Unavailable, match=r"bus of far\.invalid: Permission \\x1bdenied$"):
        await dial_host("far.invalid")


@pytest.mark.parametrize("host", ["", "-V", "a b", "a;b", "me@-x", "host:port"])
async def test_a_host_cannot_be_an_option_or_a_command(ssh, host):
    arguments = ssh("")
    with pytest.raises(InvalidArgs, match="is not of the form"):
        await dial_host(host)
    assert not arguments.exists()
