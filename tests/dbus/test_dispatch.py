"""One call's way down, seen by a peer that shares no code with us."""

import contextlib
import dataclasses
import os

import pytest
from dbus_next import MessageFlag, MessageType

from consoled.dbus.server.dispatch import Service
from consoled.model.errors import Busy
from consoled.protocol.names import ERROR_NAMES
from tests.dbus.sample import NAME, Gate, Sample, Tree, notice
from tests.dbus.witness import DBUS, NO_REPLY, error_of, request, until


async def test_a_handler_learns_who_calls_and_on_what(caller):
    reply = await caller.call("Who")
    assert reply.body == [f"{caller.name} {caller.uid} {os.getpid()} the target"]


async def test_the_gate_sees_whether_it_may_ask_for_a_password(served, caller):
    await caller.call("Echo", "s", "")
    await caller.call("Echo", "s", "", flags=MessageFlag.ALLOW_INTERACTIVE_AUTHORIZATION)
    assert [call.interactive for call in served.gate.asked] == [False, True]


async def test_a_denied_call_is_recorded_and_does_not_run(served, caller):
    denied = await caller.call("GuardedNote", "u", 1)
    served.gate.is_open = True
    await caller.call("GuardedNote", "u", 2)
    assert denied.error_name == f"{DBUS}.Error.AccessDenied"
    assert served.sample.notes == [2]
    assert served.gate.recorded == [("GuardedNote", "the gate is shut"), ("GuardedNote", None)]


async def test_arguments_are_checked_before_anyone_is_asked_for_a_password(served, caller):
    reply = await caller.call("GuardedNote", "u", 10)
    assert (error_of(reply), reply.body) == ("InvalidArgs", ["a level must be 1 to 9, not 10"])
    assert not served.gate.asked


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (request("Who", path="/nowhere"), "UnknownObject"),
        (request("Who", interface="org.example.Other"), "UnknownInterface"),
        (request("Who", path="/org"), "UnknownInterface"),
        (request("Whom"), "UnknownMethod"),
        (request("Whom", interface=None), "UnknownMethod"),
        (request("Echo", "u", 1), "InvalidArgs"),
        (request("Echo"), "InvalidArgs"),
    ],
)
async def test_each_kind_of_wrong_call_has_its_own_error(caller, call, error):
    reply = await caller.reply_to(await caller.send(call))
    assert reply.error_name == f"{DBUS}.Error.{error}"


async def test_the_interface_may_be_left_out(caller):
    assert (await caller.call("Echo", "s", "é", interface=None)).body == ["é"]


async def test_our_errors_keep_their_name_and_text(caller):
    busy, kernel = [await caller.call("Fail", "s", how) for how in ("busy", "kernel")]
    assert (busy.error_name, busy.body) == ("org.consoled.Console1.Error.Busy", ["someone has it"])
    assert error_of(kernel) == "Kernel"
    assert kernel.body == ["the kernel refused KDFONTOP: Input/output error"]
    disk = await caller.call("Fail", "s", "disk")
    assert disk.body == ["cannot write /var/x: No space left on device"]


async def test_a_bug_goes_to_the_log_and_not_to_the_caller(caller, caplog):
    reply = await caller.call("Fail", "s", "bug")
    assert error_of(reply) == "Failed"
    assert reply.body == ["internal error; the journal has the details"]
    assert "a private detail" in caplog.text


@pytest.mark.parametrize("bus", [{"stray_replies": True}], indirect=True)
async def test_a_call_that_wants_no_reply_runs_and_gets_none(served, caller):
    await caller.send(request("Note", "u", 7, flags=NO_REPLY))
    await caller.send(request("Whom", flags=NO_REPLY))
    await caller.call("Who")
    assert served.sample.notes == [7]
    assert not caller.others


async def test_a_new_callers_calls_run_in_order(served, caller):
    for number in range(50):
        last = await caller.send(request("Note", "u", number))
    await caller.reply_to(last)
    assert served.sample.notes == list(range(50))


async def test_a_waiting_call_holds_up_nobody_and_ends_when_its_caller_leaves(served, caller):
    left = []
    served.service.callers.on_leave.append(left.append)
    await caller.send(request("Wait", "ay", b""))
    assert (await caller.call("Echo", "s", "next")).body == ["next"]
    assert served.sample.waiting == 1
    caller.leave()
    await until(lambda: not served.service.callers.tasks() and not served.sample.waiting)
    assert left == [caller.name]
    assert served.gate.recorded[-1] == ("Wait", "it was cut short")


@pytest.mark.parametrize("fate", ["done", "too slow", "rests on a lease"])
async def test_a_call_outlasts_its_caller(served, caller, monkeypatch, fate):
    left, callers = [], served.service.callers
    callers.on_leave.append(left.append)
    callers.holds_leases = lambda name: fate == "rests on a lease"
    if fate == "too slow":
        monkeypatch.setattr("consoled.dbus.server.callers.GRACE_SECONDS", 0)
    await caller.send(request("NoteLater", "u", 7))
    await until(lambda: served.sample.waiting)
    caller.leave()
    await until(lambda: left)
    if fate == "done":
        assert callers.has_left(caller.name)
        served.sample.release.set()
    await until(lambda: not callers.tasks())
    assert served.sample.notes == [7] * (fate == "done")


async def test_a_handler_gets_the_caller_as_the_gate_has_completed_it(served, caller):
    @contextlib.asynccontextmanager
    async def admitted(call):
        call.caller = dataclasses.replace(call.caller, pid=77)
        yield

    served.gate.admitted = admitted
    assert (await caller.call("Who")).body[0].split()[2] == "77"


async def test_only_the_bus_can_say_that_a_caller_left(served, caller, join):
    await caller.send(request("Wait", "ay", b""))
    await until(lambda: served.sample.waiting)
    other = await join()
    body = (caller.name, caller.name, "")
    signal = request("NameOwnerChanged", "sss", *body, interface=DBUS)
    signal.message_type = MessageType.SIGNAL
    await other.send(signal)
    await other.call("Who")
    assert served.sample.waiting == 1


async def test_calls_wait_for_the_start(client, join):
    caller = await join()
    service = Service(client, [Sample()], Tree(), gate := Gate(), ERROR_NAMES)
    await service.claim(NAME)
    serial = await caller.send(request("Echo", "s", "early"))
    await until(service.callers.tasks)
    assert not gate.asked
    service.start()
    assert (await caller.reply_to(serial)).body == ["early"]


async def test_stopping_ends_open_calls_and_the_bus_tells_their_callers(client, join):
    caller = await join()
    service = Service(client, [sample := Sample()], Tree(), Gate(), ERROR_NAMES)
    await service.claim(NAME)
    service.start()
    serial = await caller.send(request("Wait", "ay", b""))
    await until(lambda: sample.waiting)
    await service.stop()
    assert not sample.waiting
    await client.close()
    assert error_of(await caller.reply_to(serial)) == "NoReply"


async def test_a_second_daemon_is_told_that_the_name_is_taken(served, client):
    with pytest.raises(Busy, match=f"already owns {NAME}"):
        await Service(client, [], Tree(), Gate(), ERROR_NAMES).claim(NAME)


async def test_a_signal_for_one_caller_reaches_no_other(served, caller, join):
    other = await join()
    await other.ask_bus("AddMatch", "s", f"sender='{NAME}'")
    served.emitter.emit(notice(1, "private"), to=caller.name)
    served.emitter.emit(notice(2, "public"))
    assert (await caller.signal("Notice")).body == [1, "private"]
    assert (await other.signal("Notice")).body == [2, "public"]
