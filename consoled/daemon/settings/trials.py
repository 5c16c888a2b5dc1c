"""Trying a change. The daemon reverts it, so that no dead client can leave it in place."""

import asyncio
import contextlib
import logging
import time
from collections.abc import AsyncIterator, Collection
from typing import Any

from consoled.daemon.context import Context
from consoled.daemon.serving import ANYONE, HOLDER, Action, Call, Caller, Owns, Rule, serves
from consoled.daemon.settings.drivers import Drivers
from consoled.daemon.settings.schema import State, settings_in, without
from consoled.daemon.settings.trial import Stage, Trial
from consoled.host.sessions import has_closed
from consoled.host.tasks import uninterrupted
from consoled.model.errors import (
    Busy,
    ConsoleError,
    LimitsExceeded,
    NotFound,
    NotInControl,
    Timeout,
    in_words,
)
from consoled.model.settings import Setting
from consoled.protocol import settings as settings_api
from consoled.protocol.values import DEFAULT_TIMEOUT_MS

MAX_TRIALS_PER_USER = 8
RETRY_SECONDS = 30
"""After a revert has failed, the trial runs on for this long, and is reverted again."""

log = logging.getLogger(__name__)


def _action_to_decide(call: Call, owns: Owns) -> Action | None:
    trials: Trials = call.component
    trial = trials.concerning(call.caller)
    return Action.CONFIGURE if trial and trial.holder.uid != call.caller.uid else None


_ITS_USER = Rule("the trial's user, else configure", (Action.CONFIGURE,), _action_to_decide)


