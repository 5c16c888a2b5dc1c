"""Everything that outside programs may rely on, one item a line, the same on every Python."""

import ast
import enum
import importlib
import inspect
import pkgutil
import re
from functools import cached_property
from xml.etree import ElementTree

import consoled.daemon.setup  # noqa: F401 (importing it declares every key)
from consoled import client, model
from consoled.client.runner import Runner
from consoled.daemon.config import config_model
from consoled.daemon.main import build_parser
from consoled.protocol.names import BUS_NAME, ERROR_NAMES
from manual import bus_page, commands, config_keys
from manual.outputs import CHECKOUT

# A class that is built from one of these comes from the library, never from its user.
_INTERNAL = re.compile(r"\b(Link|Proxy|Runner)\b")
_MODEL_EXTRAS = ("HOLE", "KEEP", "MAX_VT", "Palette", "ScreenMap", "UnicodeMap")


def surface():
    parts = _bus(), _actions(), _commands(), _configuration(), _python()
    return sorted({line for part in parts for line in part})


def _bus():
    yield f"bus-name {BUS_NAME}"
    for path, interfaces in bus_page.OBJECTS.items():
        yield from (f"object {path} {interface.name}" for interface in interfaces)
    yield from (f"error {name}" for name in ERROR_NAMES.values())
    for interface in bus_page.INTERFACES:
        for name, method in interface.methods.items():
            name = f"{interface.short_name}.{name}"
            types = f"({bus_page.typed(method.arguments)}) -> ({bus_page.typed(method.results)})"
            yield f"method {name}{types} {_rule(method)}"
            yield from _values(name, method.arguments | method.results)
        for name, declared in interface.properties.items():
            name = f"{interface.short_name}.{name}"
            facts = f"{declared.wire.signature} emits={declared.emits} {_rule(declared.getter)}"
            yield f"property {name} {facts}"
            yield from _values(name, declared.getter.results)
            if declared.setter:
                yield f"property {name} writable {_rule(declared.setter)}"
        for name, signal in interface.signals.items():
            yield f"signal {interface.short_name}.{name}({bus_page.typed(signal.arguments)})"
            yield from _values(f"{interface.short_name}.{name}", signal.arguments)


def _rule(handler):
    return f"[{', '.join(handler.access.actions) or handler.access.summary}]"


def _values(member, wires):
    """Ranges, words and the order of a structure's fields, which a signature does not show."""
    return (f"values {member} {name}: {wire.hint}" for name, wire in wires.items() if wire.hint)


def _actions():
    policy = ElementTree.parse(CHECKOUT / "dbus-policy/org.consoled.console1.policy")
    for action in policy.iter("action"):
        defaults = " ".join(f"{each.tag}={each.text}" for each in action.find("defaults"))
        yield f"action {action.get('id')} {defaults}"


def _commands():
    yield from _parameters("consoled", map(commands.Parameter, build_parser()._actions))
    yield from _parameters("consolectl", [*commands.COMMON, commands.VERSION])
    for command in commands.commands():
        # In this line, so that requiring more is a break, and not an addition.
        yield f"command consolectl {command.name} needs {len(command.required)}"
        if command.is_default:
            yield f"command consolectl {command.noun} means {command.name}"
        yield from _parameters(f"consolectl {command.name}", command.operands + command.options)


def _parameters(command, parameters):
    for position, each in enumerate(parameters):
        for name in each.flags or [f"#{position + 1}"]:
            if each.flags:
                shape = " VALUE" * bool(each.value) + " required" * each.action.required
            else:
                shape = f" {each.action.nargs or 'required'}"
            yield f"command {command} {name}{shape}"
            yield from (f"command {command} {name} = {choice}" for choice in each.choices)


def _configuration():
    for table in config_keys.tables(config_model()):
        for key in table.keys:
            name = f"{table.name}.{key.name}".removeprefix(".")
            yield f"config {name}: {key.kind}" + f" = {key.default}" * bool(key.default)


