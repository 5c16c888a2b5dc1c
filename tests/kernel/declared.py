"""Finds what consoled.kernel declares, so that a new request cannot escape the tests."""

import importlib
import pkgutil

import consoled.kernel
from consoled.kernel.ioctl import Request


def requests():
    """Every module-level Request, as (the constant's name, the request)."""
    modules = pkgutil.walk_packages(consoled.kernel.__path__, "consoled.kernel.")
    return {
        (name, value)
        for module in modules
        for name, value in vars(importlib.import_module(module.name)).items()
        if isinstance(value, Request)
    }
