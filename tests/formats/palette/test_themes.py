"""Palettes in the formats of other terminals."""

import json
import plistlib
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from consoled.formats.palette.files import read_palette
from consoled.model.errors import FormatError, LimitsExceeded
from consoled.model.palette import Color
from tests.formats.samples import damaged, however_saved, read_or_refuse, reader_of, seeded

HEX = "101418 b03a3a 3f9d52 c29a2e 3b6fc4 9a4fb0 2f9aa3 c5c9cf"
HEX += " 565c66 e06666 6fd083 ecc95c 6f9cf0 c683dc 5fd0d9 f4f6f8"
HARBOUR = tuple(Color(*bytes.fromhex(word)) for word in HEX.split())
OTHER = HARBOUR[::-1]
HUES = ["black", "red", "green", "yellow", "blue", "magenta", "cyan", "white"]


def each(template, colors, start=0):
    return "".join(
        template.format(n=n, c=color, bare=str(color)[1:], hue=HUES[n % 8]) + "\n"
        for n, color in enumerate(colors, start)
    )


def base24(colors):
    keys = ["00", "08", "0B", "0A", "0D", "0E", "0C", "05", "03", 12, 14, 13, 16, 17, 15, "07"]
    values = {f"{at:02X}": "#123456" for at in range(24)}
    values |= dict(zip(map(str, keys), colors, strict=True))
    lines = (f'  base{key}: "{color}"\n' for key, color in values.items())
    return '# café\nsystem: "base24"\nname: "Harbour"\npalette:\n' + "".join(lines)


def kitty(colors):
    return "# café\n#color1 #ffffff\nbackground #000\n" + each("color{n}  {c}", colors)


def ghostty(colors):
    return "# café\nfont-size = 9\n" + each("palette = {n}={c}", colors)


def alacritty(colors):
    normal, bright = (each('{hue} = "{c}" # café', half) for half in (colors[:8], colors[8:]))
    return f'[colors.dim]\nred = "#000000"\n[colors.bright]\n{bright}[colors.normal]\n{normal}'


def old_alacritty(colors):
    normal, bright = (each("    {hue}: '0x{bare}'", half) for half in (colors[:8], colors[8:]))
    return f"# café\ncolors:\n  normal:\n{normal}  bright:\n{bright}"


def wezterm(colors):
    normal, bright = (each('  "{c}",', half) for half in (colors[:8], colors[8:]))
    return f"# café\n[colors]\nansi = [\n{normal}]\nbrights = [\n{bright}]\n"


def foot(colors, section="colors"):
    normal, bright = each("regular{n}={bare}  # café", colors[:8]), colors[8:]
    return f"font=mono:size=8\n[{section}]\n{normal}" + each("  bright{n} = {bare}", bright)


def konsole(colors):
    template = "[Color{{n}}{}]\nColor={{c.red}},{{c.green}},{{c.blue}}"
    halves = {"Faint": OTHER[:8], "": colors[:8], "Intense": colors[8:]}
    return "# café\n" + "".join(each(template.format(kind), halves[kind]) for kind in halves)


def windows_terminal(colors, name="Harbour"):
    text = each(' "{hue}": "{c}",', colors[:8]).replace("magenta", "purple")
    for hue, color in zip(HUES, colors[8:], strict=True):
        text += f' "bright{hue.title()}": "{color}", /* café */\n'.replace("Magenta", "Purple")
    return f'// café\n{{\n "name": "{name}", "icon": "a://b,]",\n{text}}}\n'


def pywal(colors):
    numbered = {f"color{n}": str(color) for n, color in enumerate(colors)}
    return json.dumps({"special": {"background": "#000000"}, "colors": numbered}, indent=1)


def pywal_script(colors):
    return "# café\nwallpaper='a b.png'\n" + each("color{n}='{c}'", colors)


def gogh(colors):
    return "---\nname: 'Café'\n" + each("color_{n:02}: '{c}'    # a note", colors, 1)


def gogh_script(colors):
    return "#!/usr/bin/env bash\n" + each('export COLOR_{n:02}="{c}"   # café', colors, 1)


