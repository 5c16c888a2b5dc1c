"""A faulty declaration fails where it stands, which is at import."""

import runpy
from enum import StrEnum
from typing import NamedTuple

import pytest

from consoled.dbus import wire
from consoled.dbus.names import tty_path
from consoled.dbus.server.declare import Interface, wire_of
from consoled.model.errors import InvalidArgs
from tests.dbus.sample import ANYONE, GUARDED

LEVEL = '@it.getter(ANYONE)\ndef level(self) -> int: "Doc."\n'


@pytest.fixture
def declare(tmp_path):
    def declare(source):
        (tmp_path / "module.py").write_text(source)
        given = {"it": Interface("It", "Doc."), "ANYONE": ANYONE, "GUARDED": GUARDED}
        return runpy.run_path(str(tmp_path / "module.py"), given)["it"]

    return declare


@pytest.mark.parametrize("rule", ["", "()", "(None)", "('org.example.action')"])
@pytest.mark.parametrize(
    "member",
    [
        '@it.method{}\ndef go(self) -> None: "Doc."',
        '@it.getter{}\ndef size(self) -> int: "Doc."',
        "@it.setter{}\ndef set_level(self, level: int) -> None: pass",
    ],
)
def test_a_member_with_no_access_rule_fails_at_import(declare, member, rule):
    declare(LEVEL + member.format("(GUARDED)"))
    with pytest.raises(TypeError, match=r"who may use it|argument: 'access'"):
        declare(LEVEL + member.format(rule))


@pytest.mark.parametrize(
    ("source", "problem"),
    [
        ("@it.method(ANYONE)\ndef go(self) -> None: pass", "Go needs a docstring"),
        ('@it.method(ANYONE)\ndef go(self, far): "Doc."', "needs a type for far, return"),
        ('@it.method(ANYONE)\ndef go(self, far: float) -> None: "Doc."', "has no D-Bus type"),
        ('@it.method(ANYONE)\ndef go(self) -> int: "Doc."', "must name its result"),
        ('@it.method(ANYONE, returns="x")\ndef go(self) -> None: "Doc."', "must name its result"),
        ('@it.getter(GUARDED, emits="true")\ndef key(self) -> int: "Doc."', "out of broadcast"),
        (LEVEL + "@it.setter(ANYONE)\ndef set_level(self, x: str) -> None: pass", "different"),
        (LEVEL + LEVEL, "Level is declared twice"),
        (LEVEL + 'it.signal("Level", "Doc.")', "Level is declared twice"),
    ],
)
def test_other_faulty_declarations(declare, source, problem):
    with pytest.raises(TypeError, match=problem):
        declare(source)


def test_a_members_name_and_arguments_come_from_its_handler(declare):
    source = '@it.method(ANYONE)\ndef free_vt(self, caller: object, vts: list[int]) -> None: "Doc."'
    method = declare(source).methods["FreeVT"]
    assert {name: each.signature for name, each in method.arguments.items()} == {"vts": "au"}
    assert (method.context, method.doc) == (("caller",), "Doc.")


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
