"""Loading the daemon's code in less time and memory than plain imports take."""

import contextlib
import gc
import os
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from types import ModuleType


@contextlib.contextmanager
def lean_imports() -> Iterator[None]:
    """What is first imported in here does without OpenSSL, which would take 5 MB."""
    # asyncio and hashlib both expect that it may be missing. Some builds have no other hashes.
    has_own_hashes = all(map(find_spec, ("_md5", "_sha1", "_sha3")))
    hidden = {"ssl", "_hashlib"} - sys.modules.keys() if has_own_hashes else set()
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    __import__("hashlib")  # Now, or whatever first needs it would bring OpenSSL.
    # Or pydantic would search every installed package for code to run as root.
    os.environ["PYDANTIC_DISABLE_PLUGINS"] = "1"
    # It would still load what it searches with: 35 modules, for mail and archives among others.
    no_plugins = ModuleType("pydantic.plugin._loader")
    vars(no_plugins)["get_plugins"] = tuple
    sys.modules.setdefault(no_plugins.__name__, no_plugins)
    gc.disable()  # Nearly all that an import makes is there to stay.
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
        for name in hidden:
            del sys.modules[name]
