"""The sections of the full-screen `setup`, and what each offers."""

import contextlib
from collections.abc import Awaitable, Callable, Mapping
from typing import NamedTuple

from consoled.cli.commands.font.installed import face_name, largest_glyph
from consoled.cli.commands.setup.trying import (
    BUILT_IN_FONT,
    WIDE_TERMINUS,
    Face,
    Rate,
    Trying,
    Value,
    layouts,
)
from consoled.cli.output import live_name
from consoled.formats.distro.system_values import layout_called
from consoled.formats.font.cells import USUAL_HEIGHT
from consoled.formats.font.families import FAMILY_HEIGHTS, monospaced_families
from consoled.formats.font.names import described, family_and_height
from consoled.formats.font.reader import FONTS, read_font
from consoled.formats.font.search import sizes_of
from consoled.formats.xkb_registry import read_registry
from consoled.kernel import framebuffer
from consoled.kernel.sequences import USUAL_BELL_HZ
from consoled.model.errors import ConsoleError, NotSupported
from consoled.model.keymap import Layout
from consoled.model.settings import Setting

_FEWEST_ROWS = 12
_LIKED = ("ctrl:", "caps:", "compose:")
_NUM_LOCK = {"on": ("the keypad types digits", True), "off": ("the keypad moves the cursor", False)}
_BELL = {"off": ("silent", 0), "low": ("400 Hz", 400)}
_BELL |= {"usual": (f"{USUAL_BELL_HZ} Hz", USUAL_BELL_HZ), "high": ("1500 Hz", 1500)}
_RATES = {"fast": Rate(250, 33), "medium": Rate(500, 50), "slow": Rate(1000, 100)}
_REPEAT = {
    name: (f"{1000 // rate.period_ms} times a second, after {rate.delay_ms} ms", rate)
    for name, rate in _RATES.items()
}
_BLANKING = {"never": ("", 0)} | {f"{each} min": ("", each) for each in (1, 5, 10, 15, 30, 60)}


class Entry(NamedTuple):
    """One line of a list. With no `value`, the setting is as it was before the `setup`."""

    name: str
    description: str
    value: Value | None


class Section(NamedTuple):
    """`entries` is called once the choices of the other sections are live."""

    title: str
    advice: str
    setting: Setting
    entries: Callable[[], Awaitable[list[Entry]]]
    takes_several: bool = False


