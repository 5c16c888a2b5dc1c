from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from consoled.formats.palette import PALETTES, find_palette, list_palettes
from consoled.formats.palette.builtin import BUILT_IN
from consoled.formats.palette.files import read_palette
from consoled.model.errors import FormatError, LimitsExceeded, NotFound
from consoled.model.palette import Color
from tests.formats.samples import damaged, however_saved, read_or_refuse, reader_of, seeded

PALETTE = tuple(Color(index, 0xA0 + index, 0xFF - index) for index in range(16))
palettes = st.binary(min_size=48, max_size=48).map(
    lambda data: tuple(map(Color, data[::3], data[1::3], data[2::3]))
)


def decimal(palette):
    return "".join(",".join(map(str, row)) + "\n" for row in zip(*palette, strict=True))


def hexadecimal(palette):
    return "# café\n" + "".join(f"{color}\n" for color in palette)


def on_one_line(palette):
    return " ".join(str(color)[1:].upper() for color in palette)


def json_list(palette):
    return "[" + ", ".join(f'"0x{str(color)[1:]}"' for color in palette) + "]"


def xresources(palette):
    return "! café\n" + "".join(f"*.color{at}: {color}\n" for at, color in enumerate(palette))


def base16(colors, quote='"'):
    lines = (f"base0{at:X}: {quote}{str(color)[1:]}{quote}\n" for at, color in enumerate(colors))
    return "scheme: Café  # café\n" + "".join(lines)


def from_base16(colors):
    return tuple(colors[at] for at in (0, 8, 11, 10, 13, 14, 12, 5, 3, 8, 11, 10, 13, 14, 12, 7))


WRITERS = [decimal, hexadecimal, on_one_line, json_list, xresources]


@pytest.fixture
def read(tmp_path):
    return reader_of(read_palette, tmp_path / "colours")


@however_saved
def test_every_format_however_it_was_saved(read, save):
    for write in WRITERS:
        assert read(save(write(PALETTE))) == PALETTE
    assert read(save(base16(PALETTE))) == from_base16(PALETTE)


@seeded
@given(palettes, st.sampled_from(WRITERS))
def test_any_palette_reads_back(read, palette, write):
    assert read(write(palette)) == palette


@seeded
@given(palettes, st.sampled_from(["", "'", '"']))
def test_any_scheme_reads_back_even_where_yaml_would_see_numbers(read, colors, quote):
    assert read(base16(colors, quote)) == from_base16(colors)


def test_a_scheme_in_the_newer_layout_with_an_alias(read):
    lines = [f'  base0{at:x}: "{color}"' for at, color in enumerate(PALETTE)]
    lines[0] = "  base00: *dark"
    text = "\n".join([f'tags: [a, b]\nx: &dark "{PALETTE[0]}"\npalette:', *lines])
    assert read(text) == from_base16(PALETTE)


@pytest.mark.parametrize(
    ("lines", "color"),
    [
        ("*color1: #f80", (0xF0, 0x80, 0)),
        ("*color1:#ffff80800101 ! why", (0xFF, 0x80, 1)),
        ("*color1: rgb:f/80/0123", (0xFF, 0x80, 1)),
        ("*color1: [90]#010203", (1, 2, 3)),
        ("#define red #010203\n#define alarm red\n*color1: alarm", (1, 2, 3)),
        ("#ifdef COLOR\n*color1: #010203\n#endif", (1, 2, 3)),
        ("#ifdef LIGHT\n*color1: #ffffff\n#else\n*color1: #010203\n#endif", (1, 2, 3)),
        ("*color1: red3", (205, 0, 0)),
        ("#define dull Dark Slate Grey\n*color1: dull ! why", (47, 79, 79)),
        ("#if 0\n*color1: #ffffff\n#endif", PALETTE[1]),
        ("/*\n*color1: #ffffff\n*/\n! *color1: #ffffff", PALETTE[1]),
        ("URxvt.color1: #ffffff\n*color17: blue\n*font: fixed", PALETTE[1]),
    ],
)
def test_x_resources(read, lines, color):
    assert read(xresources(PALETTE) + lines)[1] == color


