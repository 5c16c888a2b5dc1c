"""A small service that has one member of every sort."""

import asyncio
import contextlib
import errno
import os
from io import FileIO
from typing import Annotated, NamedTuple

from consoled.dbus import wire
from consoled.dbus.marshal import Variant
from consoled.dbus.members import Interface
from consoled.dbus.server.callers import Caller
from consoled.dbus.server.declare import reads, serves, writes
from consoled.dbus.server.objects import BusObject
from consoled.model.errors import AccessDenied, Busy, NotAllocated

NAME = "org.example.Sample"
PATH = "/org/example/Sample"
SAMPLE = Interface(f"{NAME}.Things", "Things to call.")


class Rule(NamedTuple):
    actions: tuple[str, ...] = ()
    summary: str = "anyone"


ANYONE = Rule()
GUARDED = Rule(("org.example.guarded",), "guarded")
Small = Annotated[int, wire.between(1, 9, "a level")]


@SAMPLE.method("text")
def echo(text: str) -> str: ...
@SAMPLE.method("text")
def decoded(data: bytes) -> str: ...
@SAMPLE.method("data")
def zeros(size: int) -> bytes: ...
@SAMPLE.method("size")
def measure(data: bytes) -> int: ...
@SAMPLE.method("signature")
def type_of(value: Annotated[Variant, wire.VARIANT]) -> str: ...
@SAMPLE.method("who")
def who() -> str: ...
@SAMPLE.method()
def note(number: int) -> None: ...
@SAMPLE.method()
def guarded_note(number: Small) -> None: ...
@SAMPLE.method()
def wait(ballast: bytes) -> None: ...
@SAMPLE.method()
def note_later(number: int) -> None: ...
@SAMPLE.method("pipe")
def open_pipe(text: str) -> FileIO: ...
@SAMPLE.method()
def fail(how: str) -> None: ...
@SAMPLE.readable("true")
def level() -> Small: ...
@SAMPLE.readable()
def secret() -> str: ...
@SAMPLE.readable()
def absent() -> int: ...


@SAMPLE.signal
def notice(number: int, text: str) -> None:
    """Something happened."""


class Sample:
    def __init__(self):
        self.level_now = 1
        self.secret_now = "hidden"
        self.notes = []
        self.waiting = 0
        self.release = asyncio.Event()

    @serves(echo, ANYONE)
    async def echo(self, text: str) -> str:
        """Give the text back."""
        return text

    @serves(decoded, ANYONE)
    def decoded(self, data: bytes) -> str:
        """Give the bytes back as text, as a screen's would be."""
        return data.decode(errors="surrogateescape")

    @serves(zeros, ANYONE)
    def zeros(self, size: int) -> bytes:
        """That many bytes."""
        return bytes(size)

    @serves(measure, ANYONE)
    def measure(self, data: bytes) -> int:
        """Count the bytes."""
        return len(data)

    @serves(type_of, ANYONE)
    def type_of(self, value: Annotated[Variant, wire.VARIANT]) -> str:
        """Name a value's type."""
        return value.signature

    @serves(who, ANYONE)
    def who(self, caller: Caller, tty: str) -> str:
        """Describe the caller and the object."""
        return f"{caller.name} {caller.uid} {caller.pid} {tty}"

    @serves(note, ANYONE)
    def note(self, number: int) -> None:
        """Remember a number."""
        self.notes.append(number)

    @serves(guarded_note, GUARDED)
    def guarded_note(self, number: Small) -> None:
        """Remember a number, for those who may."""
        self.notes.append(number)

    @serves(wait, ANYONE, needs_caller=True)
    async def wait(self, ballast: bytes) -> None:
        """Return once released."""
        self.waiting += 1
        try:
            await self.release.wait()
        finally:
            self.waiting -= 1

    @serves(note_later, ANYONE)
    async def note_later(self, number: int) -> None:
        """Remember a number once released."""
        await self.wait(b"")
        self.notes.append(number)

    @serves(open_pipe, ANYONE)
    def open_pipe(self, text: str) -> FileIO:
        """A pipe that holds the text."""
        return pipe_holding(text)

    @serves(fail, ANYONE)
    def fail(self, how: str) -> None:
        """Raise an error."""
        raise {
            "busy": Busy("someone has it"),
            "wordy": Busy("x" * 100_000),
            "kernel": OSError(errno.EIO, os.strerror(errno.EIO), "KDFONTOP"),
            "disk": OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), "cannot write /var/x"),
            "bug": RuntimeError("a private detail"),
        }[how]

    @reads(level, ANYONE)
    def level(self) -> Small:
        """Anyone reads it, and few write it."""
        return self.level_now

    @writes(SAMPLE.members["Level"], GUARDED)
    def set_level(self, level: Small) -> None:
        self.level_now = level

    @reads(secret, GUARDED)
    async def secret(self) -> str:
        """Few read it."""
        return self.secret_now

    @reads(absent, ANYONE)
    def absent(self) -> int:
        """It has no value now."""
        raise NotAllocated("not yet")


def pipe_holding(text):
    reading, writing = os.pipe()
    with FileIO(writing, "w") as file:
        file.write(text.encode())
    return FileIO(reading)


class Tree:
    def find(self, path):
        if path == PATH:
            return BusObject([SAMPLE], "the target")
        return BusObject(is_manager=path == "/") if self.children(path) else None

    def managed(self):
        return [PATH]

    def children(self, path):
        above = path.rstrip("/") + "/"
        return [PATH.removeprefix(above).partition("/")[0]] if PATH.startswith(above) else []


class Gate:
    """Admits guarded calls only while `is_open`."""

    def __init__(self):
        self.is_open = False
        self.asked = []
        self.recorded = []

    @contextlib.asynccontextmanager
    async def admitted(self, call):
        self.asked.append(call)
        if call.handler.access.actions and not self.is_open:
            raise AccessDenied("the gate is shut")
        yield

    def record(self, call, error):
        self.recorded.append((call.handler.name, error and str(error)))
