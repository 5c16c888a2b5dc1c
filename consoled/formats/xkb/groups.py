"""XKB's groups as a ring of lock states. A key flips one bit, so neighbours differ by one."""

from consoled.formats.xkb import actions, x11
from consoled.formats.xkb.actions import SHIFTL_BIT, SHIFTR_BIT
from consoled.formats.xkb.keyboard import Keyboard
from consoled.formats.xkb.losses import Losses
from consoled.model.keymap import HOLE

_STATES = (0, SHIFTL_BIT, SHIFTL_BIT | SHIFTR_BIT, SHIFTR_BIT)

# Single flips cannot make a ring of three, so the first group takes a second place.
_GROUPS_IN_TURN = {1: (0,), 2: (0, 1), 3: (0, 1, 0, 2), 4: (0, 1, 2, 3)}


class GroupRing:
    """Which group each lock state stands for, and how keys move between them."""

    def __init__(self, keyboard: Keyboard, losses: Losses) -> None:
        self._losses = losses
        has_toggle = not x11.GROUP_CHANGES.isdisjoint(keyboard.keysyms)
        count = len(keyboard.groups) if has_toggle else 1
        self.groups = dict(zip(_STATES, _GROUPS_IN_TURN[count], strict=False))
        self.bits = max(self.groups)
        if count == 3 and x11.NEXT_GROUP in keyboard.keysyms:
            losses.note("three layouts take turns as first, second, first, third")

    def action(self, keysym: int, state: int) -> int:
        """What a key that changes the group does in a lock state."""
        states = list(self.groups)
        place = states.index(state)
        after, before = states[(place + 1) % len(states)], states[place - 1]
        if keysym in (x11.NEXT_GROUP, x11.PREVIOUS_GROUP):
            target = after if keysym == x11.NEXT_GROUP else before
        else:
            wanted = 0 if keysym == x11.FIRST_GROUP else max(self.groups.values())
            near = [near for near in (state, after, before) if self.groups[near] == wanted]
            if not near:
                self._losses.note("going to the first or last layout can take two presses")
            target = near[0] if near else after
        return HOLE if target == state else actions.toggle(target ^ state)
