"""Each terminal's includes and themes count in that terminal's order."""

import json
import plistlib
from pathlib import Path

import pytest

from consoled.formats.palette.files import read_palette
from consoled.model.errors import FormatError
from consoled.model.palette import Color
from tests.formats.palette.configurations import (
    ALACRITTY,
    FOOT,
    GHOSTTY,
    KITTY,
    KONSOLE,
    OLD_ALACRITTY,
    WEZTERM,
    WINDOWS_TERMINAL,
    X_RESOURCES,
)
from tests.formats.palette.test_themes import (
    HARBOUR,
    OTHER,
    alacritty,
    each,
    escapes,
    foot,
    ghostty,
    iterm_entries,
    kitty,
    konsole,
    old_alacritty,
    wezterm,
)

RED, GREEN = (1, 2, 3), (4, 5, 6)
EDITED = (HARBOUR[0], RED, GREEN, *HARBOUR[3:])


class Home:
    """A home folder. The first file that `read` writes is the one that it reads."""

    def __init__(self, path):
        self.path, self.notes = path, []

    def read(self, files, scheme=""):
        for name, content in files.items():
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
            (self.path / name).write_bytes(
                content.encode() if isinstance(content, str) else content
            )
        self.notes.clear()
        return read_palette(Path(next(iter(files))), scheme, self.notes.append)


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_DATA_DIRS", str(tmp_path / "share"))
    for name in ("XDG_CONFIG_HOME", "XDG_DATA_HOME", "GHOSTTY_RESOURCES_DIR"):
        monkeypatch.delenv(name, raising=False)
    return Home(tmp_path)


@pytest.mark.parametrize(
    "text", [ALACRITTY, ALACRITTY.replace("[general]", "")], ids=["new", "old"]
)
def test_alacritty_lies_over_its_imports(home, text):
    files = {
        "a/alacritty.toml": text,
        "themes/old.yml": old_alacritty(OTHER),
        "a/harbour.toml": 'import = ["t/base.toml"]\n[colors.normal]\ngreen = "#040506"',
        "a/t/base.toml": alacritty(HARBOUR),
    }
    assert home.read(files) == EDITED
    assert home.notes == [
        "a/alacritty.toml: cannot find the include file 'local.toml', so it is left out"
    ]


def test_alacritty_with_nothing_but_an_import(home):
    files = {"a": '[general]\nimport = ["t.toml"]\n[font]\nsize = 11', "t.toml": alacritty(HARBOUR)}
    assert (home.read(files), home.notes) == (HARBOUR, [])
    with pytest.raises(FormatError, match=r"^t.toml: '#12' is not a colour"):
        home.read(files | {"t.toml": alacritty(HARBOUR).replace("#101418", "#12")})


def test_old_alacritty_takes_the_scheme_that_its_alias_names(home):
    assert home.read({"a.yml": OLD_ALACRITTY, "harbour.yml": old_alacritty(HARBOUR)}) == EDITED


def test_kitty_takes_each_include_where_it_stands(home):
    files = {
        "k/kitty.conf": KITTY,
        "k/current-theme.conf": kitty(HARBOUR),
        "k/kitty.d/a.conf": "color1 #ffffff\ncolor2 #ffffff",
        "k/kitty.d/b/c.conf": "color1 #010203",
        "k/linux.conf": "color2 #040506",
        "k/dark-theme.auto.conf": kitty(OTHER),
    }
    assert home.read(files) == EDITED
    missing, program, automatic = home.notes
    assert missing.startswith("k/kitty.conf:14: cannot find the include file '/")
    assert program.startswith("k/kitty.conf:15: only a running kitty can follow geninclude")
    assert "kitty can take dark-theme.auto.conf instead" in automatic


def test_a_pattern_searches_only_so_far(home):
    for number in range(1001):
        (home.path / str(number)).mkdir()
    with pytest.raises(FormatError, match=r"k:1: '\*\*/x' has over 1000 matches"):
        home.read({"k": "globinclude **/x"})


def test_ghostty_has_its_theme_below_and_its_files_after(home):
    files = {
        "g/config": GHOSTTY,
        "g/first": "config-file = third\npalette = 1=#010203",
        "g/second": "palette = 2=#ffffff",
        "g/third": "palette = 2=040506",
        ".config/ghostty/themes/Harbour Night": ghostty(HARBOUR),
        "share/ghostty/themes/Harbour Night": ghostty(OTHER),
    }
    assert (home.read(files, "dark"), home.notes) == (EDITED, [])
    files["share/ghostty/themes/Paper"] = ghostty(OTHER)
    assert home.read(files, "light") == (OTHER[0], RED, GREEN, *OTHER[3:])
    with pytest.raises(FormatError, match="2 schemes, 'light', 'dark'; choose"):
        home.read(files)


