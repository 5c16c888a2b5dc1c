"""Giving a declared member its handler, and the rule for who may use it.

Dispatch, introspection and the reference are all made from what is gathered here.
"""

# The coroutines' overloads come first, on purpose.
# mypy: disable-error-code="overload-overlap"

import functools
import inspect
import typing
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Any, Concatenate, Generic, ParamSpec, Protocol, TypeVar, overload

from consoled.dbus.members import Emits, Member, Method, Property, WritableProperty
from consoled.dbus.wire import Wire

P = ParamSpec("P")
R = TypeVar("R")
S = TypeVar("S")
A = TypeVar("A")
B = TypeVar("B")
C = TypeVar("C")
Later = Coroutine[Any, Any, R]

_CONTEXT = ("caller", "tty", "action")
"""Parameters that dispatch fills in: who is calling, the terminal that the path names, and the
action under which the call was admitted."""


@typing.runtime_checkable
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
    """What serves a method, or one direction of a property."""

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
class ServedProperty:
    """A getter, and a setter if the property is writable."""

    interface: str
    wire: Wire[Any]
    emits: Emits
    getter: Handler
    setter: Handler | None = None

    @functools.cached_property
    def is_public(self) -> bool:
        """Everyone may know its value. Of any other, even the moment of a change tells too much."""
        return not self.getter.access.actions and "caller" not in self.getter.context


class Serving(Generic[P, R]):
    """A handler's decorator. After `self`, and those of _CONTEXT that it wants, the handler
    must take the member's arguments and give its result, at once or as a coroutine.
    """

    def __init__(self, add: Callable[[Callable[..., Any]], None]) -> None:
        self._add = add

    # fmt: off
    @overload
    def __call__(self, f: Callable[Concatenate[S, P], Later[R]]
                 ) -> Callable[Concatenate[S, P], Later[R]]: ...
    @overload
    def __call__(self, f: Callable[Concatenate[S, A, P], Later[R]]
                 ) -> Callable[Concatenate[S, A, P], Later[R]]: ...
    @overload
    def __call__(self, f: Callable[Concatenate[S, A, B, P], Later[R]]
                 ) -> Callable[Concatenate[S, A, B, P], Later[R]]: ...
    @overload
    def __call__(self, f: Callable[Concatenate[S, A, B, C, P], Later[R]]
                 ) -> Callable[Concatenate[S, A, B, C, P], Later[R]]: ...
    @overload
    def __call__(self, f: Callable[Concatenate[S, P], R]
                 ) -> Callable[Concatenate[S, P], R]: ...
    @overload
    def __call__(self, f: Callable[Concatenate[S, A, P], R]
                 ) -> Callable[Concatenate[S, A, P], R]: ...
    @overload
    def __call__(self, f: Callable[Concatenate[S, A, B, P], R]
                 ) -> Callable[Concatenate[S, A, B, P], R]: ...
    # fmt: on
    def __call__(self, f: Callable[..., Any]) -> Callable[..., Any]:
        self._add(f)
        return f


def serves(method: Method[P, R], access: Access, *, needs_caller: bool = False) -> Serving[P, R]:
    """A call is carried out even if its caller leaves, unless it `needs_caller`."""

    def add(function: Callable[..., Any]) -> None:
        context, names = _parameters(method, function, access)
        if names != list(method.arguments):
            raise TypeError(f"{method.name} takes {', '.join(method.arguments) or 'nothing'}")
        types = method.arguments, method.results
        method.interface.methods[method.name] = Handler(
            method.name, function, access, *types, context, False, needs_caller, method.repeatable
        )

    return Serving(add)


def reads(member: Property[R], access: Access) -> Serving[[], R]:
    """The getter of a property."""

    def add(function: Callable[..., Any]) -> None:
        context, _ = _parameters(member, function, access)
        if access.actions and member.emits == "true":
            raise TypeError(f"{member.name} is guarded, so it must stay out of broadcast signals")
        getter = Handler(member.name, function, access, {}, {"value": member.wire}, context, True)
        served = ServedProperty(member.interface.name, member.wire, member.emits, getter)
        member.interface.properties[member.name] = served

    return Serving(add)


def writes(member: WritableProperty[R], access: Access) -> Serving[[R], None]:
    """The setter of a property, which comes after its getter."""

    def add(function: Callable[..., Any]) -> None:
        context, (name,) = _parameters(member, function, access)
        setter = Handler(member.name, function, access, {name: member.wire}, {}, context)
        member.interface.properties[member.name].setter = setter

    return Serving(add)


def signature(wires: dict[str, Wire[Any]]) -> str:
    """The signature of a list of arguments."""
    return "".join([each.signature for each in wires.values()])


def _parameters(
    member: Member, function: Callable[..., Any], access: object
) -> tuple[tuple[str, ...], list[str]]:
    """Those that dispatch fills in, and the others."""
    if not isinstance(access, Access):
        raise TypeError("a member must say who may use it: an action, or ANYONE")
    if not function.__doc__ and not function.__name__.startswith("set_"):
        raise TypeError(f"{member.name} needs a docstring")
    _, *names = inspect.signature(function).parameters
    return tuple(key for key in names if key in _CONTEXT), [k for k in names if k not in _CONTEXT]
