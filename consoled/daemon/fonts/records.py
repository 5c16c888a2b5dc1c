"""Fonts as our files hold them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from consoled.daemon.records import Name, Record, Vt, as_value_error
from consoled.kernel.font import Glyphs, pairs_of
from consoled.model.font import Font, UnicodeMap
from consoled.model.limits import MAX_WIDTH
from consoled.model.modes import MAX_VT
from consoled.protocol.screen_values import UNICODE_MAP
from consoled.protocol.values import MAX_NAME

ALL = 0
"""The key of the font for every VT that has none of its own."""

VtOrAll = Annotated[int, Field(ge=ALL, le=MAX_VT)]


class AutoFont(NamedTuple):
    """The options of a font that was chosen to suit the screen."""

    scale: int
    unicode_map: str


@dataclass(frozen=True)
class FontChoice:
    """What a VT is to show. With no `font` and no `built_in`, its glyphs stay as they are."""

    name: str
    unicode_map: UnicodeMap = field(repr=False)
    font: Font | None = None
    built_in: bool = False
    auto: AutoFont | None = None

    @cached_property
    def glyphs(self) -> Glyphs | None:
        """The font in the kernel's layout."""
        return Glyphs.of(self.font) if self.font else None

    @cached_property
    def pairs(self) -> bytes:
        """The Unicode map in the kernel's layout."""
        return pairs_of(self.unicode_map)


Choices = dict[int, FontChoice]


class AutoRecord(Record):
    """How to choose the font again for another screen."""

    scale: int = Field(ge=1, le=MAX_WIDTH)
    unicode_map: str = Field(max_length=MAX_NAME)


class FontRecord(Record):
    """A FontChoice. With no glyphs and no `built_in`, it is only a Unicode map."""

    name: Name
    width: int = 0
    height: int = 0
    glyphs: bytes = b""
    unicode_map: bytes
    built_in: bool = False
    auto: AutoRecord | None = None

    @classmethod
    def of(cls, choice: FontChoice) -> Self:
        """The record of a choice."""
        font, auto = choice.font, choice.auto
        return cls.model_construct(
            name=choice.name,
            width=font.width if font else 0,
            height=font.height if font else 0,
            glyphs=font.glyphs if font else b"",
            unicode_map=UNICODE_MAP.encode(choice.unicode_map),
            built_in=choice.built_in,
            auto=AutoRecord(**auto._asdict()) if auto else None,
        )

    def choice(self) -> FontChoice:
        """What a VT is to show."""
        has_glyphs = self.glyphs or self.width or self.height
        font = Font(self.width, self.height, self.glyphs) if has_glyphs else None
        auto = AutoFont(self.auto.scale, self.auto.unicode_map) if self.auto else None
        entries = UNICODE_MAP.decode(self.unicode_map)
        return FontChoice(self.name, entries, font, self.built_in, auto)

    @model_validator(mode="after")
    def _check(self) -> Self:
        with as_value_error():
            self.choice()
        return self


class FontTable(Record):
    """Fonts by VT. Each is stored once, and the VTs hold its place in the list."""

    fonts: list[FontRecord] = Field(max_length=2 * MAX_VT + 1)
    wanted: dict[VtOrAll, int]
    """What we reapply."""
    shown: dict[Vt, int] = Field(default_factory=dict)
    """What the VTs have, whoever loaded it."""

    @classmethod
    def of(cls, wanted: Mapping[int, FontChoice], shown: Mapping[int, FontChoice]) -> Self:
        """The table of these choices."""
        distinct: list[FontChoice] = []
        for choice in (*wanted.values(), *shown.values()):
            if choice not in distinct:
                distinct.append(choice)
        return cls.model_construct(
            fonts=[FontRecord.of(choice) for choice in distinct],
            wanted={vt: distinct.index(choice) for vt, choice in wanted.items()},
            shown={vt: distinct.index(choice) for vt, choice in shown.items()},
        )

    def choices(self) -> tuple[Choices, Choices]:
        """The wanted fonts and the shown ones."""
        fonts = [record.choice() for record in self.fonts]
        wanted = {vt: fonts[place] for vt, place in self.wanted.items()}
        return wanted, {vt: fonts[place] for vt, place in self.shown.items()}

    @model_validator(mode="after")
    def _check(self) -> Self:
        for place in (*self.wanted.values(), *self.shown.values()):
            if not 0 <= place < len(self.fonts):
                raise ValueError(f"there is no font number {place} in the list")
        return self


class FontsFile(Record):
    """The fonts that are reapplied until the next boot, and why some VTs still wait."""

    version: Literal[1]
    font: FontTable
    pending: dict[Vt, str]