class Trials:
    """Any caller may be armed, but only one trial runs at a time."""

    def __init__(self, context: Context, drivers: Drivers) -> None:
        self._ledger = context.leases.ledger(Trial, resume=self._resume, undo=self._undo)
        self._context = context
        self._drivers = drivers
        self._news = asyncio.Event()
        """Set and replaced when the running trial ends, or its revert fails."""
        self._failure = ""
        context.sessions.on_change.append(self._revert_after_logout)

    @serves(settings_api.begin_trial, ANYONE)
    def begin_trial(self, caller: Caller, timeout_ms: int) -> None:
        """Have the caller's next changes revert unless they are confirmed in time.

        That covers every setting that can be saved, whose changes need the same rights as
        ever. The time runs from the last change, even if the caller leaves the bus. The trial
        reverts early when the caller's login session closes, when another caller changes the same
        setting, and when another user tries a change or saves.
        """
        if self._held_by(caller):
            raise Busy("this connection has a trial already; end it first")
        self._require_none_running(caller)
        if sum(trial.holder.uid == caller.uid for trial in self._ledger) >= MAX_TRIALS_PER_USER:
            raise LimitsExceeded(f"a user may have {MAX_TRIALS_PER_USER} trials")
        trial = Trial(holder=caller, timeout_ms=timeout_ms or DEFAULT_TIMEOUT_MS)
        self._ledger.begin(trial, lambda trial: None)

    @serves(settings_api.confirm_trial, _ITS_USER)
    async def confirm_trial(self, caller: Caller) -> None:
        """Keep the changes of the caller's trial, or if it has none, of the one that is running."""
        await self._decide(caller, Stage.KEPT)

    @serves(settings_api.revert_trial, _ITS_USER)
    async def revert_trial(self, caller: Caller) -> None:
        """Revert them now. What cannot be written back is an error, and its trial runs on."""
        await self._decide(caller, Stage.REVERTED)

    @serves(settings_api.wait_trial, ANYONE, needs_caller=True)
    async def wait_trial(self, caller: Caller) -> bool:
        """Return once the caller's trial has been confirmed or reverted, by anyone or by time.

        Fails if a revert does.
        """
        trial = self._require_own(caller)
        if trial.stage is Stage.ARMED:
            raise NotFound("the trial has no change yet")
        if trial.stage is Stage.RUNNING:
            await self._news.wait()
        if trial.stage is Stage.RUNNING:
            raise ConsoleError(self._failure)
        return trial.stage is Stage.KEPT

    @serves(settings_api.end_trial, HOLDER)
    async def end_trial(self, caller: Caller) -> None:
        """Revert the caller's trial unless it was confirmed. Later changes are ordinary ones."""
        async with self._drivers.lock.take(caller.uid):
            trial = self._require_own(caller)
            try:
                await self._finish(trial, Stage.REVERTED)
            finally:
                if trial.stage is Stage.RUNNING:
                    trial.abandoned = True  # The clock tries again.
                else:
                    self._ledger.end(trial)

    def running(self) -> Trial | None:
        """The trial whose clock is running."""
        return next((trial for trial in self._ledger if trial.stage is Stage.RUNNING), None)

    async def take_over(self, caller: Caller) -> None:
        """Revert another user's trial for a caller who has been admitted, and has the lock."""
        self._require_none_running(caller)
        if trial := self.running():
            await self._finish(trial, Stage.REVERTED)

    def concerning(self, caller: Caller) -> Trial | None:
        """The trial that the caller would confirm or revert."""
        return self._held_by(caller) or self.running()

    @contextlib.asynccontextmanager
    async def covering(self, caller: Caller, settings: Collection[Setting]) -> AsyncIterator[None]:
        """A caller's change is made in here. The caller has the lock."""
        own = self._held_by(caller)
        if own and own.stage is Stage.REVERTED:
            raise Timeout("this connection's trial has been reverted; end it first")
        if not own or own.stage is Stage.KEPT:
            await self.make_way(settings)
            yield
            return
        earlier = await self._cover(own, settings)
        try:
            yield
        except Exception:  # It has changed nothing.
            self._update(own, **earlier)
            if own.stage is Stage.ARMED:
                self._tell_news()
            raise
        except BaseException:
            await uninterrupted(self._start_clock(own))
            raise
        await uninterrupted(self._start_clock(own))

    async def make_way(self, settings: Collection[Setting]) -> None:
        """Revert a trial of these now, or it would later undo a change. The caller has the lock."""
        if (trial := self.running()) and set(settings) & set(settings_in(trial.before)):
            with contextlib.suppress(ConsoleError):
                await self._finish(trial, Stage.REVERTED)
            trial.before = without(trial.before, settings)  # If it has failed to go back.

    async def _cover(self, trial: Trial, settings: Collection[Setting]) -> dict[str, Any]:
        """Put the way back on record before the change is made. Returns the trial as it was."""
        if trial.stage is Stage.ARMED:
            await self.take_over(trial.holder)

        def way_back() -> tuple[State, State]:
            kept = without(trial.before, self._drivers.superseded(trial))
            return kept, self._drivers.state(set(settings) - set(settings_in(kept)))

        kept, new = await self._drivers.run(way_back)
        earlier = {key: getattr(trial, key) for key in ("stage", "deadline", "before", "after")}
        self._update(
            trial,
            stage=Stage.RUNNING,
            deadline=time.monotonic() + trial.timeout_ms / 1000,
            before={**kept, **new},
            after={key: mark for key, mark in trial.after.items() if key not in settings},
        )
        if earlier["stage"] is not Stage.RUNNING:
            self._resume(trial)
        return earlier

    def _update(self, trial: Trial, **changes: Any) -> None:
        """On record first, so that a failure to write changes nothing."""
        self._ledger.save(trial.model_copy(update=changes))
        for field, value in changes.items():
            setattr(trial, field, value)
        self._ledger.adopt(trial)

    async def _start_clock(self, trial: Trial) -> None:
        try:
            settings = settings_in(trial.before)
            trial.after = await self._drivers.run(lambda: self._drivers.fingerprints(settings))
            trial.deadline = time.monotonic() + trial.timeout_ms / 1000
            self._ledger.save(trial)
        except (OSError, ConsoleError) as error:
            log.warning(
                "could not record what the trial of %s changed: %s", trial.holder, in_words(error)
            )

    def _resume(self, trial: Trial) -> None:
        if trial.stage is Stage.RUNNING:
            self._context.background.start(self._keep_time(trial))
        self._revert_after_logout()

    def _revert_after_logout(self) -> None:
        async def revert(trial: Trial) -> None:
            async with self._drivers.lock.take():
                await self._finish(trial, Stage.REVERTED)

        for trial in self._ledger:
            if trial.stage is Stage.RUNNING and has_closed(trial.holder.session):
                self._context.background.start(revert(trial))
            elif trial.stage is Stage.ARMED and has_closed(trial.holder.session):
                trial.stage = Stage.REVERTED
                self._record_end(trial)

    async def _keep_time(self, trial: Trial) -> None:
        while trial.stage is Stage.RUNNING:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._news.wait(), trial.deadline - time.monotonic())
            async with self._drivers.lock.take():
                if time.monotonic() >= trial.deadline:
                    with contextlib.suppress(ConsoleError):
                        await self._finish(trial, Stage.REVERTED)

    async def _decide(self, caller: Caller, outcome: Stage) -> None:
        trial = self.concerning(caller)  # The one that the caller was admitted for.
        async with self._drivers.lock.take(caller.uid):
            if not trial or trial.stage is Stage.ARMED:
                raise NotFound("no change is being tried")
            await self._finish(trial, outcome)
            if trial.stage is not outcome:
                raise Timeout(f"too late: the change has been {trial.stage}")

    async def _finish(self, trial: Trial, outcome: Stage) -> None:
        async def finish() -> None:
            failures: dict[Setting, str] = {}
            if outcome is Stage.REVERTED:
                trial.deadline = time.monotonic() + RETRY_SECONDS
                await self._drivers.transact(lambda undo: self._drivers.revert(trial, failures))
            self._tell_news()
            if failures:
                trial.before = without(trial.before, set(Setting) - failures.keys())
                with contextlib.suppress(OSError):
                    self._ledger.save(trial)
                self._failure = "; ".join([*failures.values(), "its trial runs on"])
                log.error("%s", self._failure)
                raise ConsoleError(self._failure)
            log.info("the trial of %s is %s", trial.holder, outcome)
            trial.stage, trial.before, trial.after = outcome, {}, {}
            self._record_end(trial)

        if trial.stage is Stage.RUNNING:
            await uninterrupted(finish())

    def _tell_news(self) -> None:
        self._news.set()
        self._news = asyncio.Event()

    def _record_end(self, trial: Trial) -> None:
        with contextlib.suppress(OSError):
            if not trial.abandoned:
                return self._ledger.save(trial)
        return self._ledger.end(trial)

    def _undo(self, trial: Trial) -> None:
        if trial.stage is Stage.RUNNING:
            failures: dict[Setting, str] = {}
            self._drivers.revert(trial, failures)()  # The daemon is stopping, so nothing else runs.
            if failures:
                raise ConsoleError("; ".join(failures.values()))

    def _held_by(self, caller: Caller) -> Trial | None:
        return next((trial for trial in self._ledger if trial.is_held_by(caller)), None)

    def _require_own(self, caller: Caller) -> Trial:
        if trial := self._held_by(caller):
            return trial
        raise NotInControl("this connection has no trial")

    def _require_none_running(self, caller: Caller) -> None:
        if (trial := self.running()) and trial.holder.uid == caller.uid:
            raise Busy(f"{trial.holder} is trying a change; it must be confirmed or reverted first")
