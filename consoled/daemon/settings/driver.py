"""What a component provides to have a setting. docs/settings-engine.md shows how to add one."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import ClassVar, Generic, NamedTuple, Protocol, TypeVar

from consoled.daemon.config import Config
from consoled.daemon.records import CUSTOM, Named, digest
from consoled.daemon.settings.values import NOTHING, Slot, Snapshot, Values
from consoled.host.uevents import Trigger
from consoled.host.vts import on_vt
from consoled.model.errors import NotSupported

V = TypeVar("V")
"""The value that is saved: one for all VTs."""
S = TypeVar("S")
"""The state of some or all VTs."""
N = TypeVar("N", bound=Named)

Commit = Callable[[], None]
"""What follows a write, on the event loop, once the whole change has succeeded."""
Write = Callable[[ExitStack], Commit]
"""Writes to the kernel in a worker thread, and puts the way back on the stack first."""


class Absent(NotSupported):
    """This machine does not have the setting now. A snapshot or a trial does without it."""


class Source(NamedTuple):
    """What a setting is meant to be. `make` may read files, so it runs in a worker thread."""

    origin: str
    words: str
    make: Callable[[], Values]
    fingerprint: Callable[[], str]
    """It changes with what was asked for, and not with the files that are named."""


class AnyDriver(Protocol):
    """A driver as the engine sees it: each value travels in its own field of a record."""

    reapply_on: ClassVar[frozenset[Trigger]]
    is_comparable: ClassVar[bool]
    is_written_last: ClassVar[bool]

    def source(self, config: Config, saved: Values) -> Source | None: ...
    def live_state(self) -> Snapshot: ...
    def live_value(self) -> Values: ...
    def live_words(self) -> str: ...
    def meets(self, values: Values) -> bool: ...
    def spread(self, values: Values) -> Snapshot: ...
    def restore(self, state: Snapshot, undo: ExitStack) -> Commit: ...
    def go_back(self, state: Snapshot, is_recorded: bool, undo: ExitStack) -> Commit: ...
    def reapply(self, source: Source, vt: int, undo: ExitStack) -> Commit | None: ...
    def note_saved(self, values: Values) -> None: ...
    def forget(self) -> None: ...
    def is_ours(self) -> bool: ...


class Driver(ABC, Generic[V, S]):
    """Its methods are synchronous, since a stopping daemon reverts a trial without awaiting."""

    slot: Slot[V, S]
    reapply_on: ClassVar[frozenset[Trigger]] = frozenset()
    is_comparable: ClassVar[bool] = True
    """Whether a change that another tool has made shows in what `read` gives."""
    is_written_last: ClassVar[bool] = False
    """For a setting that cannot always be put back."""

    @abstractmethod
    def configured(self, config: Config) -> Source | None:
        """What consoled.toml asks for, from `ready` or `looked_up`. This reads nothing."""

    @abstractmethod
    def read(self) -> S:
        """The state of every VT, or Absent."""

    @abstractmethod
    def read_value(self) -> V:
        """What would be saved now, or NotSupported."""

    @abstractmethod
    def to_state(self, value: V) -> S:
        """What gives every VT this value."""

    @abstractmethod
    def write(self, new: S, undo: ExitStack) -> Commit:
        """Write what differs."""

    @abstractmethod
    def words(self, value: V) -> str:
        """The value for a person to read."""

    @abstractmethod
    def is_met(self, value: V) -> bool:
        """Whether applying it would change nothing. Its name does not count."""

    def revert(self, before: S, is_recorded: bool, undo: ExitStack) -> Commit:
        """End a trial. Unless `is_recorded`, the daemon died in the middle of its change."""
        return self.write(before, undo)

    def restate(self, desired: Callable[[], V], vt: int) -> S | None:
        """What to write after a trigger, if anything. `vt` is the new VT, or 0."""
        return self.to_state(desired())

    def refit(self, saved: V) -> V:
        """A saved value for the machine as it now is."""
        return saved

    def adopt(self, value: V) -> None:
        """Take on a value that the kernel has already, whoever set it. On the event loop."""

    def forget(self) -> None:
        """The setting is neither saved nor configured any more. On the event loop."""

    def is_ours(self) -> bool:
        """Whether the kernel still has what we last gave it."""
        return True

    def ready(self, value: V, origin: str = "config") -> Source:
        """The source of a value that is at hand."""
        values = self.slot.values(value)
        return Source(origin, self.words(value), lambda: values, lambda: digest(value))

    def looked_up(self, words: str, asked: Sequence[str | int], find: Callable[[], V]) -> Source:
        """The source of a value that consoled.toml names."""
        return Source("config", words, lambda: self.slot.values(find()), lambda: digest(asked))

    # The rest is AnyDriver: the methods above, with each value in its field.

    def source(self, config: Config, saved: Values) -> Source | None:
        if (value := self.slot.value_in(saved)) is None:
            return self.configured(config)
        return self.ready(value, "saved")._replace(make=lambda: self.slot.values(self.refit(value)))

    def live_state(self) -> Snapshot:
        try:
            return self.slot.snapshot(self.read())
        except Absent:
            return NOTHING

    def live_value(self) -> Values:
        return self.slot.values(self.read_value())

    def live_words(self) -> str:
        try:
            return self.words(self.read_value())
        except NotSupported:
            return ""

    def meets(self, values: Values) -> bool:
        return self.is_met(_present(self.slot.value_in(values)))

    def spread(self, values: Values) -> Snapshot:
        return self.slot.snapshot(self.to_state(_present(self.slot.value_in(values))))

    def restore(self, state: Snapshot, undo: ExitStack) -> Commit:
        return self.write(_present(self.slot.state_in(state)), undo)

    def go_back(self, state: Snapshot, is_recorded: bool, undo: ExitStack) -> Commit:
        return self.revert(_present(self.slot.state_in(state)), is_recorded, undo)

    def reapply(self, source: Source, vt: int, undo: ExitStack) -> Commit | None:
        state = self.restate(lambda: _present(self.slot.value_in(source.make())), vt)
        return None if state is None else self.write(state, undo)

    def note_saved(self, values: Values) -> None:
        self.adopt(_present(self.slot.value_in(values)))


class SharedDriver(Driver[V, V]):
    """For a setting that the kernel has one of."""

    def read_value(self) -> V:
        return self.read()

    def to_state(self, value: V) -> V:
        return value


class NamedDriver(SharedDriver[N]):
    """For one whose values have names. What we apply gets one, by which we later know it."""

    def to_state(self, value: N) -> N:
        return value if value.name else value.model_copy(update={"name": CUSTOM})

    def words(self, value: N) -> str:
        return value.name or CUSTOM


def put(
    undo: ExitStack, vt: int, read: Callable[[int], S], write: Callable[[int, S], None], new: S
) -> bool:
    """Make one request on a VT, if that changes anything. Returns whether it did."""
    if (old := on_vt(vt, read)) != new:
        undo.callback(on_vt, vt, write, old)
        on_vt(vt, write, new)
    return old != new


def _present(value: V | None) -> V:
    assert value is not None, "the engine asks a driver only about records that hold its setting"
    return value
