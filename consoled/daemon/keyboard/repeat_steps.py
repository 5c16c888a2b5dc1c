"""Whether a keyboard repeats as it was asked to, as far as it can."""

from consoled.daemon.settings.values import RepeatRecord

# All that a PS/2 keyboard can do. Its driver takes the next slower one, and then reports that.
_DELAYS = (250, 500, 750, 1000)
_PERIODS = (
    *(33, 37, 42, 46, 50, 54, 58, 63, 67, 75, 83, 92, 100, 109, 116, 125),
    *(133, 149, 167, 182, 200, 217, 232, 250, 270, 303, 333, 370, 400, 435, 470, 500),
)


def is_met(wanted: RepeatRecord, live: RepeatRecord) -> bool:
    """Whether asking again would change nothing."""
    return _is_near(wanted.delay_ms, live.delay_ms, _DELAYS) and _is_near(
        wanted.period_ms, live.period_ms, _PERIODS
    )


def _is_near(wanted: int, live: int, steps: tuple[int, ...]) -> bool:
    rounded = next((step for step in steps if step >= wanted), steps[-1])
    return not wanted or live in (wanted, rounded)
