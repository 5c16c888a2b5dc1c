"""The release handshake of one controlled VT, as a table with no I/O.

               ARRIVED              SWITCH_WANTED
BACKGROUND  ------------>  ACTIVE  -------------->  ASKING
    ^                        ^----------------------|  |
    |                         REFUSED, WITHDRAWN       |
    '--------------------------------------------------'
                  ALLOWED, EXPIRED, DEPARTED
"""

from enum import Enum, StrEnum, auto


class State(StrEnum):
    """Where the VT is. These words are stored in the lease."""

    BACKGROUND = "back"
    ACTIVE = "front"
    ASKING = "asking"
    """Active, with the kernel holding a switch until the controller has answered."""


class Event(Enum):
    """What can happen."""

    ARRIVED = auto()
    DEPARTED = auto()
    """It left without our doing, as when the kernel found the daemon dead."""
    SWITCH_WANTED = auto()
    ALLOWED = auto()
    REFUSED = auto()
    EXPIRED = auto()
    WITHDRAWN = auto()
    """The switch was reported as failed, or switching has been locked."""


class Step(Enum):
    """What the daemon does about it."""

    ASK = auto()
    GRANT = auto()
    DENY = auto()
    SAY_RELEASED = auto()
    SAY_ACQUIRED = auto()


class OutOfTurn(Exception):
    """An answer came when nothing was asked."""


# A grant leads to BACKGROUND without looking. If the VT is active again by the time we look,
# however soon, that is an arrival like any other, and so no Released goes without its Acquired.
_TABLE: dict[State, dict[Event, tuple[State, tuple[Step, ...]]]] = {
    State.BACKGROUND: {
        Event.ARRIVED: (State.ACTIVE, (Step.SAY_ACQUIRED,)),
    },
    State.ACTIVE: {
        Event.SWITCH_WANTED: (State.ASKING, (Step.ASK,)),
        Event.DEPARTED: (State.BACKGROUND, (Step.SAY_RELEASED,)),
        # The kernel may hold a switch of which we have not heard yet.
        Event.WITHDRAWN: (State.ACTIVE, (Step.DENY,)),
    },
    # SWITCH_WANTED is missing on purpose. One answer settles every request, and asking again
    # would let repeated requests push the deadline away.
    State.ASKING: {
        Event.ALLOWED: (State.BACKGROUND, (Step.GRANT, Step.SAY_RELEASED)),
        Event.EXPIRED: (State.BACKGROUND, (Step.GRANT, Step.SAY_RELEASED)),
        Event.REFUSED: (State.ACTIVE, (Step.DENY,)),
        Event.WITHDRAWN: (State.ACTIVE, (Step.DENY,)),
        Event.DEPARTED: (State.BACKGROUND, (Step.SAY_RELEASED,)),
    },
}


def advance(state: State, event: Event) -> tuple[State, tuple[Step, ...]]:
    """The next state, and the steps to take in order. What the table lacks changes nothing."""
    if event in (Event.ALLOWED, Event.REFUSED) and state is not State.ASKING:
        raise OutOfTurn
    return _TABLE[state].get(event, (state, ()))
