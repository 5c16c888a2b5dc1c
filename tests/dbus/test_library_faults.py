"""Each way in which stock dbus-next falls off the bus, leaks or stalls, and we must not."""

import asyncio
import os
import signal
import struct
import subprocess
import sys
from io import FileIO
from pathlib import Path

import pytest
from dbus_next import MessageType, SignatureTree, Variant

from consoled.dbus import marshal, transport
from consoled.dbus import message as codec
from consoled.dbus.connection import BUS_DRIVER, Remote
from consoled.dbus.server.marshal import _types
from consoled.model.errors import InvalidArgs, LimitsExceeded, Unavailable
from tests.dbus.sample import NAME, PATH, SAMPLE, notice, pipe_holding
from tests.dbus.witness import NO_REPLY, PROPERTIES, error_of, request, until


def open_descriptors():
    return len(list(Path("/proc/self/fd").iterdir()))


def read_pipe(message):
    with FileIO(message.unix_fds[0]) as pipe:
        return pipe.read().decode()


def freeze(bus):
    """Stop the bus from reading, so that our socket is sure to fill up."""
    bus.process.send_signal(signal.SIGSTOP)
    os.waitpid(bus.process.pid, os.WUNTRACED)


async def test_a_burst_of_signals_outlasts_a_full_socket(served, caller, bus):
    freeze(bus)
    for number in range(2000):
        served.emitter.emit(notice(number, "x" * 500), to=caller.name)
    bus.process.send_signal(signal.SIGCONT)
    assert [(await caller.receive()).body[0] for _ in range(2000)] == list(range(2000))


async def test_pipelined_large_replies_all_arrive(caller):
    await caller.send(request("Zeros", "u", 16 << 10), times=100)
    assert [(await caller.receive()).body for _ in range(100)] == [[bytes(16 << 10)]] * 100


async def test_a_thousand_calls_at_once_are_all_answered(client):
    answers = await asyncio.gather(*(client.call(BUS_DRIVER, "GetId") for _ in range(1000)))
    assert len(answers[0][0]) == 32
    assert answers == [answers[0]] * 1000


async def test_a_queued_descriptor_survives_its_owner_closing_it(served, caller, bus):
    before = open_descriptors()
    freeze(bus)
    for number in range(3):
        served.emitter.emit(notice(number, "x" * (1 << 20)), to=caller.name)
        with pipe_holding(f"pipe {number}") as pipe:
            source = Remote(caller.name, PATH, SAMPLE.name)
            served.connection.emit(source, "Pipe", marshal.Variant("h", pipe))
    bus.process.send_signal(signal.SIGCONT)
    texts = [read_pipe(await caller.signal("Pipe")) for _ in range(3)]
    assert texts == ["pipe 0", "pipe 1", "pipe 2"]
    assert open_descriptors() == before


async def test_the_queue_to_a_stuck_bus_has_an_end(client, bus, monkeypatch):
    monkeypatch.setattr(transport, "MAX_QUEUED_BYTES", 4 << 20)
    freeze(bus)
    for _ in range(6):
        client.emit(Remote("", PATH, SAMPLE.name), "Big", marshal.Variant("ay", bytes(1 << 20)))
    with pytest.raises(Unavailable, match="the bus has stopped reading"):
        client.check_open()


async def test_a_reply_too_large_for_the_bus_becomes_an_error(caller):
    assert error_of(await caller.call("Zeros", "u", 33 << 20)) == "LimitsExceeded"
    assert len((await caller.call("Zeros", "u", 15 << 20)).body[0]) == 15 << 20


async def test_a_call_too_large_for_the_bus_is_not_sent(client):
    with pytest.raises(LimitsExceeded, match="16 MiB"):
        await client.call(BUS_DRIVER, "GetId", marshal.Variant("ay", bytes(33 << 20)))
    assert await client.call(BUS_DRIVER, "GetId")


async def test_errors_echo_little_of_their_input(caller):
    long = "x" * (1 << 20)
    replies = [
        await caller.call("Get", "ss", SAMPLE.name, long, interface=PROPERTIES),
        await caller.call("Get", "ss", long, "Level", interface=PROPERTIES),
        await caller.call("Who", path=f"/{long}"),
        await caller.call("Fail", "s", "wordy"),
    ]
    errors = ["UnknownProperty", "UnknownInterface", "UnknownObject", "Busy"]
    assert [error_of(reply) for reply in replies] == errors
    assert all(len(reply.body[0]) <= 2048 for reply in replies)


async def test_text_that_the_bus_forbids_is_replaced(caller):
    assert (await caller.call("Decoded", "ay", b"a\0b\xffc")).body == ["a\ufffdb?c"]


@pytest.mark.parametrize(
    "value", [("o", "no path"), ("o", "/a/"), ("(uu)", [1]), ("u", -1), ("y", 256), ("s", None)]
)
async def test_a_value_that_the_bus_would_drop_us_for_is_not_sent(client, value):
    with pytest.raises(InvalidArgs, match="does not fit D-Bus type"):
        await client.call(BUS_DRIVER, "GetId", marshal.Variant(*value))
    assert await client.call(BUS_DRIVER, "GetId")


