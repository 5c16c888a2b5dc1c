"""What a component provides to have a setting. See docs/hacking/settings-engine.md."""

import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, ClassVar, Generic, Literal, NamedTuple, TypeVar, get_args

from consoled.daemon.config import Config
from consoled.daemon.records import CUSTOM, Named, Record, digest, recall, remember
from consoled.daemon.settings.schema import STATES, VALUES
from consoled.host.uevents import Trigger
from consoled.host.vts import on_vt
from consoled.model.errors import NotSupported
from consoled.model.settings import Setting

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
    make: Callable[[], Any]
    fingerprint: Callable[[], str]
    """It changes with what was asked for, and not with the files that are named."""


class Driver(ABC, Generic[V, S]):
    """A subclass names its `setting`, and its types V and S are then what the files hold for it.

    Its methods are synchronous, since a stopping daemon reverts a trial without awaiting.
    """

    setting: ClassVar[Setting]
    value_type: ClassVar[Any]
    reapply_on: ClassVar[frozenset[Trigger]] = frozenset()
    is_comparable: ClassVar[bool] = True
    """Whether a change that another tool has made shows in what `read` gives."""
    is_written_last: ClassVar[bool] = False
    """For a setting that cannot always be put back."""

    def __init_subclass__(cls, setting: Setting | None = None) -> None:
        super().__init_subclass__()
        if setting:
            types = get_args(vars(cls)["__orig_bases__"][0])
            cls.setting, cls.value_type, state_type = setting, types[0], types[-1]
            VALUES.add(setting, cls.value_type, is_by_vt=len(types) > 1)
            STATES.add(setting, state_type, is_by_vt=len(types) > 1)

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

    def restore(self, state: S, undo: ExitStack) -> Commit:
        """Write what a snapshot holds, or what is being applied."""
        return self.write(state, undo)

    def live_words(self) -> str:
        """What would be saved now, for a person to read."""
        try:
            return self.words(self.read_value())
        except NotSupported:
            return ""

    def read_if_present(self) -> S | None:
        """`read`, or None if this machine does not have the setting now."""
        try:
            return self.read()
        except Absent:
            return None

    def source(self, config: Config, saved: V | None) -> Source | None:
        """What is saved, or else configured."""
        if saved is None:
            return self.configured(config)
        return self.ready(saved, "saved")._replace(make=lambda: self.refit(saved))

    def ready(self, value: V, origin: str = "config") -> Source:
        """The source of a value that is at hand."""
        return Source(origin, self.words(value), lambda: value, lambda: digest(value))

    def looked_up(self, words: str, asked: Sequence[str | int], find: Callable[[], V]) -> Source:
        """The source of a value that consoled.toml names."""
        return Source("config", words, find, lambda: digest(asked))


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


class NameFile(Record):
    """A name, and the fingerprint of what it was given to."""

    version: Literal[1]
    name: str
    digest: str


class ValueName:
    """The kernel keeps no name, so one holds only while the value is what it was given with."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._record = recall(NameFile, path)

    def of(self, value: object) -> str:
        """The name of a value read from the kernel, or empty if we do not know it."""
        older = f"{zlib.crc32(repr(value).encode()):08x}"  # As releases up to 12e1d29 had it.
        return (
            self._record.name
            if self._record and self._record.digest in (digest(value), older)
            else ""
        )

    def give(self, name: str, value: object) -> None:
        """Name the value that has just been written."""
        self._record = NameFile(version=1, name=name, digest=digest(value))
        remember(self._record, self._path)


def put(
    undo: ExitStack, vt: int, read: Callable[[int], S], write: Callable[[int, S], None], new: S
) -> bool:
    """Make one request on a VT, if that changes anything. Returns whether it did."""
    if (old := on_vt(vt, read)) != new:
        undo.callback(on_vt, vt, write, old)
        on_vt(vt, write, new)
    return old != new
