"""A faulty declaration fails where it stands, which is at import."""

import runpy
from enum import StrEnum
from typing import NamedTuple

import pytest

from consoled.dbus import wire
from consoled.dbus.marshal import Variant
from consoled.dbus.members import Interface, wire_of
from consoled.dbus.server.declare import reads, serves, writes
from consoled.model.errors import InvalidArgs
from consoled.protocol.names import tty_path
from tests.dbus.sample import ANYONE, GUARDED

DECLARED = """
@it.writable
def level() -> int: ...
@it.readable("true")
def key() -> int: ...
@it.method()
def free_vt(vts: list[int]) -> None: ...
@reads(level, ANYONE)
def get_level(self): "Doc."
"""


@pytest.fixture
def declare(tmp_path):
    def declare(source):
        (tmp_path / "module.py").write_text(DECLARED + source)
        given = {"it": Interface("org.example.It", "Doc."), "ANYONE": ANYONE, "GUARDED": GUARDED}
        given |= {"serves": serves, "reads": reads, "writes": writes}
        return runpy.run_path(str(tmp_path / "module.py"), given)["it"]

    return declare


@pytest.mark.parametrize("rule", ["", "None", "'org.example.action'"])
@pytest.mark.parametrize(
    "member",
    [
        '@serves(free_vt, {})\ndef go(self, vts): "Doc."',
        '@reads(level, {})\ndef size(self): "Doc."',
        "@writes(level, {})\ndef set_level(self, level): pass",
    ],
)
def test_a_member_with_no_access_rule_fails_at_import(declare, member, rule):
    declare(member.format("GUARDED"))
    with pytest.raises(TypeError, match=r"who may use it|argument: 'access'"):
        declare(member.format(rule))


@pytest.mark.parametrize(
    ("source", "problem"),
    [
        ("@serves(free_vt, ANYONE)\ndef go(self, vts): pass", "FreeVT needs a docstring"),
        ('@serves(free_vt, ANYONE)\ndef go(self, far): "Doc."', "FreeVT takes vts"),
        ("@it.method()\ndef go(far: float) -> None: ...\ngo.arguments", "has no D-Bus type"),
        ("@it.method()\ndef go() -> int: ...", "must name its result"),
        ('@it.method("x")\ndef go() -> None: ...', "must name its result"),
        ('@reads(key, GUARDED)\ndef get(self): "Doc."', "out of broadcast"),
        ("@it.readable()\ndef level() -> int: ...", "Level is declared twice"),
        ('@it.signal\ndef level() -> None: "Doc."', "Level is declared twice"),
    ],
)
def test_other_faulty_declarations(declare, source, problem):
    with pytest.raises(TypeError, match=problem):
        declare(source)


def test_a_members_name_and_types_come_from_its_declaration(declare):
    it = declare('@serves(free_vt, ANYONE)\ndef any_name(self, caller, vts): "Doc."')
    method = it.methods["FreeVT"]
    assert {name: each.signature for name, each in method.arguments.items()} == {"vts": "au"}
    assert (method.context, method.doc) == (("caller",), "Doc.")
    assert it.members["FreeVT"](vts=[1]).arguments == [("au", [1])]


class Options(NamedTuple):
    is_loud: bool = False
    level: int = 1


OPTIONS = wire.options_of(Options, is_loud=wire.BOOL, level=wire.between(1, 9, "it"))


class Light(StrEnum):
    NUM = "num"
    CAPS = "caps"


class Point(NamedTuple):
    x: int
    name: str


@pytest.mark.parametrize(
    ("type_", "value", "sent"),
    [
        (wire_of(frozenset[Light]), {Light.NUM, Light.CAPS}, ("as", ["caps", "num"])),
        (OPTIONS, Options(is_loud=True), ("a{sv}", {"is-loud": Variant("b", True)})),
        (wire.packed("H"), (1, 0x203), ("ay", b"\1\0\3\2")),
        (wire.struct_of(Point, x=wire.UINT, name=wire.STRING), Point(1, "a"), ("(us)", [1, "a"])),
        (wire.dict_of(wire.word(Light), wire.BOOL), {Light.NUM: True}, ("a{sb}", {"num": True})),
    ],
)
def test_a_value_goes_out_and_comes_back(type_, value, sent):
    assert type_(value) == sent
    assert type_.decode(sent[1]) == value


@pytest.mark.parametrize(
    ("convert", "value", "problem"),
    [
        (wire.word(Light).decode, "\x1b", r"'\\x1b' is not one of num, caps"),
        (OPTIONS.decode, {"levle": Variant("u", 1)}, "no option 'levle'.*level"),
        (OPTIONS.decode, {"level": Variant("b", True)}, "option level: it must have type u"),
        (OPTIONS.decode, {"level": Variant("i", -1)}, "option level: it must be 1 to 9, not -1"),
        (wire.short_text(2, "a name").decode, "abc", "at most 2 characters, not 3"),
        (wire.packed("H").decode, b"abc", "not a whole number of 2-byte values"),
        (wire.packed("H"), (1 << 16,), "does not fit 16 bits"),
    ],
)
def test_a_value_that_does_not_fit_is_named(convert, value, problem):
    with pytest.raises(InvalidArgs, match=problem):
        convert(value)


def test_any_terminal_name_makes_a_valid_path():
    last_parts = [tty_path(name).rpartition("/tty/")[2] for name in ("tty1", "pts/0", "é_", "")]
    assert last_parts == ["tty1", "pts_2f0", "_c3_a9_5f", "_"]