def test_ghostty_with_only_a_themes_name(home):
    files = {"config": "font-size = 11\ntheme = Nord\n"}
    with pytest.raises(FormatError, match=r"only names the theme 'Nord'.* palette set nord$"):
        home.read(files)
    assert home.read({"config": "theme = Nord\n" + ghostty(OTHER)}) == OTHER
    assert home.read(files | {"share/ghostty/themes/Nord": ghostty(HARBOUR)}) == HARBOUR
    assert home.read({"config": f"theme = Nord\n{ghostty(OTHER)}palette =\n"}) == HARBOUR


@pytest.mark.parametrize("section", ["colors", "colors-dark"])
def test_foot_takes_each_include_where_it_stands(home, section):
    files = {
        "f/foot.ini": FOOT,
        "themes/other": foot(OTHER),
        "themes/harbour": foot(HARBOUR, section),
    }
    assert (home.read(files), home.notes) == (EDITED, [])


@pytest.mark.parametrize(
    ("first", "second", "word"),
    [("colors", "colors2", "2"), ("colors-dark", "colors-light", "light")],
)
def test_foot_starts_with_one_of_its_two_schemes(home, first, second, word):
    text = foot(HARBOUR, first) + foot(OTHER, second)
    assert home.read({"foot.ini": text}) == HARBOUR
    assert f"2 schemes, '{first}', '{second}'; the terminal starts with '{first}'" in home.notes[0]
    assert home.read({"foot.ini": f"initial-color-theme={word}\n{text}"}) == OTHER
    assert (home.read({"foot.ini": text}, second), home.notes) == (OTHER, [])


def test_konsole_leads_from_its_profile_to_a_scheme(home):
    files = {
        ".config/konsolerc": "[Desktop Entry]\nDefaultProfile=Work.profile",
        ".local/share/konsole/Work.profile": KONSOLE,
        ".local/share/konsole/Base.profile": "[Appearance]\nColorScheme=Sea",
        "share/konsole/Sea.colorscheme": konsole(HARBOUR),
    }
    assert (home.read(files), home.notes) == (HARBOUR, [])
    files[".local/share/konsole/Work.profile"] = KONSOLE.replace("Base.profile", "Base")
    assert (home.read(files), home.notes) == (HARBOUR, [])
    assert home.read({"Bare.profile": "[General]\nName=Bare\nParent=Base"}) == HARBOUR
    own = KONSOLE.replace("Font=", "ColorScheme=Solarized\nFont=")
    with pytest.raises(FormatError, match=r"only names the theme 'Solarized'.* set solarized-dark"):
        home.read({"Own.profile": own})


def test_wezterms_lua_is_not_run(home):
    said = r"Lua would have to be run.* names the theme 'Tokyo Night Storm'.* set tokyonight$"
    with pytest.raises(FormatError, match=said):
        home.read({"wezterm.lua": WEZTERM})
    assert home.read({"s.toml": wezterm(HARBOUR) + '[metadata]\nname = "Harbour"'}) == HARBOUR


def test_windows_terminal_has_the_scheme_of_its_default_profile(home):
    def read(old="", new="", scheme=""):
        return home.read({"settings.json": WINDOWS_TERMINAL.replace(old, new)}, scheme)

    assert read() == HARBOUR
    assert "the terminal starts with 'Harbour'" in home.notes[0]
    assert read(', "colorScheme": "Harbour"') == OTHER
    assert read('"Harbour"}', '{"light": "Other", "dark": "Harbour"}}') == HARBOUR
    another = '"defaultProfile": "{2}"', '"defaultProfile": "PowerShell"'
    with pytest.raises(FormatError, match=r"only names the theme 'Campbell'.* campbell, or choose"):
        read(*another)
    assert read(*another, "other") == OTHER


def test_iterm_has_the_colours_of_its_default_profile(home):
    modes = (
        iterm_entries(OTHER) | iterm_entries(HARBOUR, " (Dark)") | iterm_entries(OTHER, " (Light)")
    )
    profiles = [
        {"Name": "Both", "Guid": "1", "Use Separate Colors for Light and Dark Mode": True, **modes},
        {"Name": "Work", "Guid": "2", "Normal Font": "Monaco 12", **iterm_entries(HARBOUR)},
    ]
    preferences = {"Default Bookmark Guid": "2", "New Bookmarks": profiles}
    assert home.read({"p": plistlib.dumps(preferences, fmt=plistlib.FMT_BINARY)}) == HARBOUR
    assert home.read({"p": json.dumps({"Profiles": profiles})}, "both.light") == OTHER
    assert home.read({"p": json.dumps(profiles[1])}) == HARBOUR
    with pytest.raises(FormatError, match="2 schemes, 'Dark', 'Light'"):
        home.read({"p": json.dumps(profiles[0])})


