"""The client's marshaller and dbus-next, each held against the other."""

import random

import pytest

from consoled.dbus import marshal
from consoled.dbus.marshal import OUR_OWN, Variant
from consoled.dbus.server.marshal import DBUS_NEXT
from consoled.model.errors import InvalidArgs, LimitsExceeded

RANGES = {"y": (0, 8), "n": (1, 16), "q": (0, 16), "i": (1, 32), "u": (0, 32)}
RANGES |= {"x": (1, 64), "t": (0, 64)}
BASIC = [*RANGES, *"bdsog"]
BOTH = pytest.mark.parametrize("marshaller", [OUR_OWN, DBUS_NEXT], ids=["ours", "dbus-next"])


def any_type(dice, depth=0):
    """Its signature, and what makes a value of it."""
    kind = dice.choice(BASIC if depth > 3 else [*BASIC, *"aaa({v" * 2])
    count = lambda: range(dice.choice([0, 1, 2, 5]))  # noqa: E731
    if kind == "(":
        parts = [any_type(dice, depth + 1) for _ in range(dice.randint(1, 4))]
        return f"({''.join(sign for sign, _ in parts)})", lambda: [make() for _, make in parts]
    if kind in "a{v":
        sign, make = any_type(dice, depth + 1)
        key_sign, key = any_type(dice, 9)
        return {
            "a": (f"a{sign}", lambda: (bytes if sign == "y" else list)(make() for _ in count())),
            "{": (f"a{{{key_sign}{sign}}}", lambda: {key(): make() for _ in count()}),
            "v": ("v", lambda: Variant(sign, make())),
        }[kind]
    return kind, lambda: basic_value(dice, kind)


def basic_value(dice, kind):
    if kind in RANGES:
        is_signed, bits = RANGES[kind]
        number = dice.choice([0, (1 << bits) - 1, dice.getrandbits(bits)])
        return number - (is_signed << bits - 1)
    return {
        "b": dice.random() < 0.5,
        "d": dice.uniform(-1e9, 1e9),
        "s": "".join(dice.choices("aé€\U0001f427 ", k=dice.randint(0, 9))),
        "o": dice.choice(["/", "/a", "/a_1/B"]),
        "g": dice.choice(["", "u", "a{sv}(yy)"]),
    }[kind]


@pytest.mark.parametrize("seed", range(20))
def test_they_agree_in_both_byte_orders(seed):
    """dbus-next writes only little-endian bodies, and reads both."""
    dice = random.Random(seed)
    for _ in range(100):
        types = [any_type(dice) for _ in range(dice.randint(0, 4))]
        arguments = [Variant(sign, make()) for sign, make in types]
        signature, values = "".join(sign for sign, _ in types), [each.value for each in arguments]
        assert marshal.write(arguments) == DBUS_NEXT.write(arguments)
        for order in "<>":
            data, _ = marshal.write(arguments, order)
            for reader in (OUR_OWN, DBUS_NEXT):
                assert repr(reader.read(data, order, signature, [], 1 << 20)) == repr(values)


@BOTH
@pytest.mark.parametrize(
    "argument",
    [("u", -1), ("y", 256), ("s", 1), ("o", "a//"), ("(uu)", [1]), ("as", [None]), ("v", 1)],
    ids=str,
)
def test_a_value_that_does_not_fit_is_named(marshaller, argument):
    with pytest.raises(InvalidArgs, match="does not fit D-Bus type"):
        marshaller.write([Variant(*argument)])


@BOTH
def test_no_text_is_written_for_which_the_bus_would_drop_us(marshaller):
    data, _ = marshaller.write([Variant("s", "a\0\udc80")])
    assert marshaller.read(data, "<", "s", [], 1) == ["a\ufffd?"]


@BOTH
def test_values_are_counted_and_bytes_are_one(marshaller):
    data, _ = marshaller.write([Variant("ay", bytes(99)), Variant("au", [1, 2])])
    assert marshaller.read(data, "<", "ayau", [], 4) == [bytes(99), [1, 2]]
    with pytest.raises(LimitsExceeded, match="more than 3 values"):
        marshaller.read(data, "<", "ayau", [], 3)
