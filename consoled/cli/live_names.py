"""What to call the keymap or the font in use, whoever loaded it."""

import contextlib
from collections.abc import Awaitable, Callable
from typing import NamedTuple

from consoled.model.errors import ConsoleError


class LiveName(NamedTuple):
    """At most one of the two is not empty."""

    given: str
    inferred: str

    def __str__(self) -> str:
        return self.given or (f"{self.inferred} (inferred)" if self.inferred else "unknown")


async def live_name(given: str, infer: Callable[[], Awaitable[str]]) -> LiveName:
    """The name that it was loaded by, or else the one that can be inferred."""
    with contextlib.suppress(ConsoleError):  # In graphics mode, say, no font can be read.
        if not given:
            return LiveName("", await infer())
    return LiveName(given, "")
