"""The console as a whole: reading and writing any of the settings in one step."""

import contextlib
import logging
from collections.abc import AsyncIterator, Callable, Collection, Iterable
from typing import ParamSpec, TypeVar

from consoled.daemon.context import Context
from consoled.daemon.keyboard.keymap_io import may_strand_a_lock
from consoled.daemon.settings import reading
from consoled.daemon.settings.reading import Subjects
from consoled.daemon.settings.trial import Trial, comparable
from consoled.daemon.settings.writing import Written, write_state
from consoled.daemon.stored.fonts import ALL, FontTable
from consoled.daemon.stored.records import CUSTOM
from consoled.daemon.stored.snapshot import NOTHING, LockKeysRecord, Snapshot
from consoled.daemon.stored.values import Shared, Values
from consoled.daemon.system.threads import FairLock, in_thread, uninterrupted
from consoled.daemon.system.vt_access import on_vt
from consoled.daemon.system.vt_reset import reset_terminal
from consoled.kernel import keyboard
from consoled.kernel.vt import allocated_vts
from consoled.model.errors import ConsoleError, NotSupported
from consoled.model.keymap import Keymap
from consoled.model.modes import MAX_VT
from consoled.model.settings import Setting

P = ParamSpec("P")
T = TypeVar("T")

_NAMED = (Setting.KEYMAP, Setting.SCREEN_MAP, Setting.PALETTE)

log = logging.getLogger(__name__)


class Live:
    """Whoever uses this, or changes a setting, takes one of `turns` before any other turn."""

    def __init__(self, context: Context, components: Subjects) -> None:
        self.lock = FairLock()
        self._context = context
        self._components = components

    async def values(self, settings: Collection[Setting]) -> dict[Setting, object]:
        """Each setting's value, or the NotSupported that says why it has none."""
        active = self._context.active_vt.look()

        def read(setting: Setting) -> object:
            try:
                return reading.read_value(setting, self._components, active)
            except NotSupported as error:
                return error

        return await self._run(lambda: {setting: read(setting) for setting in settings})

    async def words(self, settings: Iterable[Setting]) -> dict[Setting, str]:
        """Each setting's value for a person to read."""
        active = self._context.active_vt.look()
        return await self._run(
            lambda: {each: reading.read_words(each, self._components, active) for each in settings}
        )

    async def state(self, settings: Collection[Setting]) -> Snapshot:
        """These settings on every VT."""
        return await self._run(reading.read_state, settings, self._components)

    async def everything(self) -> Snapshot:
        """All that a snapshot can hold."""
        return await self._run(reading.read_everything, self._components)

    async def unmet(self, wanted: Values) -> dict[Setting, str]:
        """The settings that `apply` would change, as `words` gives them."""
        settings = wanted.settings()
        # Lazy, so that the comparing too is done in the thread.
        return await self.words(
            each for each in settings if not reading.is_met(each, wanted, self._components)
        )

    async def apply(self, wanted: Values) -> None:
        """Give every VT these values, whole or not at all."""
        await self.restore(await self._run(_on_every_vt, wanted))

    async def restore(self, state: Snapshot) -> None:
        """Write a state whole or not at all."""
        await self._write(lambda active: [self._written(state, active, only_ours=False)])

    async def revert(self, trial: Trial) -> None:
        """Undo a trial's changes, but none that another tool has made since."""
        await self._write(lambda active: self._reverted(trial, active))

    def revert_at_once(self, trial: Trial) -> None:
        """`revert` for a daemon that is stopping, in which nothing else runs."""
        self._tell(self._reverted(trial, self._context.active_vt.look()))

    async def adopt(self, values: Values) -> None:
        """Take on values that the kernel has already, whoever set them, to keep them up."""
        keeper = self._components.keeper
        async with self._alone():
            keymap = await in_thread(values.keymap.keymap) if values.keymap else None
            self._name(_named(values), (keymap, keymap) if keymap else None)
            if values.font:
                keeper.adopt(keeper.wanted | {ALL: values.font.choice()}, keeper.pending)

    async def let_fonts_be(self) -> None:
        """Keep up no font any more."""
        async with self._components.keeper.lock.take():
            self._components.keeper.adopt({}, {})

    async def _write(self, work: Callable[[int], list[Written]]) -> None:
        async def write() -> None:
            self._tell(await in_thread(work, self._context.active_vt.look()))
            self._components.keeper.watch_active_vt()

        async with self._alone():
            await uninterrupted(write())

    def _written(self, state: Snapshot, active: int, *, only_ours: bool) -> Written:
        return write_state(state, self._components.keeper, active, only_ours=only_ours)

    def _reverted(self, trial: Trial, active: int) -> list[Written]:
        """Each setting on its own: a font that cannot go back must not cost the keymap its turn."""
        done = []
        for setting in trial.before.settings():
            try:
                now = reading.read_state(comparable([setting]), self._components)
                if not trial.is_superseded(setting, now):
                    is_known = setting in trial.after
                    done.append(self._written(trial.part(setting), active, only_ours=is_known))
                    if (keymaps := done[-1].keymaps) and may_strand_a_lock(*keymaps):
                        on_vt(active, reset_terminal)  # Whoever tried the keys must get them back.
            except (OSError, ConsoleError) as error:
                log.error("could not revert the %s: %s", setting, error)
        return done

    def _tell(self, done: list[Written]) -> None:
        for state, keymaps, fonts in done:
            self._name(state, keymaps)
            if fonts:
                self._components.keeper.adopt(*fonts)

    def _name(self, state: Shared, keymaps: tuple[Keymap, Keymap] | None) -> None:
        if state.keymap and keymaps:
            before, after = keymaps
            self._components.keymaps.announce(after, state.keymap.name, is_new=before != after)
        if state.repeat:
            self._components.repeat_rate.chosen = state.repeat.delay_ms, state.repeat.period_ms
        if state.palette:
            self._components.colors.label.give(state.palette.name, state.palette.palette())
        if state.screen_map:
            label = self._components.fonts.screen_map_label
            label.give(state.screen_map.name, state.screen_map.code_points)

    async def _run(self, work: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
        async with self._alone():
            return await in_thread(work, *args, **kwargs)

    @contextlib.asynccontextmanager
    async def _alone(self) -> AsyncIterator[None]:
        keymaps, keeper = self._components.keymaps, self._components.keeper
        vts = range(1, MAX_VT + 1)
        async with keymaps.lock.take(), keeper.lock.take(), self._context.gettys.undisturbed(vts):
            yield


def _named(values: Values) -> Values:
    """What we put there has a name, by which we later know it."""
    nameless = [each for each in _NAMED if values.get(each) and not values.get(each).name]
    return values.changed(
        {each: values.get(each).model_copy(update={"name": CUSTOM}) for each in nameless}
    )


def _on_every_vt(wanted: Values) -> Snapshot:
    named = _named(wanted)
    found = {setting: named.get(setting) for setting in named.settings()}
    if wanted.font:
        found[Setting.FONT] = FontTable.model_construct(fonts=[wanted.font], wanted={ALL: 0})
    if (keys := wanted.lock_keys) is not None:
        # Where the default is right, a key that is off was pressed by someone who wants it so.
        wrong = [vt for vt in allocated_vts() if on_vt(vt, keyboard.default_lock_keys) != set(keys)]
        found[Setting.LOCK_KEYS] = dict.fromkeys(wrong, LockKeysRecord(on=keys, default=keys))
    return NOTHING.changed(found)
