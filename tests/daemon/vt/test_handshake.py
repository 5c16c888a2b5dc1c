"""The handshake table, against the rules that a controller and a person typing rely on."""

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from consoled.daemon.vt.handshake import Event, OutOfTurn, State, Step, advance


class Handshake(RuleBasedStateMachine):
    """Switches and answers come in any order, and the daemon hears of each as late as it likes."""

    def __init__(self):
        super().__init__()
        self.state = State.BACKGROUND
        self.is_active = self.switch_waits = self.signalled = self.deadline_runs = False
        self.told = [Step.SAY_RELEASED]

    def feed(self, event):
        self.state, steps = advance(self.state, event)
        if steps:
            self.deadline_runs = Step.ASK in steps
        for step in steps:
            if step in (Step.GRANT, Step.DENY):
                self.is_active &= not (self.switch_waits and step is Step.GRANT)
                self.switch_waits = self.signalled = False
            elif step is not Step.ASK:
                assert step is not self.told[-1], "Released and Acquired must take turns"
                self.told.append(step)

    @rule()
    def someone_switches_here(self):
        self.is_active = True

    @precondition(lambda self: self.is_active)
    @rule()
    def someone_asks_to_leave(self):
        self.switch_waits = self.signalled = True

    @rule()
    def the_kernel_leaves_without_asking(self):
        self.is_active = self.switch_waits = False

    @rule()
    def the_daemon_looks(self):
        signalled, self.signalled = self.signalled, False
        self.feed(Event.ARRIVED if self.is_active else Event.DEPARTED)
        if signalled:
            self.feed(Event.SWITCH_WANTED)
        assert (self.told[-1] is Step.SAY_ACQUIRED) == self.is_active

    @rule(answer=st.sampled_from([Event.ALLOWED, Event.REFUSED]))
    def the_controller_answers(self, answer):
        if self.state is State.ASKING:
            self.feed(answer)
            assert not self.switch_waits
        else:
            with pytest.raises(OutOfTurn):
                self.feed(answer)

    @precondition(lambda self: self.deadline_runs)
    @rule()
    def the_deadline_passes(self):
        was_waiting = self.switch_waits
        self.feed(Event.EXPIRED)
        assert not (was_waiting and self.is_active)

    @rule()
    def the_switch_is_withdrawn(self):
        self.the_daemon_looks()
        was_active = self.is_active
        self.feed(Event.WITHDRAWN)
        assert (self.switch_waits, self.is_active) == (False, was_active)

    @invariant()
    def no_switch_waits_for_ever(self):
        assert not self.switch_waits or self.signalled or self.deadline_runs
        assert self.deadline_runs == (self.state is State.ASKING)


TestHandshake = Handshake.TestCase
TestHandshake.settings = settings(max_examples=200, derandomize=True, deadline=None, database=None)


def test_asking_again_does_not_restart_the_deadline():
    assert advance(State.ASKING, Event.SWITCH_WANTED) == (State.ASKING, ())


@pytest.mark.parametrize("state", [State.BACKGROUND, State.ACTIVE])
def test_a_stale_deadline_changes_nothing(state):
    assert advance(state, Event.EXPIRED) == (state, ())