class Offers:
    """What this console can be given."""

    def __init__(self, trying: Trying, *, is_local: bool) -> None:
        self._trying, self._console, self._is_local = trying, trying.console, is_local

    def sections(self) -> list[Section]:
        """In the order in which they are gone through."""
        keymap, font = Setting.KEYMAP, Setting.FONT
        options = 'Type what you want, such as "caps ctrl". Enter turns an option on or off.'
        return [
            Section("Layout", "Type a language or a country.", keymap, self._layouts),
            Section("Options", options, keymap, self._options, takes_several=True),
            Section("Font", "Choose a face. Its size comes next.", font, self._fonts),
            Section("Size", "Choose the size of the letters.", font, self._sizes),
            Section("Colours", "Choose a palette.", Setting.PALETTE, self._palettes),
            _fixed("Num Lock", "Choose how Num Lock starts.", Setting.LOCK_KEYS, _NUM_LOCK),
            _fixed("Bell", "Choose the sound of the bell.", Setting.BELL, _BELL),
            _fixed("Repeat", "Choose how a held key repeats.", Setting.REPEAT, _REPEAT),
            _fixed(
                "Blanking", "Choose when an idle screen goes dark.", Setting.BLANKING, _BLANKING
            ),
        ]

    async def live_words(self) -> dict[Setting, str]:
        """What the console has now, as the daemon tells it."""
        words = {each.name: each.live or "default" for each in await self._console.settings.show()}
        if layout := await self._layout():
            variant = layout.variant and f"({layout.variant})"
            options = layout.options and f" with {layout.options}"
            words[Setting.KEYMAP] = layout.layout + variant + options
        if words[Setting.FONT] == "custom":
            vt = self._console.vt(await self._console.active_vt())
            words[Setting.FONT] = (await live_name("", vt.infer_font_name)).inferred or "custom"
        words[Setting.LOCK_KEYS] = (
            f"Num Lock {'on' if 'num' in words[Setting.LOCK_KEYS] else 'off'}"
        )
        return words

    async def _layout(self) -> Layout | None:
        keyboard = self._console.keyboard
        name = await live_name(await keyboard.keymap_name(), keyboard.infer_keymap)
        return layout_called(name.given or name.inferred)

    async def _layouts(self) -> list[Entry]:
        try:
            names = await layouts(self._console)
        except NotSupported:
            return [Entry(name, "", name) for name in await self._console.keyboard.list_keymaps()]
        now = await self._layout() or Layout("")
        # One layout has no use for a key that changes between several.
        options = ",".join(each for each in now.options.split(",") if not each.startswith("grp:"))
        return [
            Entry(name, names[name], Layout(name, "", now.model, options))
            for name in sorted(names, key=lambda name: ("(" in name, names[name]))
        ]

    async def _options(self) -> list[Entry]:
        if not (now := await self._layout()):
            raise NotSupported("Options belong to a layout, so choose one of those first.")
        chosen, entries = [*filter(None, now.options.split(","))], []
        known = dict.fromkeys(chosen, "") | read_registry().options
        for name in sorted(
            known, key=lambda name: (name not in chosen, not name.startswith(_LIKED))
        ):
            others = [each for each in chosen if each != name]
            layout = now._replace(options=",".join(others if name in chosen else [*others, name]))
            entries.append(Entry(f"[{'x' if name in chosen else ' '}] {name}", known[name], layout))
        return entries

    async def _fonts(self) -> list[Entry]:
        height = USUAL_HEIGHT
        with contextlib.suppress(ConsoleError):  # In graphics mode no font can be read.
            height = (await self._console.vt(await self._console.active_vt()).font()).height
        height = min(FAMILY_HEIGHTS, key=lambda each: abs(each - height))
        names = described(await self._console.display.list_fonts())
        return [
            Entry("auto", "one that suits the screen", Face("auto")),
            Entry(BUILT_IN_FONT, "the kernel's own font", Face(BUILT_IN_FONT)),
            *(Entry(name, "desktop font", Face(name, height)) for name in monospaced_families()),
            *(
                Entry(name, names[name] or "console font", Face(name))
                for name in sorted(names, key=lambda name: not WIDE_TERMINUS.fullmatch(name))
            ),
        ]

    async def _sizes(self) -> list[Entry]:
        vt = self._console.vt(await self._console.active_vt())
        widest, tallest = await largest_glyph(self._console)
        screen = framebuffer.screen_size() if self._is_local else None
        tallest = min(tallest, screen[1] // _FEWEST_ROWS) if screen else tallest

        def entry(height: int, face: Face) -> Entry:
            rows = f", which leaves {screen[1] // height} rows" if screen else ""
            return Entry(str(height), f"pixels high{rows}", face)

        face = self._trying.plan.get(Setting.FONT)
        if not isinstance(face, Face):
            face = Face(*family_and_height((await vt.state()).font_name))
        if face.height:
            heights = [each for each in FAMILY_HEIGHTS if each <= tallest]
            return [entry(each, Face(face.name, each)) for each in heights]
        try:
            font = await vt.font()
        except ConsoleError:  # In graphics mode, as under kmscon.
            if not (self._is_local and face.name in FONTS.names()):
                raise NotSupported("This font's sizes are not known, so choose another.") from None
            font = read_font(FONTS.find(face.name))
        # The files of this machine say nothing of another's.
        name = await face_name(vt, font, face.name) if self._is_local else ""
        sizes = [size for size in sizes_of(name, font, (widest, tallest)) if size.name]
        if not sizes:
            raise NotSupported("No other sizes of this font are known, so choose a font first.")
        return [entry(size.height, Face(size.name, 0, size.scale)) for size in sizes]

    async def _palettes(self) -> list[Entry]:
        return [Entry(name, "", name) for name in await self._console.display.list_palettes()]


def _fixed(
    title: str, advice: str, setting: Setting, offers: Mapping[str, tuple[str, Value]]
) -> Section:
    async def entries() -> list[Entry]:
        return [Entry(name, *offer) for name, offer in offers.items()]

    return Section(title, advice, setting, entries)
