"""One password for a job that takes several actions."""

import time
from dataclasses import dataclass

from consoled.daemon.serving import ANYONE, Action, Caller, serves
from consoled.protocol import manager as manager_api

LIFETIME_SECONDS = 60 * 60


@dataclass
class Job:
    """The actions that a connection expects to need."""

    actions: frozenset[Action] = frozenset()
    paid_until: float = 0

    def is_paid_for(self, action: Action) -> bool:
        """Whether the password for `configure` stands for this action's."""
        return action in self.actions and time.monotonic() < self.paid_until

    def note_password(self) -> None:
        """The one for `configure` has just been given."""
        self.paid_until = time.monotonic() + LIFETIME_SECONDS


class Passwords:
    """Only `configure` may stand for other actions, since it is as good as root already."""

    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}

    @serves(manager_api.ask_password_once, ANYONE, needs_caller=True)
    def ask_password_once(self, caller: Caller, actions: frozenset[Action]) -> None:
        """Let one password do for these actions on this connection. This call asks for none.

        If several of them need one, the first call that does asks for that of `configure`.
        It counts for an hour. polkit is still asked about every call, and its "no" stands.
        """
        self._jobs.setdefault(caller.name, Job()).actions |= actions

    def job_of(self, caller: Caller) -> Job:
        """An empty one, if it has told of none."""
        return self._jobs.get(caller.name) or Job()

    def forget(self, name: str) -> None:
        """This connection has left."""
        self._jobs.pop(name, None)
