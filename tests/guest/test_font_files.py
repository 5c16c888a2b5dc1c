"""The distribution's fonts and maps leave in the kernel what kbd's tools leave there."""

from collections import Counter
from pathlib import Path

import pytest

from tests.guest.harness import run, witness

pytestmark = pytest.mark.usefixtures("keep_fonts")

FONTS = Path("/usr/share/consolefonts")
MAPS = Path("/usr/share/consoletrans")
SLICES = 4

# Loaded before each attempt, so that doing nothing cannot pass for agreeing.
SCRIBBLE = witness.Font(8, 16, (b"\x55" * 16,) * 256, {0x2603: 1})
SCRIBBLED_SCREEN_MAP = (0x2603,) * 256


def display(method, signature, *arguments):
    name, path = "org.consoled.Console1", "/org/consoled/Console1"
    return run("busctl", "call", name, path, f"{name}.Display", method, signature, *arguments,
               check=False)  # fmt: skip


def kbd(tool, *arguments):
    return run(tool, "-C", "/dev/tty1", *arguments, check=False, errors="replace")


def font_after(load, *arguments):
    """The font that a command leaves on VT 1, and what it said if it failed."""
    witness.set_font(1, SCRIBBLE)
    done = load(*arguments)
    return witness.font(1), done.returncode and done.stderr


def screen_map_after(load, *arguments):
    witness.set_screen_map(SCRIBBLED_SCREEN_MAP)
    done = load(*arguments)
    return witness.screen_map(), done.returncode and done.stderr


def drawn(font):
    return {code: font.glyphs[number] for code, number in font.unicode_map.items()}


def verdict(path):
    """Load a file both ways, and say how that went."""
    if path.parent == FONTS:
        untouched = SCRIBBLE
        theirs, their_error = font_after(kbd, "setfont", path)
        ours, our_error = font_after(display, "LoadFont", "sau", path.name, 1, 1)
    elif {".sfm", ".uni"} & set(path.suffixes):
        untouched = SCRIBBLE
        theirs, their_error = font_after(kbd, "loadunimap", path)
        ours, our_error = font_after(display, "LoadUnicodeMap", "sau", path.name, 1, 1)
    else:
        untouched = SCRIBBLED_SCREEN_MAP
        theirs, their_error = screen_map_after(kbd, "mapscrn", path)
        ours, our_error = screen_map_after(display, "LoadScreenMap", "s", path.name)
    if our_error:
        is_clean = their_error and ours == untouched and f"{path}:" in our_error
        return "both refuse" if is_clean else f"WRONG: {our_error}"
    if ours == untouched:
        return "WRONG: nothing was loaded"
    if their_error:
        return "only we load"
    if path.parent == FONTS and any(theirs.glyphs[32]) and not any(ours.glyphs[32]):
        is_kept = drawn(theirs).items() <= drawn(ours).items()
        return "we blank glyph 32" if is_kept else "WRONG: a character has changed"
    return "equal" if ours == theirs else "WRONG: not equal"


def sweep(paths, capsys):
    verdicts = {path.name: verdict(path) for path in paths}
    unequal = {name: said for name, said in verdicts.items() if said != "equal"}
    with capsys.disabled():
        print(f"\n{len(verdicts)} files: {dict(Counter(verdicts.values()))}\n{unequal}")
    assert not {name: said for name, said in unequal.items() if said.startswith("WRONG")}
    assert len(unequal) < len(verdicts) / 5


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        (FONTS / "Lat2-Terminus16.psf.gz", "equal"),  # PSF 1
        (FONTS / "Uni3-Terminus32x16.psf.gz", "equal"),  # PSF 2, 512 glyphs
        (FONTS / "Lat15-Terminus22x11.psf.gz", "equal"),  # padded rows
        (FONTS / "alt-8x14.psf.gz", "equal"),  # no table
        (FONTS / "brl-16.psf.gz", "we blank glyph 32"),
        (FONTS / "lat0-16.sbf.gz", "both refuse"),
        (MAPS / "cp437.sfm.gz", "equal"),
        (MAPS / "lat9w.uni", "equal"),
        (MAPS / "KOI8-R.acm.gz", "equal"),
        (MAPS / "cp850_to_iso01.trans", "equal"),
        (MAPS / "cp857.acm.gz", "only we load"),  # It lists bytes that have no value.
        (MAPS / "iso13.acm.gz", "both refuse"),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_a_sample(path, expected):
    assert verdict(path) == expected


def check_code_page(path, height):
    theirs, their_error = font_after(kbd, "setfont", f"-{height}", path)
    options = (1, "height", "u", height)
    ours, our_error = font_after(
        display, "LoadFontWithOptions", "sa{sv}au", path.name, *options, 1, 1
    )
    assert not their_error and not our_error
    assert ours.height == height
    # setfont keeps the map of the former font, which says nothing true of this one.
    assert ours == theirs._replace(unicode_map={})


def test_a_code_page():
    check_code_page(FONTS / "737.cp", 14)


@pytest.fixture
def installed_palette():
    path = Path("/etc/consoled/palettes/from-setvtrgb")
    path.parent.mkdir(parents=True, exist_ok=True)
    yield path
    path.unlink()


COLOURS = [(index, 0xA0 + index, 0xFF - index) for index in range(16)]
SETVTRGB_FILES = {
    "decimal": "".join(",".join(map(str, row)) + "\n" for row in zip(*COLOURS, strict=True)),
    "hex": "".join(f"#{bytes(colour).hex().upper()}\n" for colour in COLOURS),
}


@pytest.mark.parametrize("form", SETVTRGB_FILES)
def test_setvtrgbs_files(installed_palette, form):
    installed_palette.write_text(SETVTRGB_FILES[form])
    run("setvtrgb", installed_palette)
    assert witness.palette() == COLOURS
    run("setvtrgb", "vga")
    vga = witness.palette()
    display("LoadPalette", "s", installed_palette.name)
    assert witness.palette() == COLOURS
    display("LoadPalette", "s", "vga")
    assert witness.palette() == vga


@pytest.mark.sweep
@pytest.mark.parametrize("part", range(SLICES))
def test_every_font(part, capsys):
    sweep(sorted(FONTS.iterdir())[part::SLICES], capsys)


@pytest.mark.sweep
def test_every_code_page():
    paths = list(FONTS.glob("*.cp"))
    assert paths
    for path in paths:
        for height in (8, 14, 16):
            check_code_page(path, height)


@pytest.mark.sweep
def test_every_map(capsys):
    sweep(sorted(MAPS.iterdir()), capsys)
