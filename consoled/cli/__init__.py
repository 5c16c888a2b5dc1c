"""consolectl: one module a noun."""

import atexit
import gc
import sys
from importlib import import_module


def _prepare_for_a_short_life() -> None:
    """Most of a command's time goes into starting and ending Python. This spares a fifth."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    # asyncio would load OpenSSL, which no command needs, and does without if it seems missing.
    sys.modules["ssl"] = None  # type: ignore[assignment]
    import_module("asyncio")
    del sys.modules["ssl"]


if not {"asyncio", "ssl"} & sys.modules.keys():  # Or else another program is importing us.
    _prepare_for_a_short_life()
