"""How a Python type travels on the bus. The daemon and the client share each Wire."""

from __future__ import annotations

import sys
from array import array
from collections.abc import Callable, Iterable, Mapping
from enum import StrEnum
from io import FileIO
from typing import Any, Generic, TypeVar

from consoled.dbus.marshal import Variant
from consoled.model.errors import InvalidArgs
from consoled.model.text import quoted, suggestion

T = TypeVar("T")
K = TypeVar("K")
E = TypeVar("E", bound=StrEnum)


def _unchanged(value: Any) -> Any:
    return value


class Wire(Generic[T]):
    """A D-Bus type, with the way from it to a checked Python value and back."""

    def __init__(
        self,
        signature: str,
        decode: Callable[[Any], T] = _unchanged,
        encode: Callable[[T], Any] = _unchanged,
        hint: str = "",
    ) -> None:
        self.signature = signature
        self.decode = decode
        self.encode = encode
        self.hint = hint
        """What the signature does not say, for the reference: a range, words or field names."""

    def __call__(self, value: T) -> Variant:
        """`value`, ready to be sent."""
        return Variant(self.signature, self.encode(value))


BOOL = Wire[bool]("b")
BYTE = Wire[int]("y")
UINT = Wire[int]("u")
STRING = Wire[str]("s")
PATH = Wire[str]("o")
BYTES = Wire[bytes]("ay", encode=bytes)
FILE = Wire[FileIO]("h")
STRINGS = Wire[list[str]]("as")
VARIANT = Wire[Variant]("v")


def between(lowest: int, highest: int, what: str, signature: str = "u") -> Wire[int]:
    """A number that must lie in a range."""

    def check(number: int) -> int:
        if not lowest <= number <= highest:
            raise InvalidArgs(f"{what} must be {lowest} to {highest}, not {number}")
        return number

    return Wire(signature, check, hint=f"{lowest} to {highest}")


def short_text(limit: int, what: str) -> Wire[str]:
    """A string of at most `limit` characters."""

    def check(text: str) -> str:
        if len(text) > limit:
            raise InvalidArgs(f"{what} must have at most {limit} characters, not {len(text)}")
        return text

    return Wire("s", check, hint=f"at most {limit} characters")


def word(kind: type[E]) -> Wire[E]:
    """One of an enumeration's words."""
    words = ", ".join(kind)

    def check(text: str) -> E:
        try:
            return kind(text)
        except ValueError:
            raise InvalidArgs(f"{quoted(text)} is not one of {words}") from None

    return Wire("s", check, str, hint=words)


def list_of(item: Wire[T]) -> Wire[list[T]]:
    """An array."""
    return Wire(
        f"a{item.signature}",
        lambda items: [item.decode(each) for each in items],
        lambda items: [item.encode(each) for each in items],
        item.hint,
    )


def set_of(item: Wire[T]) -> Wire[frozenset[T]]:
    """An array whose order means nothing, and which is sent sorted."""
    return Wire(
        f"a{item.signature}",
        lambda items: frozenset(item.decode(each) for each in items),
        lambda items: sorted(item.encode(each) for each in items),
        item.hint,
    )


def dict_of(key: Wire[K], value: Wire[T]) -> Wire[Mapping[K, T]]:
    """A dictionary."""
    return Wire(
        f"a{{{key.signature}{value.signature}}}",
        lambda items: {key.decode(name): value.decode(each) for name, each in items.items()},
        lambda items: {key.encode(name): value.encode(each) for name, each in items.items()},
    )


def struct_of(kind: Callable[..., T], /, **fields: Wire[Any]) -> Wire[T]:
    """A structure of the named attributes of `kind`, in the order given."""
    return Wire(
        f"({''.join(field.signature for field in fields.values())})",
        lambda values: kind(
            **{name: fields[name].decode(each) for name, each in zip(fields, values, strict=True)}
        ),
        lambda value: [field.encode(getattr(value, name)) for name, field in fields.items()],
        ", ".join(fields),
    )


def record_of(kind: Callable[..., T], /, **fields: Wire[Any]) -> Wire[T]:
    """`struct_of` as an `a{sv}`, to which a later release can add keys."""
    keys = {name: name.replace("_", "-") for name in fields}
    return Wire(
        "a{sv}",
        lambda given: kind(**{name: fields[name].decode(given[keys[name]].value) for name in keys}),
        lambda value: {keys[name]: field(getattr(value, name)) for name, field in fields.items()},
        ", ".join(f"{keys[name]} ({field.signature})" for name, field in fields.items()),
    )


def options_of(kind: Callable[..., T], /, **fields: Wire[Any]) -> Wire[T]:
    """`record_of` for an argument. A key that is left out has its default, and so is not sent."""
    names, usual = {name.replace("_", "-"): name for name in fields}, kind()

    def checked(key: str, value: object) -> object:
        if key not in names:
            raise InvalidArgs(f"there is no option {quoted(key)}{suggestion(key, names)}")
        try:
            if type(value) is not type(getattr(usual, names[key])):
                raise InvalidArgs(f"it must have type {fields[names[key]].signature}")
            return fields[names[key]].decode(value)
        except InvalidArgs as error:
            raise InvalidArgs(f"option {key}: {error}") from None

    def decode(given: Mapping[str, Variant]) -> T:
        values = {key: checked(key, each.value) for key, each in given.items()}
        return kind(**{names[key]: value for key, value in values.items()})

    def encode(value: T) -> dict[str, Variant]:
        sent = {
            key: name for key, name in names.items() if getattr(value, name) != getattr(usual, name)
        }
        return {key: fields[name](getattr(value, name)) for key, name in sent.items()}

    return Wire("a{sv}", decode, encode, ", ".join(names))


def among(numbers: tuple[int, ...], what: str) -> Wire[int]:
    """A number that must be one of a few."""
    listed = ", ".join(map(str, numbers))

    def check(number: int) -> int:
        if number not in numbers:
            raise InvalidArgs(f"{what} must be one of {listed}, not {number}")
        return number

    return Wire("u", check, hint=listed)


def packed(typecode: str) -> Wire[tuple[int, ...]]:
    """Many numbers of one `array` type as little-endian bytes, far quicker than a D-Bus array."""
    size = array(typecode).itemsize

    def little_endian(source: bytes | Iterable[int]) -> array[int]:
        numbers = array(typecode, source)
        if sys.byteorder == "big":
            numbers.byteswap()
        return numbers

    def decode(data: bytes) -> tuple[int, ...]:
        if len(data) % size:
            raise InvalidArgs(f"{len(data)} bytes are not a whole number of {size}-byte values")
        return tuple(little_endian(data))

    def encode(numbers: tuple[int, ...]) -> bytes:
        try:
            return little_endian(numbers).tobytes()
        except OverflowError:
            raise InvalidArgs(f"a value does not fit {size * 8} bits") from None

    return Wire("ay", decode, encode, f"{size * 8}-bit numbers, little-endian")
