"""The three parts of dbus-next that we use, without the rest of it.

Importing any part by its own name would run the package's __init__, which loads an XML parser,
two main loops and, if it is installed, GLib. So we give the package's folder a second name. A
program that uses both us and dbus-next still gets the whole of that under the real one.

The parts also import its messages, constants and validators, for code that we never run. Those
would take a tenth of a command's time, so under the second name they are left empty.
"""

import sys
from importlib import import_module
from importlib.machinery import PathFinder
from types import ModuleType
from typing import TYPE_CHECKING

__all__ = ["Marshaller", "SignatureTree", "SignatureType", "Unmarshaller"]

_ALIAS = "_consoled_dbus_next"
_UNUSED = {
    "message": "Message",
    "constants": "ErrorType MessageFlag MessageType",
    "validators": "assert_interface_name_valid is_object_path_valid",
}


def _part(name: str) -> ModuleType:
    if _ALIAS not in sys.modules:
        found = PathFinder.find_spec("dbus_next")
        if not found or not found.submodule_search_locations:
            return import_module(f"dbus_next.{name}")  # Another finder may have it.
        sys.modules[_ALIAS] = package = ModuleType(_ALIAS)
        package.__path__ = list(found.submodule_search_locations)
        for unused, names in _UNUSED.items():
            sys.modules[f"{_ALIAS}.{unused}"] = empty = ModuleType(f"{_ALIAS}.{unused}")
            vars(empty).update(dict.fromkeys(names.split()))
    return import_module(f"{_ALIAS}.{name}")


if TYPE_CHECKING:
    from dbus_next._private.marshaller import Marshaller
    from dbus_next._private.unmarshaller import Unmarshaller
    from dbus_next.signature import SignatureTree, SignatureType
else:
    _part("errors")  # Its modules import each other in a circle, which only opens here.
    Marshaller = _part("_private.marshaller").Marshaller
    Unmarshaller = _part("_private.unmarshaller").Unmarshaller
    SignatureTree = _part("signature").SignatureTree
    SignatureType = _part("signature").SignatureType
