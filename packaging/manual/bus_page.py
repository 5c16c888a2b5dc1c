"""org.consoled.Console1(5)."""

import inspect
from collections.abc import Iterator, Mapping
from typing import Any

import consoled.daemon.app  # noqa: F401 (importing it declares every member)
from consoled.daemon import objects
from consoled.dbus.members import Interface, Signal
from consoled.dbus.server.declare import Handler, ServedProperty
from consoled.dbus.wire import Wire
from consoled.protocol.names import ACTION_PREFIX, BUS_NAME, ERROR_NAMES, ROOT_PATH, TTY_PATH
from manual.page import Block, Code, Heading, Page, Paragraph, Terms, paragraphs

INTERFACES = objects.ALL

OBJECTS = {
    ROOT_PATH: objects.ON_ROOT,
    f"{TTY_PATH}/ttyN": objects.ON_VT,
    f"{TTY_PATH}/PORT": objects.ON_SERIAL_PORT,
}
_DESCRIPTION = f"""consoled(8) owns the name `{BUS_NAME}` on the system bus. Modes are lower-case
words, sets are arrays of words, and times are milliseconds. Bulk data is little-endian bytes.

Access names the polkit action that a caller needs, with `{ACTION_PREFIX}` left off.
Root needs none. polkit asks for a password only if the call allows interactive authorization.
`GetAll` leaves out what the caller may not read, and what has no value now. A
repeatable method may be called again after `NoReply`, and so may every property.

Each change made through consoled sends one `PropertiesChanged` for each object and interface,
before its reply. It may list values that stayed the same. Only the properties marked so below also
tell of what a key, a switch or another program changes; the others have
`EmitsChangedSignal=false`. `Leds`, `Blanked` and `MouseReporting` are also sent a moment after
every switch.
The root object is an `org.freedesktop.DBus.ObjectManager` for the allocated VTs and the serial
ports.

The files in `/usr/share/dbus-1/interfaces` are annotated for `gdbus-codegen` and `qdbusxml2cpp`.
Give the first a `--c-namespace`, as `VT` is too short for a type's name. For Qt a structure is a
`std::tuple`, which the program registers with `qDBusRegisterMetaType`."""

_EMITS = {"true": " Every change is announced.", "const": " Never changes.", "false": ""}


def page() -> Page:
    """The page."""
    objects = {path: ", ".join(each.short_name for each in on) for path, on in OBJECTS.items()}
    blocks: list[Block] = [
        Heading(1, "Description"),
        *paragraphs(_DESCRIPTION),
        Heading(1, "Objects"),
        Terms(objects),
        Paragraph("PORT is a serial port's name in `/dev`, such as `ttyS0` or `ttyUSB0`."),
    ]
    for interface in INTERFACES:
        blocks.extend(_interface(interface))
    blocks += [
        Heading(1, "Errors"),
        Paragraph("An error's message gives the cause and, where there is one, the remedy."),
        Terms({name: inspect.getdoc(kind) or "" for kind, name in ERROR_NAMES.items()}),
        Heading(1, "See also"),
        Paragraph("consoled(8), consolectl(1), busctl(1), polkit(8)"),
    ]
    return Page(BUS_NAME, 5, "the D-Bus interface of consoled", blocks)


def typed(arguments: Mapping[str, Wire[Any]]) -> str:
    """u vt, u timeout_ms."""
    return ", ".join(f"{wire.signature} {name}" for name, wire in arguments.items())


def _interface(interface: Interface) -> Iterator[Block]:
    yield Heading(1, interface.short_name)
    yield Paragraph(f"`{interface.name}`. {interface.doc}")
    for _, method in sorted(interface.methods.items()):
        yield from _method(method)
    for _, declared in sorted(interface.properties.items()):
        yield from _property(declared)
    for _, signal in sorted(interface.signals.items()):
        yield from _signal(signal)


def _method(method: Handler) -> Iterator[Block]:
    result = f" -> {typed(method.results)}" if method.results else ""
    yield Heading(2, f"{method.name}()")
    yield _folded(f"{method.name}({typed(method.arguments)})", result)
    yield from paragraphs(method.doc)
    yield _hints(method.arguments | method.results)
    yield Paragraph(f"Access: {method.access.summary}.{' Repeatable.' * method.repeatable}")


def _property(declared: ServedProperty) -> Iterator[Block]:
    getter, setter = declared.getter, declared.setter
    yield Heading(2, getter.name)
    yield Code(f"{'readwrite' if setter else 'readonly'} {declared.wire.signature} {getter.name}")
    yield from paragraphs(f"{getter.doc}\n\n{setter.doc if setter else ''}")
    yield _hints(getter.results)
    writing = f" Write access: {setter.access.summary}." if setter else ""
    yield Paragraph(f"Read access: {getter.access.summary}.{writing}{_EMITS[declared.emits]}")


def _signal(signal: Signal[Any]) -> Iterator[Block]:
    yield Heading(2, f"{signal.name} (signal)")
    yield _folded(f"signal {signal.name}({typed(signal.arguments)})")
    yield from paragraphs(signal.doc)
    yield _hints(signal.arguments)


def _folded(call: str, result: str = "") -> Code:
    if len(call) > 64:
        call = call.replace(", ", ",\n" + " " * (call.index("(") + 1))
    return Code(f"{call}\n   {result}" if result and len(call + result) > 64 else call + result)


def _hints(arguments: Mapping[str, Wire[Any]]) -> Terms:
    return Terms({name: wire.hint for name, wire in arguments.items() if wire.hint})