def test_a_dynamic_profile_of_iterms_lies_over_its_parent(home):
    name, guid = "Dynamic Profile Parent Name", "Dynamic Profile Parent GUID"
    red, green = (
        {key: iterm_entries(map(Color._make, EDITED))[key]}
        for key in ("Ansi 1 Color", "Ansi 2 Color")
    )
    profiles = [
        {"Name": "Other", "Guid": "1", **iterm_entries(OTHER)},
        {"Name": "Base", "Guid": "2", name: "Host", **iterm_entries(HARBOUR)},
        {"Name": "Work", "Guid": "3", name: "Other", guid: "2", **red},
        {"Name": "Host", "Guid": "4", name: "Work", "Command": "ssh host", **green},
        {"Name": "Stray", "Guid": "5", name: "Elsewhere", **red},
    ]
    files = {"p.json": json.dumps({"Profiles": profiles})}
    assert home.read(files, "host") == EDITED
    with pytest.raises(FormatError, match="no value is given for Ansi 0 Color, Ansi 2"):
        home.read(files, "stray")
    assert home.notes == [
        "p.json: 'Stray' leaves some colours to a parent that is not in this file"
    ]


def test_a_binary_plist_whose_references_look_like_utf_16(home):
    entries = iterm_entries(HARBOUR) | {f"Key {number}": number for number in range(150)}
    data = plistlib.dumps(entries, fmt=plistlib.FMT_BINARY)
    assert data[11:511:2].count(0) > 128 or data[12:512:2].count(0) > 128
    assert home.read({"p": data}) == HARBOUR


def test_x_resources_may_have_a_function_for_something_else(home):
    files = {".Xresources": X_RESOURCES, ".Xresources.d/harbour": each("*color{n}: {c}", HARBOUR)}
    assert home.read(files) == EDITED


@pytest.mark.parametrize(
    "text",
    [
        each('colors.normal.{hue} = "{c}"', HARBOUR[:8]),
        each("color{n} {c}", HARBOUR[:8]),
        each("{c}", HARBOUR[:8]),
    ],
    ids=["alacritty", "kitty", "list"],
)
def test_eight_colours_are_the_bright_ones_too(home, text):
    assert home.read({"f": text}) == HARBOUR[:8] * 2
    assert home.notes == ["f: it sets only eight colours, so the bright ones are the same"]


LOOP = 'slot() { printf "\\033]P%s%s" "$1" "$2"; }\n'
ALIASES = "colors: &a0 [x, x]\n" + "".join(f"k{n}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(9))


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("font_size 11\nscrollback_lines 500", ": it sets no colours"),
        ("window_padding_width 1 2 3 4", ": it sets no colours"),
        ("font_size 11\n#include theme.conf", ": it sets no colours"),
        ('[font.normal]\nfamily = "Hack"', ": it sets no colours"),
        ("font=Hack:size=9\n[colors]\nalpha=0.9", ": it sets no colours"),
        ("Xft.dpi: 96\nXcursor.size: 24", ": it sets no colours"),
        (LOOP + each("slot {n:X} {bare}", HARBOUR), ":1: the script would have to be run"),
        (LOOP + each('color{n:02}="18/18/18"', HARBOUR), ":1: the script would have to be run"),
        (escapes(HARBOUR) + 'echo -en "\\e]P1${RED}"', ":21: the script would have to be run"),
        (each('color{n}="$base{n}"', HARBOUR), ":1: the script would have to be run"),
        ("#define P() *\n" + each("P()color{n}: {c}", HARBOUR), ":2: the macro 'P' would have to"),
        ("#define C(x, y) x\n*color0: C(red, 1)", ":2: the macro 'C' would have to be run"),
        ("#define C(n, c) *color##n: c\nC(0, #000000)", ":2: the macro 'C' would have to be run"),
        ("return { colors = { ansi = { 'black' } } }", ": this Lua would have to be run"),
        ("include=/no/such/theme", ":1: cannot find the include file '/no/such/theme'$"),
        ("theme = x\npalette = red", ":2: 'red' is not a number and a colour"),
        ("config-file = f", ":1: more than 32 files are included"),
        ('import = ["f"]', ": more than 32 files are included"),
        ("include=f", ":1: more than 32 files are included"),
        (ALIASES, ": its aliases make the YAML too large"),
    ],
    ids=lambda value: value if value.startswith(":") else "",
)
def test_a_file_that_gives_no_palette_gets_a_true_message(home, text, problem):
    with pytest.raises(FormatError, match=f"^f{problem}"):
        home.read({"f": text})
