"""Declaring a member once, beside its handler.

Its name, argument types and documentation come from the handler itself. Dispatch, introspection
and the reference are all made from these declarations.
"""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from io import FileIO
from typing import (
    Annotated,
    Any,
    Literal,
    Protocol,
    TypeVar,
    get_args,
    get_origin,
    runtime_checkable,
)

from consoled.dbus import wire
from consoled.dbus.names import BUS_NAME
from consoled.dbus.wire import Wire

Function = TypeVar("Function", bound=Callable[..., Any])
Emits = Literal["true", "false", "const"]

_CONTEXT = ("caller", "tty")
"""Parameters that dispatch fills in: who is calling, and the terminal that the path names."""

_PLAIN: dict[object, Wire[Any]] = {
    bool: wire.BOOL,
    int: wire.UINT,
    str: wire.STRING,
    bytes: wire.BYTES,
    FileIO: wire.FILE,
}


@runtime_checkable
class Access(Protocol):
    """Who may use a member. The bus only insists that it is stated; the policy gives it meaning."""

    @property
    def actions(self) -> tuple[str, ...]:
        """The polkit actions that a caller may need."""

    @property
    def summary(self) -> str:
        """The rule in a few words, for the reference."""


@dataclass(frozen=True)
class Handler:
    """A method, or one direction of a property."""

    name: str
    function: Callable[..., Any]
    access: Access
    arguments: dict[str, Wire[Any]]
    results: dict[str, Wire[Any]]
    context: tuple[str, ...]
    is_read: bool = False
    needs_caller: bool = False
    repeatable: bool = False

    @property
    def doc(self) -> str:
        """The handler's docstring."""
        return inspect.getdoc(self.function) or ""


@dataclass
class Property:
    """A getter, and a setter if the property is writable."""

    interface: str
    getter: Handler
    emits: Emits
    setter: Handler | None = None

    @functools.cached_property
    def wire(self) -> Wire[Any]:
        """The property's type."""
        return self.getter.results["value"]

    @functools.cached_property
    def is_public(self) -> bool:
        """Everyone may know its value. Of any other, even the moment of a change tells too much."""
        return not self.getter.access.actions and "caller" not in self.getter.context


@dataclass(frozen=True)
class Signal:
    """A signal's name, meaning and arguments."""

    interface: str
    name: str
    doc: str
    arguments: dict[str, Wire[Any]]


@dataclass
class Interface:
    """A D-Bus interface, to which any module may add members."""

    short_name: str
    doc: str
    prefix: str = BUS_NAME
    methods: dict[str, Handler] = field(default_factory=dict)
    properties: dict[str, Property] = field(default_factory=dict)
    signals: dict[str, Signal] = field(default_factory=dict)

    @functools.cached_property
    def name(self) -> str:
        """The name on the bus."""
        return f"{self.prefix}.{self.short_name}"

    def method(
        self,
        access: Access,
        *,
        returns: str = "",
        needs_caller: bool = False,
        repeatable: bool = False,
    ) -> Callable[[Function], Function]:
        """Declare a method. `returns` names its result, if it has one.

        A call is carried out even if its caller leaves, unless it `needs_caller`. It is
        `repeatable` if making it twice has the effect and the result of making it once.
        """
        _check_access(access)

        def declare(function: Function) -> Function:
            handler = _handler(_bus_name(function.__name__), function, access, returns)
            self._check_unused(handler.name)
            self.methods[handler.name] = replace(
                handler, needs_caller=needs_caller, repeatable=repeatable
            )
            return function

        return declare

    def getter(self, access: Access, *, emits: Emits = "false") -> Callable[[Function], Function]:
        """Declare a property. `emits` is true only if we see every change, whoever makes it."""
        _check_access(access)

        def declare(function: Function) -> Function:
            name = _bus_name(function.__name__)
            getter = _handler(name, function, access, "value", is_read=True)
            if access.actions and emits == "true":
                raise TypeError(f"{name} is guarded, so it must stay out of broadcast signals")
            self._check_unused(name)
            self.properties[name] = Property(self.name, getter, emits)
            return function

        return declare

    def setter(self, access: Access) -> Callable[[Function], Function]:
        """Make a property writable, by a function named set_ and the getter's name."""
        _check_access(access)

        def declare(function: Function) -> Function:
            name = _bus_name(function.__name__.removeprefix("set_"))
            declared, setter = self.properties[name], _handler(name, function, access, "")
            if signature(setter.arguments) != declared.wire.signature:
                raise TypeError(f"{name} is written and read as different types")
            declared.setter = setter
            return function

        return declare

    def signal(self, name: str, doc: str, /, **arguments: object) -> Signal:
        """Declare a signal, with a type for each argument. A final _ is dropped from a name."""
        self._check_unused(name)
        wires = {key.removesuffix("_"): wire_of(kind) for key, kind in arguments.items()}
        self.signals[name] = Signal(self.name, name, doc, wires)
        return self.signals[name]

    def _check_unused(self, name: str) -> None:
        if name in self.methods or name in self.properties or name in self.signals:
            raise TypeError(f"{self.name}.{name} is declared twice")


def signature(wires: dict[str, Wire[Any]]) -> str:
    """The signature of a list of arguments."""
    return "".join([each.signature for each in wires.values()])


def wire_of(annotation: Any) -> Wire[Any]:
    """The Wire for a type: one given by Annotated, a plain type's, or a collection of those."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated and isinstance(parts[-1], Wire):
        return parts[-1]
    if origin is list:
        return wire.list_of(wire_of(parts[0]))
    if origin is frozenset:
        return wire.set_of(wire_of(parts[0]))
    if isinstance(annotation, type) and issubclass(annotation, StrEnum):
        return wire.word(annotation)
    if annotation in _PLAIN:
        return _PLAIN[annotation]
    raise TypeError(f"{annotation} has no D-Bus type; give it one with Annotated[..., Wire]")


def _check_access(access: object) -> None:
    """Also catches a decorator without brackets, which would otherwise declare nothing."""
    if not isinstance(access, Access):
        raise TypeError("a member must say who may use it: an action, or ANYONE")


def _handler(
    name: str, function: Callable[..., Any], access: Access, returns: str, is_read: bool = False
) -> Handler:
    annotations = dict(inspect.get_annotations(function))
    _, *parameters = inspect.signature(function).parameters
    if missing := [key for key in (*parameters, "return") if key not in annotations]:
        raise TypeError(f"{name} needs a type for {', '.join(missing)}")
    result = annotations.pop("return")
    if (result is None) == bool(returns):
        raise TypeError(f"{name} must name its result if, and only if, it has one")
    if not function.__doc__ and not function.__name__.startswith("set_"):
        raise TypeError(f"{name} needs a docstring")
    return Handler(
        name,
        function,
        access,
        {key: wire_of(kind) for key, kind in annotations.items() if key not in _CONTEXT},
        {returns: wire_of(result)} if returns else {},
        tuple(key for key in annotations if key in _CONTEXT),
        is_read,
    )


def _bus_name(function_name: str) -> str:
    spelled = {"vt": "VT", "vts": "VTs"}
    return "".join(spelled.get(part, part.capitalize()) for part in function_name.split("_"))
