"""A small service that has one member of every sort."""

import asyncio
import contextlib
import errno
import os
from io import FileIO
from typing import Annotated, NamedTuple

from consoled.dbus import wire
from consoled.dbus.marshal import Variant
from consoled.dbus.server.callers import Caller
from consoled.dbus.server.declare import Interface
from consoled.dbus.server.objects import BusObject
from consoled.model.errors import AccessDenied, Busy, NotAllocated

NAME = "org.example.Sample"
PATH = "/org/example/Sample"
SAMPLE = Interface("Things", "Things to call.", NAME)
NOTICE = SAMPLE.signal("Notice", "Something happened.", number=int, text=str)


class Rule(NamedTuple):
    actions: tuple[str, ...] = ()
    summary: str = "anyone"


ANYONE = Rule()
GUARDED = Rule(("org.example.guarded",), "guarded")
Small = Annotated[int, wire.between(1, 9, "a level")]


class Sample:
    def __init__(self):
        self.level_now = 1
        self.secret_now = "hidden"
        self.notes = []
        self.waiting = 0
        self.release = asyncio.Event()

    @SAMPLE.method(ANYONE, returns="text")
    async def echo(self, text: str) -> str:
        """Give the text back."""
        return text

    @SAMPLE.method(ANYONE, returns="text")
    def decoded(self, data: bytes) -> str:
        """Give the bytes back as text, as a screen's would be."""
        return data.decode(errors="surrogateescape")

    @SAMPLE.method(ANYONE, returns="data")
    def zeros(self, size: int) -> bytes:
        """That many bytes."""
        return bytes(size)

    @SAMPLE.method(ANYONE, returns="size")
    def measure(self, data: bytes) -> int:
        """Count the bytes."""
        return len(data)

    @SAMPLE.method(ANYONE, returns="signature")
    def type_of(self, value: Annotated[Variant, wire.VARIANT]) -> str:
        """Name a value's type."""
        return value.signature

    @SAMPLE.method(ANYONE, returns="who")
    def who(self, caller: Caller, tty: str) -> str:
        """Describe the caller and the object."""
        return f"{caller.name} {caller.uid} {caller.pid} {tty}"

    @SAMPLE.method(ANYONE)
    def note(self, number: int) -> None:
        """Remember a number."""
        self.notes.append(number)

    @SAMPLE.method(GUARDED)
    def guarded_note(self, number: Small) -> None:
        """Remember a number, for those who may."""
        self.notes.append(number)

    @SAMPLE.method(ANYONE, needs_caller=True)
    async def wait(self, ballast: bytes) -> None:
        """Return once released."""
        self.waiting += 1
        try:
            await self.release.wait()
        finally:
            self.waiting -= 1

    @SAMPLE.method(ANYONE)
    async def note_later(self, number: int) -> None:
        """Remember a number once released."""
        await self.wait(b"")
        self.notes.append(number)

    @SAMPLE.method(ANYONE, returns="pipe")
    def open_pipe(self, text: str) -> FileIO:
        """A pipe that holds the text."""
        return pipe_holding(text)

    @SAMPLE.method(ANYONE)
    def fail(self, how: str) -> None:
        """Raise an error."""
        raise {
            "busy": Busy("someone has it"),
            "wordy": Busy("x" * 100_000),
            "kernel": OSError(errno.EIO, os.strerror(errno.EIO), "KDFONTOP"),
            "bug": RuntimeError("a private detail"),
        }[how]

    @SAMPLE.getter(ANYONE, emits="true")
    def level(self) -> Small:
        """Anyone reads it, and few write it."""
        return self.level_now

    @SAMPLE.setter(GUARDED)
    def set_level(self, level: Small) -> None:
        self.level_now = level

    @SAMPLE.getter(GUARDED)
    async def secret(self) -> str:
        """Few read it."""
        return self.secret_now

    @SAMPLE.getter(ANYONE)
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
