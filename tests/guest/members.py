"""Every declared member, with the object that it is called on."""

from typing import NamedTuple

import consoled.daemon.app  # noqa: F401 (declares the members)
from consoled.daemon import objects
from consoled.dbus.marshal import Variant
from consoled.dbus.members import Interface
from consoled.dbus.server.declare import Handler
from consoled.model.errors import ConsoleError
from consoled.protocol.names import ROOT_PATH, tty_path

_CANDIDATES = {
    "b": [True],
    "y": [1],
    "q": [1, 100],
    "u": [9, 1, 0, 440, 9600],
    "i": [1, 0],
    "s": ["us"],
    "ay": [bytes(4), b"x", bytes(512), bytes(32), bytes(8)],
    "a(yyy)": [[[1, 2, 3]] * 16],
    "(uuayay)": [[8, 8, bytes(8), b""]],
}


class Member(NamedTuple):
    interface: Interface
    verb: str  # call, get or set
    handler: Handler
    path: str

    def __repr__(self):
        return f"{self.verb} {self.interface.short_name}.{self.handler.name}"


def declared_members(vt="tty9", port="ttyS1"):
    places = [(ROOT_PATH, objects.ON_ROOT), (tty_path(vt), objects.ON_VT)]
    for path, offered in [*places, (tty_path(port), [objects.SERIAL])]:
        for interface in offered:
            for handler in interface.methods.values():
                yield Member(interface, "call", handler, path)
            for declared in interface.properties.values():
                yield Member(interface, "get", declared.getter, path)
                if declared.setter:
                    yield Member(interface, "set", declared.setter, path)


def plausible(handler):
    """Arguments that pass their types' checks, so that the call gets as far as the policy."""
    return [_accepted_by(wire, handler) for wire in handler.arguments.values()]


def _accepted_by(wire, handler):
    words = wire.hint.split(", ")
    guesses = {"s": words, "as": [words[:1]]}.get(wire.signature, [])
    for value in [*_CANDIDATES.get(wire.signature, []), *guesses, _simplest(wire.signature)[0]]:
        try:
            wire.decode(value)
        except ConsoleError:
            continue
        return Variant(wire.signature, value)
    raise AssertionError(f"add a candidate for {handler.name}'s {wire.signature} ({wire.hint})")


def _simplest(signature):
    """The emptiest value of the first type in `signature`, and the rest of that."""
    first, rest = signature[0], signature[1:]
    if first == "a":
        return {"{": {}, "y": b""}.get(rest[0], []), _simplest(rest)[1]
    if first in "({":
        fields = []
        while rest[0] not in ")}":
            value, rest = _simplest(rest)
            fields.append(value)
        return fields, rest[1:]
    return {"s": "", "b": False}.get(first, 1), rest
