"""Properties, Introspectable and Peer, as the D-Bus specification has them."""

import asyncio
import shutil
from xml.etree import ElementTree

import pytest
from dbus_next import MessageFlag, Variant
from dbus_next.aio import MessageBus

from consoled.dbus.server.signals import encoded_change
from tests.dbus.sample import NAME, PATH, SAMPLE
from tests.dbus.witness import DBUS, PROPERTIES, error_of, request

INTERACTIVE = MessageFlag.ALLOW_INTERACTIVE_AUTHORIZATION


async def ask(caller, member, *body, **fields):
    signature = {"Get": "ss", "GetAll": "s", "Set": "ssv"}[member]
    return await caller.call(member, signature, *body, interface=PROPERTIES, **fields)


@pytest.mark.parametrize("interface", [SAMPLE.name, ""])
async def test_get_and_set(served, caller, interface):
    served.gate.is_open = True
    assert (await ask(caller, "Set", interface, "Level", Variant("u", 4))).error_name is None
    assert (await ask(caller, "Get", interface, "Level")).body == [Variant("u", 4)]
    assert (await ask(caller, "Get", interface, "Secret")).body == [Variant("s", "hidden")]


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (("Get", SAMPLE.name, "Secret"), "AccessDenied"),
        (("Get", SAMPLE.name, "Absent"), "NotAllocated"),
        (("Get", SAMPLE.name, "Other"), "UnknownProperty"),
        (("Get", "org.example.Other", "Level"), "UnknownInterface"),
        (("GetAll", "org.example.Other"), "UnknownInterface"),
        (("Set", SAMPLE.name, "Level", Variant("u", 2)), "AccessDenied"),
        (("Set", SAMPLE.name, "Level", Variant("u", 10)), "InvalidArgs"),
        (("Set", SAMPLE.name, "Level", Variant("s", "2")), "InvalidArgs"),
        (("Set", SAMPLE.name, "Secret", Variant("s", "x")), "PropertyReadOnly"),
        (("Set", SAMPLE.name, "Other", Variant("u", 2)), "UnknownProperty"),
    ],
)
async def test_a_wrong_request_changes_nothing(served, caller, call, error):
    assert error_of(await ask(caller, *call)) == error
    assert (served.sample.level_now, served.sample.secret_now) == (1, "hidden")


async def test_get_all_leaves_out_what_is_denied_or_has_no_value(served, caller):
    assert (await ask(caller, "GetAll", SAMPLE.name)).body == [{"Level": Variant("u", 1)}]
    served.gate.is_open = True
    assert set((await ask(caller, "GetAll", "")).body[0]) == {"Level", "Secret"}
    assert (await ask(caller, "GetAll", f"{DBUS}.Peer")).body == [{}]


async def test_get_all_asks_for_no_password_but_set_may(served, caller):
    await ask(caller, "GetAll", SAMPLE.name, flags=INTERACTIVE)
    assert [call.interactive for call in served.gate.asked] == [False] * 3
    assert not served.gate.recorded
    await ask(caller, "Set", SAMPLE.name, "Level", Variant("u", 2), flags=INTERACTIVE)
    assert served.gate.asked[-1].interactive


async def test_a_setter_is_announced_before_its_reply(served, caller):
    served.gate.is_open = True
    await caller.ask_bus("AddMatch", "s", f"sender='{NAME}'")
    await ask(caller, "Set", SAMPLE.name, "Level", Variant("u", 3))
    (signal,) = [each for each in caller.others if each.member == "PropertiesChanged"]
    assert (signal.path, signal.interface) == (PATH, PROPERTIES)
    assert signal.body == [SAMPLE.name, {"Level": Variant("u", 3)}, []]


async def test_changes_go_out_together_and_no_guarded_one_ever_does(served, caller):
    await caller.ask_bus("AddMatch", "s", f"sender='{NAME}'")
    with pytest.raises(TypeError, match="Secret is not declared to emit"):
        encoded_change(SAMPLE.members["Secret"], "hidden", PATH)
    announcer, level = served.service.announcer, {"Level": Variant("u", 1)}
    async with announcer.together():
        for name in ("Level", "Secret", "Absent", "Level"):
            announcer.note(PATH, [SAMPLE.properties[name]])
            await asyncio.sleep(0)
    await announcer.added("/", PATH, [SAMPLE])
    assert [(await caller.receive()).body for _ in range(3)] == [
        [SAMPLE.name, level, ["Absent"]],
        [PATH, {SAMPLE.name: level}],
        [SAMPLE.name, level, []],
    ]


