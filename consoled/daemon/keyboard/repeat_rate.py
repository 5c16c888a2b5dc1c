"""The rate at which keys repeat."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Annotated

from pydantic import Field, StrictInt

from consoled.daemon.config import Config, Keys
from consoled.daemon.context import Context
from consoled.daemon.records import Record
from consoled.daemon.serving import ANYONE, Action, Caller, reads, writes
from consoled.daemon.settings.changes import Changes
from consoled.daemon.settings.driver import Absent, Commit, SharedDriver, Source
from consoled.host.uevents import Trigger
from consoled.host.vts import on_console
from consoled.kernel import keyboard
from consoled.model.settings import Setting
from consoled.protocol import keyboard as keyboard_api

# All that a PS/2 keyboard can do. Its driver takes the next slower one, and then reports that.
_DELAYS = (250, 500, 750, 1000)
_PERIODS = (
    *(33, 37, 42, 46, 50, 54, 58, 63, 67, 75, 83, 92, 100, 109, 116, 125),
    *(133, 149, 167, 182, 200, 217, 232, 250, 270, 303, 333, 370, 400, 435, 470, 500),
)


class RepeatRecord(Record):
    """0 leaves a time as it is."""

    delay_ms: Annotated[int, Field(ge=0, le=10_000)]
    period_ms: Annotated[int, Field(ge=0, le=10_000)]


class RepeatKeys(Keys, table="keyboard"):
    """Its keys in consoled.toml."""

    repeat_delay_ms: Annotated[StrictInt, Field(ge=1, le=10_000)] | None = None
    """The time until a held key repeats."""
    repeat_period_ms: Annotated[StrictInt, Field(ge=1, le=10_000)] | None = None
    """The time between repeats."""


def is_met(wanted: RepeatRecord, live: RepeatRecord) -> bool:
    """Whether asking again would change nothing."""
    return _is_near(wanted.delay_ms, live.delay_ms, _DELAYS) and _is_near(
        wanted.period_ms, live.period_ms, _PERIODS
    )


def _is_near(wanted: int, live: int, steps: tuple[int, ...]) -> bool:
    rounded = next((step for step in steps if step >= wanted), steps[-1])
    return not wanted or live in (wanted, rounded)


class RepeatRate(SharedDriver[RepeatRecord], setting=Setting.REPEAT):
    """The kernel sets the rate of every keyboard, and tells that of the first."""

    reapply_on = frozenset({Trigger.NEW_KEYBOARD})
    is_comparable = False

    def __init__(self, context: Context, changes: Changes) -> None:
        self._context = context
        self._changes = changes
        self._last = RepeatRecord.model_construct(delay_ms=0, period_ms=0)
        changes.register(self)

    @reads(keyboard_api.repeat_delay, ANYONE)
    def repeat_delay(self) -> int:
        """Milliseconds until a held key repeats. 0 if no keyboard repeats."""
        return on_console(keyboard.repeat_rate)[0]

    @writes(keyboard_api.repeat_delay, Action.APPEARANCE)
    async def set_repeat_delay(self, caller: Caller, milliseconds: int) -> None:
        await self._choose(caller, milliseconds, 0)

    @reads(keyboard_api.repeat_period, ANYONE)
    def repeat_period(self) -> int:
        """Milliseconds between repeats. A keyboard takes the nearest that it can do."""
        return on_console(keyboard.repeat_rate)[1]

    @writes(keyboard_api.repeat_period, Action.APPEARANCE)
    async def set_repeat_period(self, caller: Caller, milliseconds: int) -> None:
        await self._choose(caller, 0, milliseconds)

    def configured(self, config: Config) -> Source | None:
        keys = config.keys(RepeatKeys)
        delay, period = keys.repeat_delay_ms or 0, keys.repeat_period_ms or 0
        return (
            self.ready(RepeatRecord(delay_ms=delay, period_ms=period)) if delay or period else None
        )

    def read(self) -> RepeatRecord:
        delay, period = _require_rate()
        try:
            return RepeatRecord(delay_ms=delay, period_ms=period)
        except ValueError:
            raise Absent(f"a repeat rate of {delay} and {period} ms cannot be kept") from None

    def is_met(self, value: RepeatRecord) -> bool:
        live = self.read_if_present()
        return live is None or is_met(value, live)

    def words(self, value: RepeatRecord) -> str:
        times = {"delay": value.delay_ms, "period": value.period_ms}
        return ", ".join(f"{what} {time} ms" for what, time in times.items() if time)

    def restate(self, desired: Callable[[], RepeatRecord], vt: int) -> RepeatRecord:
        return _over(self._last, desired())

    def write(self, new: RepeatRecord, undo: ExitStack) -> Commit:
        # Always, as the other keyboards may differ.
        old = on_console(keyboard.repeat_rate)
        undo.callback(lambda: on_console(keyboard.set_repeat_rate, *old))
        on_console(keyboard.set_repeat_rate, new.delay_ms, new.period_ms)
        return lambda: self.adopt(new)

    def adopt(self, value: RepeatRecord) -> None:
        self._last = _over(value, self._last)
        self._context.announce(keyboard_api.repeat_delay, keyboard_api.repeat_period)

    async def _choose(self, caller: Caller, delay: int, period: int) -> None:
        def make() -> RepeatRecord:
            _require_rate()
            return RepeatRecord(delay_ms=delay, period_ms=period)

        await self._changes.change(caller, self, make)


def _require_rate() -> tuple[int, int]:
    if (rate := on_console(keyboard.repeat_rate)) == (0, 0):
        raise Absent("no keyboard that repeats is plugged in")
    return rate


def _over(new: RepeatRecord, old: RepeatRecord) -> RepeatRecord:
    return RepeatRecord(
        delay_ms=new.delay_ms or old.delay_ms, period_ms=new.period_ms or old.period_ms
    )
