"""Settings that the kernel cannot tell back, or that it forgets with each new VT or device."""

import contextlib
from abc import abstractmethod
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, Literal, Self, TypeVar

from consoled.daemon.context import Context
from consoled.daemon.records import Record, recall, remember
from consoled.daemon.serving import Caller
from consoled.daemon.settings.changes import Changes
from consoled.daemon.settings.driver import Absent, Commit, SharedDriver, Source
from consoled.daemon.settings.schema import StoredValues
from consoled.host.uevents import Trigger
from consoled.host.vts import on_vt
from consoled.kernel.vt import allocated_vts


class Partial(Record):
    """Each field is a part, and None if it is unset."""

    @property
    def is_set(self) -> bool:
        """Whether any part is."""
        return bool(self._parts())

    def over(self, lower: Self) -> Self:
        """With the parts that only `lower` sets."""
        return self._of(lower._parts() | self._parts())

    def within(self, other: Self) -> Self:
        """Only the parts that `other` sets too."""
        return self._of({key: part for key, part in self._parts().items() if key in other._parts()})

    def _parts(self) -> dict[Any, Any]:
        return {name: part for name, part in self if part is not None}

    def _of(self, parts: dict[Any, Any]) -> Self:
        return self.model_construct(**parts)


class Table(Partial):
    """Each of its `entries` is a part."""

    entries: dict[Any, Any]

    def _parts(self) -> dict[Any, Any]:
        return self.entries

    def _of(self, parts: dict[Any, Any]) -> Self:
        return self.model_construct(entries=dict(sorted(parts.items())))


P = TypeVar("P", bound=Partial)


class HeldFile(Record):
    """What we have set since the boot, and what those parts were before."""

    version: Literal[1]
    held: StoredValues
    former: StoredValues


class HeldDriver(SharedDriver[P]):
    """Its value is what we last set. That is reapplied until the next boot, saved or not."""

    is_comparable = False

    def __init__(self, context: Context, changes: Changes) -> None:
        self.unset: P = self.value_type.model_construct()
        self._context = context
        self._changes = changes
        self._path = context.runtime_directory / f"{self.setting}.json"
        record = recall(HeldFile, self._path)
        self.held: P = (record and record.held.get(self.setting)) or self.unset
        self._former: P = (record and record.former.get(self.setting)) or self.unset
        context.triggers.listeners.append(self._notice)
        changes.register(self)

    @abstractmethod
    def put(self, value: P, vt: int) -> None:
        """Write the parts that are set: after a trigger for this VT, and with 0 for all."""

    @abstractmethod
    def present(self, value: P) -> P:
        """What the kernel has for at least those parts, or else what it starts with."""

    def after_put(self) -> None:
        """On the event loop."""

    async def set_parts(self, caller: Caller, make: Callable[[], P]) -> None:
        """A caller's change, which leaves the other parts as they are."""
        await self._changes.edit(
            caller, self.setting, make, lambda new, undo: self.write(new.over(self.held), undo)
        )

    def if_set(self, value: P) -> Source | None:
        """The source of what consoled.toml asks for, unless that is nothing."""
        return self.ready(value) if value.is_set else None

    def read(self) -> P:
        return self.held

    def read_value(self) -> P:
        if not self.held.is_set:
            raise Absent(f"nothing has been set through consoled for {self.setting}")
        return self.held

    def is_met(self, value: P) -> bool:
        return value == self.held

    def restate(self, desired: Callable[[], P], vt: int) -> P | None:
        """What is held needs no help. A new device may take what has failed so far."""
        return None if self.held.is_set else desired()

    def write(self, new: P, undo: ExitStack) -> Commit:
        former = self._former.over(self.present(new).within(new))
        undo.callback(self.put, self.held.over(former), 0)
        self.put(new.over(former), 0)

        def commit() -> None:
            self._hold(new, former)
            self.after_put()

        return commit

    def forget(self) -> None:
        self._hold(self.unset, self.unset)

    def _hold(self, value: P, former: P) -> None:
        if value != self.held:
            self.held, self._former = value, former.within(value)
            held, was = {self.setting: value}, {self.setting: self._former}
            remember(HeldFile.model_construct(version=1, held=held, former=was), self._path)

    def _notice(self, trigger: Trigger, vt: int) -> None:
        def write(undo: ExitStack) -> Commit:
            self.put(self.held, vt)
            return self.after_put

        async def reapply() -> None:
            async with self._changes.lock.take():
                await self._changes.drivers.transact(write)

        if trigger in self.reapply_on and (self.held.is_set or self._changes.lock.is_taken):
            self._context.background.start(reapply())


def on_each_vt(vt: int, request: Callable[[int], None]) -> None:
    """Write to this VT, or with 0 to all. One whose output is stopped does without."""
    for each in allocated_vts():
        with contextlib.suppress(BlockingIOError):
            if vt in (0, each):
                on_vt(each, request)
