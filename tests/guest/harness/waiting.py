"""Wait on conditions, never on sleeps: the guest's speed varies tenfold."""

import asyncio
import inspect
import time

PAUSE = 0.05


def wait_until(condition, timeout=30):
    """Return the first true value that `condition()` gives."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        _check(deadline, condition, timeout)
        time.sleep(PAUSE)
    return value


async def wait_until_async(condition, timeout=30):
    """The same, with the event loop running meanwhile."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        _check(deadline, condition, timeout)
        await asyncio.sleep(PAUSE)
    return value


def _check(deadline, condition, timeout):
    if time.monotonic() > deadline:
        source = inspect.getsource(condition) if inspect.isfunction(condition) else repr(condition)
        raise TimeoutError(f"still false after {timeout} s: {source.strip()}")