@pytest.mark.parametrize("may_read", [False, True])
async def test_the_object_manager_shows_what_get_all_would(served, caller, may_read):
    served.gate.is_open = may_read
    where = {"interface": f"{DBUS}.ObjectManager"}
    (objects,) = (await caller.call("GetManagedObjects", path="/", **where)).body
    (values,) = (await ask(caller, "GetAll", SAMPLE.name)).body
    assert (objects, "Secret" in values) == ({PATH: {SAMPLE.name: values}}, may_read)
    assert error_of(await caller.call("GetManagedObjects", **where)) == "UnknownInterface"


async def test_ping_answers_on_any_path_and_on_a_client(caller, client):
    for where in ({"path": "/nowhere"}, {"destination": client.unique_name}):
        reply = await caller.call("Ping", interface=f"{DBUS}.Peer", **where)
        assert (reply.error_name, reply.body) == (None, [])
    assert error_of(await caller.call("Who", destination=client.unique_name)) == "UnknownObject"


async def test_the_machine_id_is_the_buses_every_time(caller):
    peer = f"{DBUS}.Peer"
    expected = await caller.ask_bus("GetMachineId", interface=peer)
    for _ in range(3):
        assert (await caller.call("GetMachineId", interface=peer)).body == expected


async def test_introspection_runs_no_getter_and_describes_each_member(served, caller):
    introspectable = f"{DBUS}.Introspectable"
    (xml,) = (await caller.call("Introspect", interface=introspectable)).body
    node = ElementTree.fromstring(xml)
    names = {each.get("name") for each in node}
    assert names == {SAMPLE.name, PROPERTIES, introspectable, f"{DBUS}.Peer"}
    assert [each.attrib for each in node.find("*/method[@name='Measure']")] == [
        {"name": "data", "type": "ay", "direction": "in"},
        {"name": "size", "type": "u", "direction": "out"},
    ]
    assert [each.get("direction") for each in node.find("*/method[@name='Who']")] == ["out"]
    assert [each.get("type") for each in node.find("*/signal[@name='Notice']")] == ["u", "s"]
    assert {
        each.get("name"): (each.get("type"), each.get("access"), each[0].get("value"))
        for each in node.iter("property")
    } == {
        "Level": ("u", "readwrite", "true"),
        "Secret": ("s", "read", "false"),
        "Absent": ("u", "read", "false"),
    }
    assert not served.gate.asked
    nowhere = await caller.call("Introspect", interface=introspectable, path="/nowhere")
    assert error_of(nowhere) == "UnknownObject"


async def test_a_stock_proxy_works_from_our_introspection(served, bus):
    stock = await MessageBus(bus.address).connect()
    proxy = stock.get_proxy_object(NAME, PATH, await stock.introspect(NAME, PATH))
    things = proxy.get_interface(SAMPLE.name)
    assert (await things.call_echo("hello"), await things.get_level()) == ("hello", 1)
    stock.disconnect()
    await stock.wait_for_disconnect()


@pytest.mark.skipif(not shutil.which("busctl"), reason="needs systemd's busctl")
async def test_busctl_walks_the_tree_and_reads_the_object(served, bus):
    async def busctl(*words):
        process = await asyncio.create_subprocess_exec(
            "busctl", f"--address={bus.address}", *words, stdout=asyncio.subprocess.PIPE
        )
        output, _ = await process.communicate()
        assert process.returncode == 0
        return [line.split() for line in output.decode().splitlines()]

    assert await busctl("--list", "tree", NAME) == [["/"], ["/org"], ["/org/example"], [PATH]]
    level = [".Level", "property", "u", "1", "emits-change", "writable"]
    assert level in await busctl("introspect", NAME, PATH)
    assert await busctl("call", NAME, PATH, SAMPLE.name, "Echo", "s", "hi") == [["s", '"hi"']]


async def test_a_read_passes_the_gate_and_overtakes_no_earlier_call(served, caller):
    served.gate.is_open = True
    get = request("Get", "ss", SAMPLE.name, "Level", interface=PROPERTIES)
    await caller.call("Who")
    assert (await caller.reply_to(await caller.send(get))).body == [Variant("u", 1)]
    assert [call.handler.name for call in served.gate.asked] == ["Who", "Level"]

    put = request("Set", "ssv", SAMPLE.name, "Level", Variant("u", 4), interface=PROPERTIES)
    put.serial, get.serial = 1001, 1002
    caller.socket.sendall(put._marshall() + get._marshall())
    assert (await caller.reply_to(get.serial)).body == [Variant("u", 4)]


@pytest.mark.parametrize(
    ("name", "error"),
    [("Secret", "AccessDenied"), ("Absent", "NotAllocated"), ("Other", "UnknownProperty")],
)
async def test_a_known_caller_is_refused_like_a_new_one(caller, name, error):
    assert [error_of(await ask(caller, "Get", SAMPLE.name, name)) for _ in range(2)] == [error] * 2
