"""The record of a trial: a change that reverts unless it is confirmed."""

from enum import StrEnum
from typing import ClassVar

from pydantic import Field

from consoled.daemon.leases import Lease
from consoled.daemon.records import is_unchanged
from consoled.daemon.settings.schema import StoredState, settings_in
from consoled.model.settings import Setting


class Stage(StrEnum):
    """A trial goes through these in order, and ends in one of the last two."""

    ARMED = "armed"
    RUNNING = "running"
    KEPT = "kept"
    REVERTED = "reverted"


class Trial(Lease):
    """It stays on record after its end, for as long as its holder may ask how it ended."""

    kind: ClassVar[str] = "trial"
    timeout_ms: int
    stage: Stage = Stage.ARMED
    deadline: float = 0
    """In seconds of the monotonic clock, which every process shares."""
    before: StoredState = Field(default_factory=dict)
    after: dict[Setting, str] = Field(default_factory=dict)
    """The fingerprint of what each change left. It is missing if the daemon died meanwhile."""

    @property
    def detail(self) -> str:
        """The stage, and what is being tried."""
        return " ".join([self.stage, *settings_in(self.before)])

    @property
    def outlives_holder(self) -> bool:
        """Another terminal may still confirm it, and else the clock reverts it."""
        return self.stage is Stage.RUNNING

    @property
    def outlives_session(self) -> bool:
        """It is reverted then, and stays so that its holder's next change is not made for good."""
        return True

    def is_superseded(self, setting: Setting, now: str) -> bool:
        """Whether a tool like loadkeys has made a change since, by the fingerprint `now`."""
        return setting in self.after and not is_unchanged(self.after[setting], now)
