"""The value and the state of each setting, as data that depends on no other file."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Annotated, Generic, Literal, Self, TypeVar

from pydantic import Field, model_validator

from consoled.daemon.fonts.records import FontRecord, FontTable, Vt
from consoled.daemon.records import Named, Record, as_value_error, digest
from consoled.daemon.settings.palettes import PaletteRecord
from consoled.daemon.settings.partial import (
    BellRecord,
    CursorRecord,
    PowerDownRecord,
    RotationRecord,
    ScancodesRecord,
    VtPalettesRecord,
)
from consoled.model.blanking import MAX_MINUTES
from consoled.model.keymap import EMPTY_TABLE, Keymap
from consoled.model.modes import KeyboardMode, LockKey, MetaMode
from consoled.model.settings import Setting
from consoled.protocol import keymap_values

RepeatMs = Annotated[int, Field(ge=0, le=10_000)]


class KeymapRecord(Named):
    """A whole keymap."""

    tables: dict[int, bytes]
    strings: dict[int, bytes]
    accents: list[tuple[int, int, int]]

    @classmethod
    def of(cls, name: str, keymap: Keymap) -> Self:
        """The record of a keymap. Equal keymaps give equal bytes."""
        tables, strings, _ = keymap_values.KEYMAP.encode(keymap)
        return cls.model_construct(
            name=name,
            tables=dict(sorted(tables.items())),
            strings=dict(sorted(strings.items())),
            accents=[tuple(accent) for accent in keymap.accents],
        )

    def keymap(self) -> Keymap:
        """The keymap as the kernel would give it back."""
        given = keymap_values.KEYMAP.decode([self.tables, self.strings, self.accents])
        return Keymap({0: EMPTY_TABLE}).merged(given)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if 0 not in self.tables:
            raise ValueError("a whole keymap needs table 0, that of the plain keys")
        with as_value_error():
            self.keymap()
        return self


class ScreenMapRecord(Named):
    """The code point of each byte."""

    code_points: tuple[Annotated[int, Field(ge=0, le=0xFFFF)], ...] = Field(
        min_length=256, max_length=256
    )


class RepeatRecord(Record):
    """0 leaves a time as it is."""

    delay_ms: RepeatMs
    period_ms: RepeatMs


class BlankingRecord(Record):
    """0 means never."""

    minutes: int = Field(ge=0, le=MAX_MINUTES)


class LockKeysRecord(Record):
    """One VT's lock keys: now, and after a reset."""

    on: list[LockKey]
    default: list[LockKey]


class ModesRecord(Record):
    """One VT's keyboard modes."""

    keyboard: KeyboardMode
    meta: MetaMode


class Shared(Record):
    """The settings whose state is their value. Each may be absent."""

    version: Literal[1]
    keymap: KeymapRecord | None = None
    repeat: RepeatRecord | None = None
    screen_map: ScreenMapRecord | None = None
    palette: PaletteRecord | None = None
    blanking: BlankingRecord | None = None
    scancodes: ScancodesRecord | None = None
    rotation: RotationRecord | None = None
    vt_palettes: VtPalettesRecord | None = None
    cursor: CursorRecord | None = None
    power_down: PowerDownRecord | None = None
    bell: BellRecord | None = None

    def settings(self) -> list[Setting]:
        """Those that have a value."""
        return [setting for setting in Setting if getattr(self, _field(setting)) is not None]

    def merged(self, *others: Self) -> Self:
        """A copy with whatever the others hold."""
        held = {key: value for other in others for key, value in other if value is not None}
        return self.model_copy(update=held)

    def without(self, settings: Iterable[Setting]) -> Self:
        """A copy that lacks these."""
        return self.model_copy(update=dict.fromkeys(map(_field, settings)))

    def fingerprint(self, setting: Setting) -> str:
        """It is made from the record's repr, so the names and the order of fields must stay."""
        return digest(getattr(self, _field(setting)))


class Values(Shared):
    """One value a setting, for every VT. The state file holds this."""

    lock_keys: list[LockKey] | None = None
    font: FontRecord | None = None


class Snapshot(Shared):
    """Unlike Values, it tells the VTs apart. Restoring it leaves alone what it does not hold."""

    lock_keys: dict[Vt, LockKeysRecord] | None = None
    font: FontTable | None = None
    modes: dict[Vt, ModesRecord] | None = None


NO_VALUES = Values.model_construct(version=1)
NOTHING = Snapshot.model_construct(version=1)

V = TypeVar("V")
S = TypeVar("S")


@dataclass(frozen=True)
class Slot(Generic[V, S]):
    """A setting's field in those two records, and with it the types of its value and state."""

    setting: Setting
    value_in: Callable[[Values], V | None]
    state_in: Callable[[Snapshot], S | None]

    def values(self, value: V) -> Values:
        """Just this value."""
        return NO_VALUES.model_copy(update={_field(self.setting): value})

    def snapshot(self, state: S) -> Snapshot:
        """Just this state."""
        return NOTHING.model_copy(update={_field(self.setting): state})


KEYMAP = Slot(Setting.KEYMAP, lambda values: values.keymap, lambda state: state.keymap)
LOCK_KEYS = Slot(Setting.LOCK_KEYS, lambda values: values.lock_keys, lambda state: state.lock_keys)
REPEAT = Slot(Setting.REPEAT, lambda values: values.repeat, lambda state: state.repeat)
FONT = Slot(Setting.FONT, lambda values: values.font, lambda state: state.font)
SCREEN_MAP = Slot(
    Setting.SCREEN_MAP, lambda values: values.screen_map, lambda state: state.screen_map
)
PALETTE = Slot(Setting.PALETTE, lambda values: values.palette, lambda state: state.palette)
BLANKING = Slot(Setting.BLANKING, lambda values: values.blanking, lambda state: state.blanking)
SCANCODES = Slot(Setting.SCANCODES, lambda values: values.scancodes, lambda state: state.scancodes)
ROTATION = Slot(Setting.ROTATION, lambda values: values.rotation, lambda state: state.rotation)
VT_PALETTES = Slot(
    Setting.VT_PALETTES, lambda values: values.vt_palettes, lambda state: state.vt_palettes
)
CURSOR = Slot(Setting.CURSOR, lambda values: values.cursor, lambda state: state.cursor)
POWER_DOWN = Slot(
    Setting.POWER_DOWN, lambda values: values.power_down, lambda state: state.power_down
)
BELL = Slot(Setting.BELL, lambda values: values.bell, lambda state: state.bell)


def _field(setting: Setting) -> str:
    return setting.replace("-", "_")