def iterm_entries(colors, suffix=""):
    return {
        f"Ansi {n} Color{suffix}": {
            f"{name.title()} Component": part / 255 for name, part in color._asdict().items()
        }
        for n, color in enumerate(colors)
    }


def iterm(colors):
    return plistlib.dumps(iterm_entries(colors)).decode().replace("<dict>", "<!-- café --><dict>")


def kernel_parameters(colors):
    rows = zip(("red", "grn", "blu"), zip(*colors, strict=True), (hex, str, hex), strict=True)
    words = (f"vt.default_{name}={','.join(map(spell, row))}" for name, row, spell in rows)
    return f'# vt.default_red=1 café\nGRUB_CMDLINE_LINUX="quiet {" ".join(words)}"\n'


def escapes(colors):
    lines = each(r"  printf '\e]P{n:X}{bare}' # café", colors)
    return f'if [ "$TERM" = linux ]; then\n  #printf "\\e]P0ffffff"\n{lines}  clear\nfi\n'


def xterm_escapes(colors):
    return each("\x1b]4;{n};{c}\x1b\\", colors)


WRITERS = [
    *(base24, kitty, ghostty, alacritty, old_alacritty, wezterm, foot, konsole, windows_terminal),
    *(pywal, pywal_script, gogh, gogh_script, iterm, kernel_parameters, escapes, xterm_escapes),
]
every_format = pytest.mark.parametrize("write", WRITERS)


@pytest.fixture
def read(tmp_path):
    return reader_of(read_palette, tmp_path / "theme")


@however_saved
def test_every_format_however_it_was_saved(read, save):
    assert [write for write in WRITERS if read(save(write(HARBOUR))) != HARBOUR] == []


@every_format
def test_another_letter_case(read, write):
    text = write(HARBOUR)
    if write is iterm:  # XML's own words have one case.
        text = text.replace("Ansi", "ANSI").replace("Component", "component")
    assert read(text if write is iterm else text.upper()) == HARBOUR