def test_one_programs_resources_will_do(read):
    assert read(xresources(PALETTE).replace("*.", "XTerm*vt100.")) == PALETTE


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("", ": there are no colours here"),
        (decimal(PALETTE).replace("255", "256"), ":3: '256' is not a number from 0 to 255"),
        ("O" + decimal(PALETTE)[1:], ":1: 'O' is not a number from 0 to 255"),
        (decimal(PALETTE[:15]), ":1: the red row needs 16 numbers, not 15"),
        (decimal(PALETTE) * 2, ":4: give three rows .* not 6"),
        (hexadecimal(PALETTE[:15]), ":16: a palette has 16 colours, not 15"),
        (hexadecimal(PALETTE).replace("01a1fe", "01a1f"), ":3: '#01a1f' is not a colour"),
        (xresources(PALETTE[:14]), ": no value is given for color14, color15$"),
        ('#include "theme"\n', ":1: cannot find the include file 'theme'"),
        ('#include "colours"\n', ":1: more than 32 files are included; do they go in a circle"),
        ("#define green #00ff00\n*color2: gren", ":2: 'gren' is not .* did you mean 'green'"),
        ("#define a b\n#define b a\n*color2: a", ":3: 'a' is not a colour"),
        ("#if PLANES > 8\n*color2: #000000", ":2: this colour depends on an #if"),
        ("*color2: #000\n" + "#if 1\n" * 21, ":22: conditions are nested more than 20 deep"),
        (base16(PALETTE[:14]), ": no value is given for base0E$"),
        (base16(PALETTE).replace('"00a0ff"', "#00a0ff"), ":2: 'base00' is empty; put quotes"),
        (base16(PALETTE).replace("00a0ff", "black"), ":2: 'black' is not a colour"),
        ("a: b\nbase00: 'open", ":2: this is not valid YAML"),
        ("base00: " + "[" * 5000, ":1: the YAML is nested more than 20 deep"),
        ('base00: "\\UFFFFFFFF"', ": this is not valid YAML"),
    ],
    ids=lambda value: value if value.startswith(":") else "",
)
def test_a_mistake_is_named_with_its_place(read, text, problem):
    with pytest.raises(FormatError, match=f"/colours{problem}"):
        read(text)


def test_a_huge_file_is_not_parsed(read):
    with pytest.raises(LimitsExceeded, match="a palette cannot be larger than 256 KiB"):
        read(hexadecimal(PALETTE) + "\n" * (256 << 10))


@pytest.mark.parametrize("write", [decimal, hexadecimal, xresources, base16])
@seeded
@given(st.data())
def test_any_bytes_give_a_palette_or_our_error(read, write, data):
    words = [
        "\n",
        "#",
        "#if ",
        "#else\n",
        "#define ",
        "/*",
        "&a ",
        "*a",
        "!!",
        "{",
        "? ",
        "%",
        "\\",
    ]
    if palette := read_or_refuse(read, data.draw(damaged(write(PALETTE), words=words))):
        assert len(bytes(channel for color in palette for channel in color)) == 48


def test_palettes_by_name(tmp_path):
    (tmp_path / "mine.Xresources").write_text(xresources(PALETTE))
    catalog = replace(PALETTES, directories=(tmp_path,))
    names = list_palettes(catalog)
    assert names == sorted([*BUILT_IN, "mine"])
    assert len({find_palette(name, catalog) for name in names}) == len(names) > 20
    assert find_palette("mine", catalog) == PALETTE
    with pytest.raises(NotFound, match="did you mean 'gruvbox-dark'"):
        find_palette("gruvbox", catalog)
    with pytest.raises(NotFound):
        find_palette(f"../{tmp_path.name}/mine", catalog)


def test_an_installed_palette_goes_before_one_that_is_built_in(tmp_path):
    for name in ("nord", "vga"):
        (tmp_path / f"{name}.txt").write_text(hexadecimal(PALETTE))
    catalog = replace(PALETTES, directories=(tmp_path,))
    assert find_palette("nord", catalog) == PALETTE != find_palette("vga", catalog)


def test_an_include_is_followed_with_its_macros(read, tmp_path):
    (tmp_path / "themes").mkdir()
    (tmp_path / "themes/a b").write_text('#include "more"\n#define alarm #010203\n')
    (tmp_path / "themes/more").write_text(xresources(PALETTE))
    found = read('#if 0\n#include "gone"\n#endif\n#include "themes/a b"\n*color0: alarm')
    assert found == ((1, 2, 3), *PALETTE[1:])
    (tmp_path / "themes/more").write_text("\n*color0: #12")
    with pytest.raises(FormatError, match="themes/more:2: '#12' is not a colour"):
        read('#include "themes/a b"')


def contrast(one, other):
    def luminance(color):
        linear = [c / 3294.6 if c <= 10 else ((c / 255 + 0.055) / 1.055) ** 2.4 for c in color]
        return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]

    darker, lighter = sorted(map(luminance, (one, other)))
    return (lighter + 0.05) / (darker + 0.05)


def test_high_contrast_is_seven_to_one_by_wcag():
    background, *others = find_palette("high-contrast")
    assert min(contrast(background, color) for color in others) >= 7


@pytest.mark.parametrize("name", BUILT_IN)
def test_plain_text_is_legible_in_each_built_in_palette(name):
    palette = find_palette(name)
    assert len(palette) == 16
    assert contrast(palette[0], palette[7]) >= 4
