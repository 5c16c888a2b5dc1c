"""The value of each setting, as data that depends on no other file."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from consoled.bus.values import KEYMAP
from consoled.daemon.stored.fonts import FontRecord
from consoled.daemon.stored.records import CUSTOM, Name, Record, as_value_error
from consoled.model.blanking import MAX_MINUTES
from consoled.model.keymap import EMPTY_TABLE, Keymap
from consoled.model.modes import LockKey
from consoled.model.palette import PALETTE_SIZE, Color, Palette
from consoled.model.settings import Setting

RepeatMs = Annotated[int, Field(ge=0, le=10_000)]


class KeymapRecord(Record):
    """A whole keymap."""

    name: Name
    tables: dict[int, bytes]
    strings: dict[int, bytes]
    accents: list[tuple[int, int, int]]

    @classmethod
    def of(cls, name: str, keymap: Keymap) -> Self:
        """The record of a keymap. Equal keymaps give equal bytes."""
        tables, strings, _ = KEYMAP.encode(keymap)
        return cls.model_construct(
            name=name,
            tables=dict(sorted(tables.items())),
            strings=dict(sorted(strings.items())),
            accents=[tuple(accent) for accent in keymap.accents],
        )

    def keymap(self) -> Keymap:
        """The keymap as the kernel would give it back."""
        given = KEYMAP.decode([self.tables, self.strings, self.accents])
        return Keymap({0: EMPTY_TABLE}).merged(given)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if 0 not in self.tables:
            raise ValueError("a whole keymap needs table 0, that of the plain keys")
        with as_value_error():
            self.keymap()
        return self


class PaletteRecord(Record):
    """Sixteen of #rrggbb."""

    name: Name
    colors: list[Annotated[str, Field(pattern="^#[0-9a-f]{6}$")]] = Field(
        min_length=PALETTE_SIZE, max_length=PALETTE_SIZE
    )

    @classmethod
    def of(cls, name: str, palette: Palette) -> Self:
        """The record of a palette."""
        return cls.model_construct(name=name, colors=list(map(str, palette)))

    def palette(self) -> Palette:
        """The colours."""
        return tuple(Color(*bytes.fromhex(color[1:])) for color in self.colors)


class ScreenMapRecord(Record):
    """The code point of each byte."""

    name: Name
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


class Shared(Record):
    """The settings that the kernel has one of, for all VTs. Each may be absent."""

    version: Literal[1]
    keymap: KeymapRecord | None = None
    repeat: RepeatRecord | None = None
    screen_map: ScreenMapRecord | None = None
    palette: PaletteRecord | None = None
    blanking: BlankingRecord | None = None

    def get(self, setting: Setting) -> Any:
        """A setting's value, or None."""
        return getattr(self, _field(setting))

    def settings(self) -> list[Setting]:
        """Those that have a value."""
        return [setting for setting in Setting if self.get(setting) is not None]

    def changed(self, changes: Mapping[Setting, object]) -> Self:
        """A copy with these values. None removes one."""
        return self.model_copy(update={_field(key): value for key, value in changes.items()})


class Values(Shared):
    """One value a setting, for every VT. The state file holds this."""

    lock_keys: list[LockKey] | None = None
    font: FontRecord | None = None


NO_VALUES = Values.model_construct(version=1)


def in_words(value: object) -> str:
    """A setting's value for a person to read."""
    match value:
        case KeymapRecord() | PaletteRecord() | ScreenMapRecord() | FontRecord():
            return value.name or CUSTOM
        case RepeatRecord():
            times = {"delay": value.delay_ms, "period": value.period_ms}
            return ", ".join(f"{what} {time} ms" for what, time in times.items() if time)
        case BlankingRecord():
            return f"{value.minutes} min" if value.minutes else "never"
        case list():
            return ",".join(value) or "none"
    return ""


def _field(setting: Setting) -> str:
    return setting.replace("-", "_")
