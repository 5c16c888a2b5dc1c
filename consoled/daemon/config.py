"""The administrator's file, /etc/consoled/consoled.toml. We never write it."""

import tomllib
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    Strict,
    StrictBool,
    StrictInt,
    ValidationError,
    model_validator,
)

from consoled.daemon import CONFIG_PATH
from consoled.daemon.auth.actions import Action
from consoled.daemon.records import as_value_error, first_mistake
from consoled.daemon.settings.fonts import Vt
from consoled.daemon.settings.partial import MAX_SCANCODES, Degrees, InputKeycode, Scancode
from consoled.formats.files import decode_text, mistake, plain_spaces, read_small_file
from consoled.model.blanking import MAX_MINUTES, PowerSaving
from consoled.model.limits import MAX_HEIGHT, MAX_WIDTH
from consoled.model.modes import LockKey
from consoled.model.screen import CursorShape
from consoled.model.text import printable, suggestion
from consoled.protocol.screen_values import BELL_HERTZ

Name = Annotated[str, Field(max_length=255)]
Names = Annotated[list[Name], BeforeValidator(lambda one: one.split() if type(one) is str else one)]
RepeatMs = Annotated[StrictInt, Field(ge=1, le=10_000)]
ScancodeKey = Annotated[Scancode, BeforeValidator(lambda key: _scancode(key))]

_MAX_KIB = 1024


def _scancode(word: str) -> int:
    try:
        return int(word, 0)
    except ValueError:
        raise ValueError("a scancode is a number such as 0x3a") from None


def _pitch(hz: int) -> int:
    with as_value_error():
        return BELL_HERTZ.decode(hz)


class Section(BaseModel):
    """A table of the file. Its keys are the fields' names, with hyphens."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        defer_build=True,
        alias_generator=lambda name: name.replace("_", "-"),
    )

    @classmethod
    def known_keys(cls) -> list[str]:
        """The keys that the table may have."""
        return [name.replace("_", "-") for name in cls.model_fields]

    def require(self, needed: str, *keys: str) -> None:
        """These keys mean nothing without that one."""
        for key in keys:
            if key in self.model_fields_set and getattr(self, key) and not getattr(self, needed):
                raise ValueError(f"{key.replace('_', '-')} needs {needed}")


class KeyboardSection(Section):
    """The keyboard of every VT. What is not set is left alone."""

    keymap: Names = []
    """System keymaps, laid in order over the kernel's default one. One name needs no list."""
    layout: Name = ""
    """An XKB layout instead, or up to four with commas, named as for setxkbmap."""
    variant: Name = ""
    """The variant of each layout."""
    model: Name = ""
    """The XKB model, if not pc105."""
    options: Name = ""
    """XKB options, with commas."""
    lock_keys: list[LockKey] | None = None
    """The lock keys that are on when a VT is new or has been reset."""
    repeat_delay_ms: RepeatMs | None = None
    """The time until a held key repeats."""
    repeat_period_ms: RepeatMs | None = None
    """The time between repeats."""
    scancodes: dict[ScancodeKey, Annotated[InputKeycode, Strict()]] = Field(
        default={}, max_length=MAX_SCANCODES
    )
    """The keycode that each scancode is to be, such as { 0x3a = 29 }."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.keymap and self.layout:
            raise ValueError("set keymap or layout, not both")
        self.require("layout", "variant", "model", "options")
        return self


class DisplaySection(Section):
    """The screen of every VT. What is not set is left alone."""

    font: Name = ""
    """A system font, or "auto" for one that suits the screen."""
    font_height: Annotated[StrictInt, Field(ge=1, le=MAX_HEIGHT)] | None = None
    """Which of the fonts in a .cp file."""
    scale: Annotated[StrictInt, Field(ge=1, le=MAX_WIDTH)] = 1
    """Enlarge the font this many times."""
    unicode_map: Name = ""
    """A system map from characters to glyphs, instead of the font's own."""
    screen_map: Name = ""
    """A system map from bytes to characters, for VTs outside UTF-8 mode."""
    palette: Name = ""
    """A built-in palette, or one in /etc/consoled/palettes."""
    blank_minutes: Annotated[StrictInt, Field(ge=0, le=MAX_MINUTES)] | None = None
    """The idle time before the screen blanks. 0 means never."""
    power_saving: PowerSaving | None = None
    """What blanking does to the monitor."""
    power_down_minutes: Annotated[StrictInt, Field(ge=0, le=MAX_MINUTES)] | None = None
    """The time from blanking to powering the monitor down. 0 means never."""
    vt_palettes: dict[Vt, Name] = {}
    """The VTs that have a palette of their own, such as { 2 = "solarized-light" }."""
    rotation: Degrees | None = None
    """Degrees clockwise."""
    cursor: CursorShape | None = None
    """The cursor's shape."""
    cursor_blink: StrictBool | None = None
    """Whether the cursor blinks."""
    bell_hz: Annotated[StrictInt, AfterValidator(_pitch)] | None = None
    """The pitch of the bell. 0 mutes it."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require("font", "font_height", "scale")
        return self


class Config(Section):
    """The whole file."""

    version: Literal[1] = 1
    groups: dict[Action, list[str]] = {}
    """Who is let in for each action where polkit is not installed."""
    keyboard_request: StrictBool = False
    """Take the KeyboardSignal key from init, and send KeyboardRequest for it."""
    follow_system: StrictBool = False
    """Let the system's own files lead for the keymap, the font and the screen map."""
    keyboard: KeyboardSection = KeyboardSection.model_construct()
    display: DisplaySection = DisplaySection.model_construct()


def read_config(path: Path) -> Config:
    """Read and check the file. Only the usual one may be missing."""
    if path == CONFIG_PATH and not path.exists():
        return Config()
    text = plain_spaces(decode_text(read_small_file(path, "a configuration", _MAX_KIB)))
    try:
        return Config.model_validate(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise mistake(path, None, printable(str(error))) from None
    except RecursionError:
        raise mistake(path, None, "its values are nested too deeply") from None
    except ValidationError as error:
        raise first_mistake(error, path, _hint) from None


def _hint(unknown: str) -> str:
    """What may have been meant by a dotted key."""
    table, _, key = unknown.rpartition(".")
    models: dict[str, type[Section]] = {
        "": Config,
        "keyboard": KeyboardSection,
        "display": DisplaySection,
    }
    keys = {name: model.known_keys() for name, model in models.items()}
    for name in keys:
        if key in keys[name]:
            return f" here; it belongs {f'under [{name}]' if name else 'above the first table'}"
    return suggestion(key, keys.get(table, ()))