@every_format
def test_a_file_cut_short_is_refused_or_whole(read, write):
    text = write(HARBOUR)
    # Where a file may end after any digit, the cut in its last value cannot show.
    for end in range(0, len(text) - 4, 1 + len(text) // 150):
        with suppress(FormatError):
            notes = []
            found = read(text[:end], "", notes.append)
            if notes:  # A cut in or after the eighth colour leaves a file of eight.
                assert found[:7] == found[8:15] == HARBOUR[:7], text[:end]
            else:
                assert found == HARBOUR, text[:end]
    with pytest.raises(FormatError):
        read(text[: len(text) // 3])


@every_format
def test_a_huge_file_is_not_parsed(read, write):
    with pytest.raises(LimitsExceeded, match="256 KiB"):
        read(write(HARBOUR) + "\n" * (256 << 10))


@every_format
@seeded
@given(st.data())
def test_any_bytes_give_a_palette_or_our_error(read, write, data):
    words = ["\n", "[", "{", '"', "=", "#", "<", ",", "include ", "1e999", "."]
    palette = read_or_refuse(read, data.draw(damaged(write(HARBOUR), words=words)))
    assert palette is None or len(bytes(part for color in palette for part in color)) == 48


def test_iterms_binary_files_and_wide_colours(read):
    entries = iterm_entries(HARBOUR)
    assert read(plistlib.dumps(entries, fmt=plistlib.FMT_BINARY)) == HARBOUR
    # sRGB's red, as CSS Color 4 gives it in Display P3.
    parts = {"Red Component": 0.9175, "Green Component": 0.2003, "Blue Component": 0.1386}
    entries["Ansi 1 Color"] = {"Color Space": "P3", **parts}
    assert read(plistlib.dumps(entries))[1] == (255, 0, 0)


def test_kitty_follows_includes_and_the_last_value_counts(read, tmp_path):
    (tmp_path / "current.conf").write_text(kitty(HARBOUR))
    found = read(kitty(OTHER) + "include current.conf\ncolor0 #f80\ncolor1 red3")
    assert found == ((255, 136, 0), (205, 0, 0), *HARBOUR[2:])


@pytest.mark.parametrize(
    ("text", "first", "second"),
    [
        (
            each("URxvt.color{n}: {c}", HARBOUR[:8])
            + each("XTerm*vt100.color{n}: {c}", OTHER)
            + each("urxvt*color{n}: {c}", HARBOUR[8:], 8),
            "URxvt",
            "XTerm",
        ),
        (
            f'{{"schemes": [{windows_terminal(HARBOUR)}, {windows_terminal(OTHER, "One Two")}]}}',
            "Harbour",
            "One Two",
        ),
        (
            plistlib.dumps(iterm_entries(HARBOUR, " (Dark)") | iterm_entries(OTHER, " (Light)")),
            "Dark",
            "Light",
        ),
        (escapes(HARBOUR) + escapes(OTHER), "1", "2"),
    ],
    ids=["xresources", "windows-terminal", "iterm", "escapes"],
)
def test_several_schemes_are_named_and_one_is_chosen(read, text, first, second):
    with pytest.raises(FormatError, match=f"2 schemes, '{first}', '{second}'; choose with --sch"):
        read(text)
    assert (read(text, first), read(text, second.upper())) == (HARBOUR, OTHER)
    with pytest.raises(FormatError, match=f"called 'absent'; it has '{first}', '{second}'"):
        read(text, "absent")


def test_a_programs_own_colours_lie_over_the_common_ones(read):
    text = each("*color{n}: {c}", HARBOUR) + "XTerm.color0: #010203"
    assert (read(text), read(text, "xterm")) == (HARBOUR, ((1, 2, 3), *HARBOUR[1:]))


def test_schemes_that_agree_need_no_choice(read):
    assert read(escapes(HARBOUR) + xterm_escapes(HARBOUR)) == HARBOUR


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("Dear diary,\nnothing today.", ": it sets no colours"),
        (each("ink {n} is {c}", HARBOUR), ": it sets none .* known format.* Alacritty, foot"),
        ('{"name": "x"}', ": it sets no colours"),
        (kitty(HARBOUR).replace("b03a3a", "b03a3"), ":5: '#b03a3' is not a colour"),
        (alacritty(HARBOUR).replace("e06666", r"\u001b[2J"), r": '#\\x1b\[2J' is not a"),
        (alacritty(HARBOUR).replace('"#101418"', "0x0a0a0a"), ": 'black' is empty; put quotes"),
        (alacritty(HARBOUR).replace('e06666"', "e06666"), ":5: this is not valid TOML"),
        (foot(HARBOUR).replace("regular3", "regulr3"), ": no value is given for regular3$"),
        ("[colors]\nregular0=\nregular1=b03a3a", ":2: 'regular0' is empty; .* in YAML or TOML, as"),
        (foot(HARBOUR) + "= x", ":19: this is not valid INI"),
        (konsole(HARBOUR).replace("176,", "376,"), ":21: '376,58,58' is not a colour"),
        (pywal(HARBOUR).replace('"color1":', '"color1"'), ":7: this is not valid JSON"),
        (iterm(HARBOUR).replace("Red C", "C"), ": 'Ansi 0 Color' needs a red, a green and a"),
        (iterm(HARBOUR).replace("</key>", "", 1), ": this is not valid plist: .* line 6"),
        (kernel_parameters(HARBOUR).replace("0xb0", "0xb00"), ":2: '0xb00' is not a number"),
        (kernel_parameters(HARBOUR).replace("_blu", ""), ": vt.default_blu needs 16 numbers"),
        (base24(HARBOUR).partition("  base10")[0], ": no value is given for base12, base14"),
        ('{"a":' * 20_000 + "1" + "}" * 20_000, ": the file is nested more than 20 deep"),
        ('{"a":' * 21 + "1" + "}" * 21, ": the file is nested more than 20 deep"),
        ("ansi = " + "[" * 20_000, ": the file is nested more than 20 deep"),
        ("ansi = 1\n" + "a." * 60_000 + "a = 1", ": the file is nested more than 20 deep"),
        ('<!DOCTYPE p [<!ENTITY a "b">]><plist>&a;</plist>', ": this is not valid plist"),
    ],
    ids=lambda value: value if value.startswith(":") else "",
)
def test_a_mistake_is_named_with_its_place(read, text, problem):
    with pytest.raises(FormatError, match=f"/theme{problem}"):
        read(text)
