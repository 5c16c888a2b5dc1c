"""Packages whose parts load on first use, so that a program pays only for what it runs."""

import sys
from collections.abc import Callable


def on_first_use(package: str, **exports: str) -> Callable[[str], object]:
    """A package's `__getattr__`. Each keyword is one of its modules, with the names that it lends.

    Type checkers see none of this, so the package also imports them under TYPE_CHECKING.
    """
    homes = {name: module for module, names in exports.items() for name in (module, *names.split())}

    def load(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        __import__(home := f"{package}.{homes[name]}")
        value = sys.modules[home] if name in exports else getattr(sys.modules[home], name)
        setattr(sys.modules[package], name, value)
        return value

    return load
