"""The blocking wrapper of each async class."""

from __future__ import annotations

import functools
from collections.abc import Callable, Coroutine
from contextlib import AbstractAsyncContextManager, AbstractContextManager
from typing import TYPE_CHECKING, Any, Concatenate, Generic, ParamSpec, TypeVar

if TYPE_CHECKING:
    from consoled.client.runner import Runner

A = TypeVar("A")
T = TypeVar("T")
P = ParamSpec("P")


class Blocking(Generic[A]):
    """The base of every blocking class."""

    def __init__(self, core: A, runner: Runner) -> None:
        self._core = core
        self._runner = runner


def blocking(
    method: Callable[Concatenate[A, P], Coroutine[Any, Any, T]],
) -> Callable[Concatenate[Blocking[A], P], T]:
    """The blocking wrapper of an async method."""

    def call(wrapper: Blocking[A], /, *args: P.args, **kwargs: P.kwargs) -> T:
        return wrapper._runner.run(method(wrapper._core, *args, **kwargs))

    functools.update_wrapper(call, method)
    return call


def blocking_context(
    method: Callable[Concatenate[A, P], AbstractAsyncContextManager[T]],
) -> Callable[Concatenate[Blocking[A], P], AbstractContextManager[T]]:
    """The blocking wrapper of an async context manager that yields a plain value."""

    def call(
        wrapper: Blocking[A], /, *args: P.args, **kwargs: P.kwargs
    ) -> AbstractContextManager[T]:
        return wrapper._runner.entered(method(wrapper._core, *args, **kwargs))

    functools.update_wrapper(call, method)
    return call
