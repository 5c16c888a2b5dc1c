"""Puts the kernel's tables together: one for each lock state and combination of modifier keys."""

from consoled.formats.keymap.default import default_keymap
from consoled.formats.xkb import actions, x11
from consoled.formats.xkb.accents import choose_accents
from consoled.formats.xkb.actions import SHIFTL_BIT, SHIFTR_BIT, Action
from consoled.formats.xkb.caps import LOCK_BIT, CapsLock
from consoled.formats.xkb.keyboard import Keyboard
from consoled.formats.xkb.losses import Losses
from consoled.formats.xkb.modifiers import Modifiers
from consoled.formats.xkb.translation import Row, Translator
from consoled.model.keymap import EMPTY_TABLE, HOLE, Keymap

_LOCK_BITS = actions.SHIFTL_BIT | actions.SHIFTR_BIT | LOCK_BIT


def build_keymap(keyboard: Keyboard, losses: Losses) -> Keymap:
    """The whole keymap for an XKB keyboard."""
    builder = _Builder(keyboard, losses)
    rows = builder.rows()
    encoder = Encoder(losses)
    tables = {number: encoder.table(rows[number]) for number in sorted(rows)}
    accents = choose_accents(builder.repertoire(), x11.MULTI_KEY in keyboard.keysyms, losses)
    return Keymap(tables, {**default_keymap().strings, **encoder.strings}, accents)


class _Builder:
    def __init__(self, keyboard: Keyboard, losses: Losses) -> None:
        self._keyboard = keyboard
        self._losses = losses
        self._translator = Translator(keyboard, losses)
        self._ring = GroupRing(keyboard, losses)
        self._modifiers = Modifiers(keyboard, self._ring.bits, losses)
        self._levels = {
            (state, held): self._modifiers.resolve(held, group)
            for state, group in self._ring.groups.items()
            for held in self._modifiers.combinations()
        }
        self._caps = CapsLock(keyboard, self._translator, self._levels.values(), losses)
        if len({group for group, _ in self._levels.values()}) < len(keyboard.groups):
            losses.note("no key reaches every layout; add an option such as grp:alt_shift_toggle")

    def rows(self) -> dict[int, Row]:
        """The actions of every table, by its number."""
        rows = {}
        for (state, held), level in self._levels.items():
            row = self._translator.row(*level) | self._caps.letters(*level)
            state_keys = self._state_keys(row, state, held)
            rows[state | held] = row | state_keys
            if self._caps.bit:
                rows[state | held | self._caps.bit] = row | self._caps.locked(*level) | state_keys
        return rows | self._ways_out()

    def repertoire(self) -> dict[Action, bool]:
        """All that can be typed, and whether with no more than Shift."""
        found: dict[Action, bool] = {}
        for group, modifiers in sorted(self._levels.values(), key=lambda level: -level[1]):
            if not modifiers & (x11.CONTROL | x11.ALT):
                typed = self._translator.typed(group, modifiers)
                found |= dict.fromkeys(typed.values(), modifiers <= x11.SHIFT)
        return found

    def _state_keys(self, row: Row, state: int, held: int) -> Row:
        """The keys that lead from one table to another."""
        group, modifiers = self._levels[state, held]
        keysyms, plain = self._keyboard.row(group, modifiers), self._keyboard.row(group, 0)
        keys: Row = {}
        for key, keysym in keysyms.items():
            if keysym not in x11.MODIFIERS:
                continue
            if keysym in x11.GROUP_CHANGES:
                keys[key] = self._ring.action(keysym, state)
            elif keysym == x11.CAPS_LOCK:
                keys[key] = self._caps.action
            elif keysym == x11.SHIFT_LOCK:
                keys[key] = actions.toggle(LOCK_BIT)
            elif keysym != plain[key] and (
                key not in self._modifiers.bit_of or keysym in x11.LEVEL_LATCHES
            ):
                name = self._keyboard.source.name(keysym)
                self._losses.note("the console has nothing for these keysyms", name)
        for key, bit in self._modifiers.bit_of.items():
            has_other_use = keysyms[key] != plain[key] and keys.get(key, row[key]) != HOLE
            # In any table that has its bit, this may be the key's release: it must never stick.
            if held & bit or (self._modifiers.keys[key][group] and not has_other_use):
                keys[key] = actions.hold(bit)
        return keys

    def _ways_out(self) -> dict[int, Row]:
        """Tables for the lock states that only other layouts have, in which any key unlocks.

        A VT keeps its locks when the keymap changes, and no ioctl clears them. With no table
        for that state, every key would be dead.
        """
        foreign = _LOCK_BITS & ~(self._ring.bits | self._caps.bit | sum(self._modifiers.meanings))
        return {
            state: dict.fromkeys(self._keyboard.keys, actions.toggle(stale & -stale))
            for state in range(0, _LOCK_BITS + 1, actions.SHIFTL_BIT)
            if (stale := state & foreign)
        }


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


# From F55 to F245: no layout or console key uses them.
_SPARE_STRINGS = range(64, 255)


class Encoder:
    """A keysym holds code points below U+F000. The others are typed as function strings."""

    def __init__(self, losses: Losses) -> None:
        self._losses = losses
        self._keysyms: dict[str, int] = {}
        self.strings: dict[int, bytes] = {}

    def table(self, row: Row) -> tuple[int, ...]:
        table, known = list(EMPTY_TABLE), self._keysyms
        for key, action in row.items():
            if isinstance(action, str):
                if action not in known:
                    known[action] = self._encode(action)
                action = known[action]
            table[key] = action
        return tuple(table)

    def _encode(self, character: str) -> int:
        code = ord(character)
        if code < actions.UNICODE:
            return code if character.isascii() else code ^ actions.UNICODE
        if len(self.strings) == len(_SPARE_STRINGS):
            self._losses.note("the kernel's function strings leave no room for", character)
            return HOLE
        number = _SPARE_STRINGS[len(self.strings)]
        self.strings[number] = character.encode()
        return actions.FUNCTION + number