def _python():
    for name in client.__all__:
        yield from _named(f"consoled.client.{name}", getattr(client, name))
    for found in pkgutil.iter_modules(model.__path__):
        module = importlib.import_module(f"consoled.model.{found.name}")
        for name in _defined_in(module):
            if inspect.isclass(value := getattr(module, name)) or name in _MODEL_EXTRAS:
                yield from _named(f"{module.__name__}.{name}", value)
    requests = (CHECKOUT / "docs/reference/requests.md").read_text()
    for module_name, name in re.findall(r"`([a-z_]+)\.([a-z_]+)`", requests.partition("##")[2]):
        function = getattr(importlib.import_module(f"consoled.kernel.{module_name}"), name)
        yield from _named(f"{function.__module__}.{name}", function)
        for kind in inspect.get_annotations(function).values():
            if inspect.isclass(kind) and kind.__module__.startswith("consoled.kernel"):
                yield from _named(f"{kind.__module__}.{kind.__name__}", kind)


def _defined_in(module):
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            names = [node.name]
        else:
            names = [each.id for each in _assigned(node, ast.Name)]
            names *= isinstance(node, ast.Assign | ast.AnnAssign)
        yield from (name for name in names if not name.startswith("_"))


def _assigned(node, kind):
    targets = getattr(node, "targets", None) or [getattr(node, "target", ast.Pass())]
    return [each for target in targets for each in ast.walk(target) if isinstance(each, kind)]


def _named(name, value):
    if inspect.isclass(value) and value.__module__.startswith("consoled."):
        yield from _class(name, value)
    elif inspect.isfunction(value):
        yield f"python {name}{signature(value)}" + " async" * inspect.iscoroutinefunction(value)
    else:
        yield f"python {name}" + (f" = {value!r}" if type(value) in (int, float, str) else "")


def _class(name, kind):
    bases = [
        base.__name__ for base in kind.__bases__ if base.__name__ not in ("object", "Blocking")
    ]
    yield f"python {name} class" + "".join(f" of {base}" for base in bases)
    if issubclass(kind, enum.Enum):
        yield from (f"python {name}.{each.name} = {each.value!r}" for each in kind)
    elif not issubclass(kind, Exception):
        built_from = signature(kind).removesuffix(" -> None")
        if not _INTERNAL.search(built_from):
            yield f"python {name}{built_from}"
    for member, value in members(kind).items():
        yield from _named(f"{name}.{member}", value)


def members(kind):
    """Our public methods and protocols by name. A property or an attribute is None."""
    found = {}
    for owner in reversed(kind.__mro__):
        if owner.__module__.startswith("consoled."):
            (source,) = ast.parse(inspect.getsource(owner)).body
            for node in source.body:
                if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
                    found[node.name] = getattr(kind, node.name)
                elif isinstance(node, ast.Assign) and not issubclass(kind, enum.Enum):
                    found |= {each.id: getattr(kind, each.id) for each in node.targets}
            for node in ast.walk(source):
                found |= {
                    each.attr: None
                    for each in _assigned(node, ast.Attribute)
                    if ast.unparse(each.value) == "self"
                }
    protocols = re.compile("__a?(enter|exit|iter|next)__")
    return {
        name: _plain(value)
        for name, value in found.items()
        if not name.startswith("_") or protocols.fullmatch(name)
    }


def _plain(value):
    return (
        None if isinstance(value, property | cached_property) else getattr(value, "__func__", value)
    )


def signature(function):
    """Without the modules that types live in, which may change."""
    # The client defers the types that it loads on first use.
    is_clients = function.__module__.startswith(client.__name__)
    found = inspect.signature(function, eval_str=is_clients, locals={"Runner": Runner})
    return re.sub(r"\b(?:[a-z_]\w*\.)+(?=[A-Za-z_])", "", str(found))