async def test_no_body_is_decoded_for_an_unknown_method_or_a_stray_signal(caller, monkeypatch):
    await caller.call("Who")
    decoded = []
    monkeypatch.setattr(codec.Message, "body", lambda message, *_: decoded.append(message.member))
    numbers = list(range(10_000))
    await caller.send(request("Stray", "au", numbers, message_type=MessageType.SIGNAL))
    assert error_of(await caller.call("Whom", "au", numbers)) == "UnknownMethod"
    assert error_of(await caller.call("Echo", "au", numbers)) == "InvalidArgs"
    assert not decoded


@pytest.mark.parametrize(
    "bus", [{"max_message_unix_fds": 40, "stray_replies": True}], indirect=True
)
async def test_stray_descriptors_are_closed_whatever_brings_them(caller, tmp_path):
    before = open_descriptors()
    reading, writing = os.pipe()
    folder = os.open(tmp_path, os.O_RDONLY)
    for fds in ([writing], [writing, folder] * 20):
        for fields in (
            {"message_type": MessageType.SIGNAL},
            {"message_type": MessageType.METHOD_RETURN, "reply_serial": 999},
            {"flags": NO_REPLY},
        ):
            await caller.send(request("Whom", "h", 0, unix_fds=fds, **fields))
        reply = await caller.call("Echo", "s", "", unix_fds=fds)
        assert (error_of(reply), reply.body) == (
            "LimitsExceeded",
            ["a call may carry no descriptors"],
        )
    for fd in (reading, writing, folder):
        os.close(fd)
    assert open_descriptors() == before


async def test_naming_a_descriptor_that_was_not_sent_is_the_callers_mistake(caller):
    assert error_of(await caller.call("TypeOf", "v", Variant("h", 3))) == "InvalidArgs"


async def test_a_returned_descriptor_arrives_and_our_copy_is_closed(served, caller, client, join):
    old_caller = await join(takes_fds=False)
    before = open_descriptors()
    for number in range(40):
        assert read_pipe(await caller.call("OpenPipe", "s", str(number))) == str(number)
    (pipe,) = await client.call(Remote(NAME, PATH, ""), "OpenPipe", marshal.Variant("s", "ours"))
    with pipe:
        assert pipe.read() == b"ours"
    await caller.send(request("OpenPipe", "s", "unwanted", flags=NO_REPLY))
    await old_caller.send(request("OpenPipe", "s", "undeliverable"))
    for each in (caller, old_caller):
        assert (await each.call("Echo", "s", "next")).body == ["next"]
    await until(lambda: not served.service.callers.tasks())
    assert open_descriptors() == before


async def test_signatures_do_not_pile_up(caller):
    calls = []
    for number in range(600):
        fields = f"{number:010b}".replace("0", "y").replace("1", "u")
        calls.append((request("TypeOf", "v", Variant(f"({fields})", [0] * 10)), f"({fields})"))
    SignatureTree._cache.clear()
    for call, signature in calls:
        assert (await caller.reply_to(await caller.send(call))).body == [signature]
    assert _types.cache_info().currsize <= 256
    assert len(SignatureTree._cache) < 10


async def test_serials_wrap_and_skip_zero(served, caller):
    await caller.call("Who")
    served.connection._serial = 2**32 - 3
    serials = [(await caller.call("Who")).serial for _ in range(4)]
    assert serials == [2**32 - 2, 2**32 - 1, 1, 2]


def by_hand(order, body, *extra_fields, flags=0):
    """A call of Echo, in a form that dbus-next cannot write."""

    def text(value):
        return struct.pack(f"{order}I", len(value)) + value.encode() + b"\0"

    fields = b""
    for field in (
        *extra_fields,
        b"\1\1o\0" + text(PATH),
        b"\3\1s\0" + text("Echo"),
        b"\6\1s\0" + text(NAME),
        b"\x08\1g\0\1s\0",
    ):
        fields += bytes(-len(fields) % 8) + field
    mark = b"l" if order == "<" else b"B"
    fixed = struct.pack(f"{order}cBBB3I", mark, 1, flags, 1, len(text(body)), 1, len(fields))
    return fixed + fields + bytes(-len(fields) % 8) + text(body)


async def test_big_endian_calls_unknown_flags_and_deep_variants_are_served(caller):
    for data in (by_hand(">", "hello"), by_hand("<", "hello", flags=0x80)):
        assert (await caller.reply_to(await caller.send_bytes(data))).body == ["hello"]
    nested = Variant("u", 1)
    for _ in range(62):
        nested = Variant("v", nested)
    assert (await caller.call("TypeOf", "v", nested)).body == ["v"]


@pytest.mark.parametrize(("count", "type_"), [(2, codec.METHOD_CALL), (5000, 0)])
def test_an_unknown_header_field_is_passed_over_unless_it_is_huge(count, type_):
    field = b"\x63\2au\0\0\0\0" + struct.pack("<I", 4 * count) + bytes(4 * count)
    data = by_hand("<", "hello", field)
    message = codec.Message(data[: codec.header_size(data)])
    assert (message.type, message.member) == (type_, "Echo" if type_ else "")


def test_the_import_works_without_what_python_3_15_removed():
    code = "import typing; vars(typing).pop('no_type_check_decorator', 0); "
    code += "import consoled.dbus.server.marshal"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_client_needs_no_dbus_next():
    code = "import sys; from consoled.client import *; assert 'dbus_next' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
