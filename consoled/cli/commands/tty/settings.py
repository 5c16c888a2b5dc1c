"""`consolectl tty set`: several calls that together are whole or absent."""

import argparse
import contextlib
import functools
from collections.abc import Awaitable, Callable
from typing import Any, NamedTuple

from consoled.client import AsyncSerial, AsyncTerminal
from consoled.model.errors import ConsoleError
from consoled.model.line_settings import LineSettings
from consoled.model.stty import words_for

_Write = Callable[[Any], Awaitable[object]]


class _Step(NamedTuple):
    value: object
    write: _Write
    read: Callable[[], Awaitable[object]]
    put_back: _Write | None = None
    """For what `read` gave, where `write` does not take that."""


async def change_terminal(
    terminal: AsyncTerminal, port: AsyncSerial, words: list[str], args: argparse.Namespace
) -> LineSettings | None:
    """Returns the line settings as read back, if `words` changed them."""
    steps, settings = _steps(terminal, port, words, args), None
    async with contextlib.AsyncExitStack() as rollback:
        for step in steps:
            # The last needs no way back, and each read may open a port and so move its lines.
            former = None if step is steps[-1] else await step.read()
            if isinstance(answer := await step.write(step.value), LineSettings):
                settings = answer
            rollback.push_async_callback(_quietly, step.put_back or step.write, former)
        rollback.pop_all()
    return settings


def _steps(
    terminal: AsyncTerminal, port: AsyncSerial, words: list[str], args: argparse.Namespace
) -> list[_Step]:
    """What could stand in the way of another step is lifted first, and imposed last."""
    exclusive = _Step(args.exclusive == "yes", terminal.set_exclusive, terminal.is_exclusive)
    lock = _Step(args.lock, terminal.set_locked_settings, terminal.locked_settings)
    line = _Step(
        words,
        lambda given: terminal.set_line_settings(*given, when=args.when, timeout=args.timeout),
        terminal.line_settings,
        lambda former: terminal.set_line_settings(*words_for(former)),
    )
    size = _Step(args.size, terminal.set_window_size, terminal.window_size)
    set_discipline = functools.partial(terminal.set_discipline, timeout=args.timeout)
    in_order = [
        (args.exclusive == "no", exclusive),
        (args.lock == frozenset(), lock),
        (words, line),
        (args.size, size),
        (
            args.low_latency,
            _Step(args.low_latency == "yes", port.set_low_latency, port.low_latency),
        ),
        (args.rs485, _Step(args.rs485, port.set_rs485, port.rs485)),
        (args.lock, lock),
        (args.discipline, _Step(args.discipline, set_discipline, terminal.discipline)),
        (args.exclusive == "yes", exclusive),
    ]
    return [step for is_asked, step in in_order if is_asked]


async def _quietly(write: _Write, former: object) -> None:
    with contextlib.suppress(ConsoleError):  # The first failure is the one to tell of.
        await write(former)
