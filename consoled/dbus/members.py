"""Declaring an interface's members, for the side that serves them and the side that calls.

A member is declared by a function with no body. Its name on the bus and its D-Bus types come from
that function, and type checkers hold both sides to its signature.
"""

from __future__ import annotations

import functools
import typing
from collections.abc import Callable
from enum import StrEnum
from io import FileIO
from typing import TYPE_CHECKING, Annotated, Any, Generic, Literal, ParamSpec, TypeVar

from consoled.dbus import wire
from consoled.dbus.marshal import Variant
from consoled.dbus.wire import Wire

if TYPE_CHECKING:
    from consoled.dbus.server.declare import Handler, ServedProperty

P = ParamSpec("P")
R = TypeVar("R")
Keyed = Annotated[R, "keyed"]
"""A NamedTuple that travels as `a{sv}`, to which a later release can add keys."""
Emits = Literal["true", "false", "const"]

_PLAIN: dict[object, Wire[Any]] = {
    bool: wire.BOOL,
    int: wire.UINT,
    str: wire.STRING,
    bytes: wire.BYTES,
    FileIO: wire.FILE,
}


class Interface:
    """`members` is what is declared. A server's handlers join `methods` and `properties`."""

    def __init__(self, name: str, doc: str) -> None:
        self.name = name
        self.short_name = name.rpartition(".")[2]
        self.doc = doc
        self.members: dict[str, Member] = {}
        self.methods: dict[str, Handler] = {}
        self.properties: dict[str, ServedProperty] = {}

    @property
    def signals(self) -> dict[str, Signal[Any]]:
        """Those of its members that are."""
        return {name: each for name, each in self.members.items() if isinstance(each, Signal)}

    def method(
        self, returns: str = "", *, repeatable: bool = False
    ) -> Callable[[Callable[P, R]], Method[P, R]]:
        """`returns` names its result. It is `repeatable` if two calls do no more than one."""
        return lambda stub: Method(self, stub, returns, repeatable)

    def readable(self, emits: Emits = "false") -> Callable[[Callable[[], R]], Property[R]]:
        """A property. `emits` is true only if the server sees every change, whoever makes it."""
        return lambda stub: Property(self, stub, emits)

    def writable(self, stub: Callable[[], R]) -> WritableProperty[R]:
        """A property that can be set too."""
        return WritableProperty(self, stub, "false")

    def signal(self, stub: Callable[P, None]) -> Signal[P]:
        """A signal, whose docstring says what it means."""
        return Signal(self, stub)


class Member:
    """What a method, a property and a signal have in common."""

    def __init__(self, interface: Interface, stub: Callable[..., Any]) -> None:
        self.name = stub.__name__.title().replace("_", "").replace("Vt", "VT")
        self.interface = interface
        self.doc = stub.__doc__ or ""
        self._stub = stub
        if interface.members.setdefault(self.name, self) is not self:
            raise TypeError(f"{interface.name}.{self.name} is declared twice")

    @functools.cached_property
    def _types(self) -> dict[str, Any]:
        """Only when the member is used, as a type may be slow to import. So is get_type_hints."""
        kinds, names = self._stub.__annotations__.items(), self._stub.__globals__
        return {key: eval(kind, names) if isinstance(kind, str) else kind for key, kind in kinds}

    @functools.cached_property
    def arguments(self) -> dict[str, Wire[Any]]:
        """By name, from which a final _ is dropped."""
        types = self._types.items()
        return {key.removesuffix("_"): wire_of(kind) for key, kind in types if key != "return"}

    def _encoded(self, *args: object, **kwargs: object) -> list[Variant]:
        values = dict(zip(self.arguments, args, strict=False)) | kwargs
        return [each(values[key]) for key, each in self.arguments.items()]


class Request(Generic[R]):
    """A method with its arguments, ready to be sent."""

    def __init__(self, method: Method[Any, R], arguments: list[Variant]) -> None:
        self.method = method
        self.arguments = arguments


class Method(Member, Generic[P, R]):
    """Calling it gives a request."""

    def __init__(
        self, interface: Interface, stub: Callable[P, R], returns: str, repeatable: bool
    ) -> None:
        super().__init__(interface, stub)
        if (stub.__annotations__["return"] in (None, "None")) == bool(returns):
            raise TypeError(f"{self.name} must name its result if, and only if, it has one")
        self.repeatable = repeatable
        self._returns = returns

    @functools.cached_property
    def results(self) -> dict[str, Wire[R]]:
        """Its one result by name, or none."""
        return {self._returns: wire_of(self._types["return"])} if self._returns else {}

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> Request[R]:
        return Request(self, self._encoded(*args, **kwargs))


class Property(Member, Generic[R]):
    """It can be read."""

    def __init__(self, interface: Interface, stub: Callable[[], R], emits: Emits) -> None:
        super().__init__(interface, stub)
        self.emits = emits

    @functools.cached_property
    def wire(self) -> Wire[R]:
        """Its type."""
        return wire_of(self._types["return"])

    @property
    def served(self) -> ServedProperty:
        """Its handlers, in a server."""
        return self.interface.properties[self.name]


class WritableProperty(Property[R]):
    """It can be set too."""


class Notice:
    """A signal with its arguments, ready to be sent."""

    def __init__(self, signal: Member, arguments: list[Variant]) -> None:
        self.signal = signal
        self.arguments = arguments


class Signal(Member, Generic[P]):
    """Calling it gives a notice."""

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> Notice:
        return Notice(self, self._encoded(*args, **kwargs))


def wire_of(annotation: Any) -> Wire[Any]:
    """The Wire for a type: one given by Annotated, a plain type's, or one made of those."""
    origin, parts = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated and isinstance(parts[-1], Wire):
        return parts[-1]
    if origin is Annotated:
        return wire.record_of(parts[0], **_fields(parts[0]))
    if origin is list:
        return wire.list_of(wire_of(parts[0]))
    if origin is frozenset:
        return wire.set_of(wire_of(parts[0]))
    if isinstance(annotation, type) and issubclass(annotation, StrEnum):
        return wire.word(annotation)
    if hasattr(annotation, "_fields"):
        return wire.struct_of(annotation, **_fields(annotation))
    if annotation in _PLAIN:
        return _PLAIN[annotation]
    raise TypeError(f"{annotation} has no D-Bus type; give it one with Annotated[..., Wire]")


def _fields(named_tuple: type) -> dict[str, Wire[Any]]:
    return {name: wire_of(kind) for name, kind in named_tuple.__annotations__.items()}
