"""Layouts that xkb-data does not have."""

import ctypes

import pytest

from consoled.formats import xkb_registry
from consoled.formats.keymap.spelling import keysym_name
from consoled.formats.xkb import library
from consoled.formats.xkb.compiling import Fragment, compile_layout
from consoled.formats.xkb.library import open_keymap
from consoled.formats.xkb.own import compile_file, compile_over, is_users, is_xkb
from consoled.formats.xkb_registry import list_layouts
from consoled.formats.xkb_roots import users_xkb_roots
from consoled.model.errors import FormatError, LimitsExceeded, NotFound
from consoled.model.keymap import Layout
from tests.formats.samples import however_saved, reader_of

SYMBOLS = """// café
default partial alphanumeric_keys
xkb_symbols "basic" {
    include "us(basic)"
    key <AD01> { [ z, Z, adiaeresis, Adiaeresis ] };
    include "level3(ralt_switch)"
};
xkb_symbols "other" {
    include "mine(basic)"
    key <AD01> { [ x, X ] };
};
"""
WHOLE = """xkb_keymap {
    xkb_keycodes { include "evdev+aliases(qwerty)" };
    xkb_types { include "complete" };
    xkb_compat { include "complete" };
    xkb_symbols { include "pc+us+level3(ralt_switch)"
        key <AD01> { [ z, Z, adiaeresis, Adiaeresis ] }; };
    xkb_geometry { include "pc(pc105)" };
};
"""
Q_KEY = ["z", "Z", "adiaeresis", "Adiaeresis"]


def q_key(compiled):
    return [keysym_name(compiled.keymap.tables[table][16]).lstrip("+") for table in range(4)]


def install(root, text, name="mine"):
    (root / "symbols").mkdir(parents=True, exist_ok=True)
    (root / "symbols" / name).write_text(text)
    return root / "symbols" / name


@pytest.fixture(autouse=True)
def own_folders(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("XDG_CONFIG_HOME", raising=False)
    monkeypatch.setattr(xkb_registry, "ADMINISTRATORS_ROOT", tmp_path / "etc")


@pytest.fixture
def read(tmp_path):
    return reader_of(lambda path, *more: compile_file(Layout(str(path), *more)), tmp_path / "mine")


@however_saved
@pytest.mark.parametrize("text", [SYMBOLS, WHOLE], ids=["symbols", "whole"])
def test_a_file_however_it_was_saved(read, save, text):
    assert q_key(read(save(text))) == Q_KEY


def test_keywords_in_another_case(read):
    assert (
        q_key(read(SYMBOLS.replace("xkb_symbols", "XKB_Symbols").replace("key ", "KEY "))) == Q_KEY
    )


def test_a_symbols_file_takes_a_variant_and_options(read):
    found = read(SYMBOLS, "other", "", "ctrl:nocaps")
    assert q_key(found) == ["x", "X", *Q_KEY[2:]]
    assert keysym_name(found.keymap.tables[0][58]) == "Control"
    with pytest.raises(NotFound, match="did you mean 'other'"):
        read(SYMBOLS, "othr")


def test_a_dumped_keymap_is_its_layout(read, compiled):
    with open_keymap(xkb_registry.search_path(), Layout("de", model="pc105")) as source:
        assert read(source.text()).keymap == compiled("de").keymap


def test_xkb_is_told_from_kbds_language():
    assert is_xkb(SYMBOLS.encode("utf-16")) and is_xkb(WHOLE.encode())
    assert not is_xkb(b'# from xkb_symbols "basic" {\nkeycode 1 = a')


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (SYMBOLS.replace("adiaeresis", "adiaresis"), ':5: unrecognized keysym "adiaresis"'),
        (WHOLE.replace("adiaeresis", "adiaresis"), ':6: unrecognized keysym "adiaresis"'),
        (SYMBOLS.replace("z, Z", "z Z"), ":5: syntax error"),
        (SYMBOLS[:120], ":5: "),
        (WHOLE[:150], ":5: syntax error"),
        (SYMBOLS.replace("us(basic)", "nowhere"), ": libxkbcommon cannot .*symbols/nowhere"),
        ("xkb_keymap {\nxkb_keycodes { <A> = 4000000000; };", ":2: XKB's keycodes end at 4095"),
        ("keycode 1 = a", ": this is no XKB file"),
    ],
    ids=range(8),
)
def test_a_mistake_has_its_file_and_line(read, tmp_path, text, problem):
    with pytest.raises(FormatError, match=f"^{tmp_path}/mine{problem}"):
        read(text)


def test_a_key_that_no_keyboard_has_is_warned_of(read):
    assert "Key <AD1> not found" in read(SYMBOLS.replace("AD01", "AD1")).warnings[0]


def test_a_huge_file_is_not_parsed(read):
    with pytest.raises(LimitsExceeded, match="an XKB file cannot be larger than 1024 KiB"):
        read(SYMBOLS + "\n" * (1 << 20))


def test_includes_in_a_circle_are_refused(read, tmp_path):
    circle = SYMBOLS.replace("us(basic)", "us+mine(other)")
    with pytest.raises(LimitsExceeded, match="go in a circle"):
        read(circle)
    install(tmp_path / "etc", circle)
    with pytest.raises(LimitsExceeded, match="go in a circle"):
        compile_layout(Layout("mine"))


def test_the_administrators_layout_is_listed_and_loads(tmp_path):
    install(tmp_path / "etc", SYMBOLS)
    assert "mine" in list_layouts()
    assert q_key(compile_layout(Layout("mine"))) == Q_KEY


@pytest.mark.parametrize("name", ["custom", "unlisted"])
def test_a_layout_in_the_systems_folder_loads_and_its_slips_are_told(monkeypatch, tmp_path, name):
    vendors, copy = xkb_registry.search_path()[-1], tmp_path / "system"
    path = install(copy, SYMBOLS.replace("adiaeresis", "adiaresis"), name)
    for each in [*vendors.glob("symbols/*"), *vendors.glob("*")]:
        if not (link := copy / each.relative_to(vendors)).exists():
            link.symlink_to(each)
    monkeypatch.setattr(library, "default_roots", lambda: [copy])
    found = compile_layout(Layout(name))
    assert q_key(found)[:2] == Q_KEY[:2]
    assert found.warnings[0] == f'{path}:5: unrecognized keysym "adiaresis"'


def test_another_packages_layout_is_found_where_the_library_looks(monkeypatch, tmp_path):
    install(tmp_path / "xkeyboard-config.d/theirs", SYMBOLS)
    install(tmp_path / ".xkb", SYMBOLS, "personal")
    roots = [
        tmp_path / ".xkb",
        tmp_path / "xkeyboard-config.d/theirs",
        *library.default_roots()[-1:],
    ]
    monkeypatch.setattr(library, "default_roots", lambda: roots)
    assert {"mine", "personal"} & set(list_layouts()) == {"mine"}
    assert q_key(compile_layout(Layout("mine"))) == Q_KEY


def test_the_second_format_is_read_where_the_library_has_it(read):
    if not hasattr(ctypes.CDLL(library.SONAME), "xkb_keymap_new_from_names2"):
        pytest.skip("it came with libxkbcommon 1.11")
    action = "key <RCTL> { [ Caps_Lock ], [ LockMods(modifiers=Lock, unlockOnPress) ] }; key <AD01>"
    found = read(WHOLE.replace("key <AD01>", action))
    assert (q_key(found), [each for each in found.warnings if "unlockOnPress" in each]) == (
        Q_KEY,
        [],
    )
    with pytest.raises(LimitsExceeded, match="4 layouts at once, not 5"):
        read(WHOLE.replace("pc+us+", "pc+us+de:2+fr:3+ru:4+gr:5+"))


@pytest.mark.parametrize("base", [Layout("de"), Layout("us,ru", options="grp:alt_shift_toggle")])
@pytest.mark.parametrize(
    ("keys", "option"),
    [
        ("key <CAPS> { [ Escape ] };", "caps:escape"),
        ("replace key <CAPS> { [ Control_L ] }; modifier_map Control { <CAPS> };", "ctrl:nocaps"),
    ],
)
def test_a_fragment_over_a_layout_is_as_an_option(tmp_path, read, compiled, base, keys, option):
    with pytest.raises(
        Fragment, match=r"mine: it leaves 36 letter and digit keys dead.*keymap add"
    ):
        read(f'partial modifier_keys\nxkb_symbols "esc" {{\n{keys}\n}};')
    found = compile_over(base, [tmp_path / "mine"])
    wanted = compiled(base.layout, options=f"{base.options},{option}")
    assert found.keymap.tables[0] == wanted.keymap.tables[0] != compiled(*base).keymap.tables[0]
    assert found.keymap.tables.keys() == wanted.keymap.tables.keys()
    assert found.warnings == wanted.warnings


def test_a_fragment_is_no_layout_by_its_name_either():
    with pytest.raises(Fragment, match=r"^capslock: it leaves 36 letter and digit keys dead"):
        compile_layout(Layout("capslock(escape)"))
    assert compile_layout(Layout("brai")).keymap.tables


def test_a_fragment_comes_after_a_users_own_option(tmp_path):
    root = tmp_path / ".config/xkb"
    install(root, 'xkb_symbols "x" { key <AD01> { [ a ] }; };')
    (root / "rules").mkdir()
    (root / "rules/evdev.post").write_text("! option = symbols\nmy:q = +mine(x)\n")
    (tmp_path / "last").write_text('xkb_symbols "x" { key <AD01> { [ b ] }; };')
    assert q_key(compile_over(Layout("de", options="my:q"), [tmp_path / "last"]))[0] == "b"


def test_fragments_keep_the_levels_that_they_leave_out(tmp_path):
    texts = {"a": "[ b, B, c ]", "de": "[ NoSymbol, NoSymbol, adiaeresis, Adiaeresis ]"}
    paths = [
        install(tmp_path, f'xkb_symbols "x" {{ key <AD01> {{ {levels} }}; }};', name)
        for name, levels in texts.items()
    ]
    paths = [path.rename(tmp_path / path.name) for path in paths]
    assert q_key(compile_over(Layout("de"), paths)) == ["b", "B", *Q_KEY[2:]]
    assert q_key(compile_over(Layout("de"), paths[1:])) == ["q", "Q", *Q_KEY[2:]]


def test_a_users_layout_is_for_the_client_alone(tmp_path):
    install(tmp_path / ".config/xkb", SYMBOLS)
    assert is_users(Layout("us,mine(other)")) and not is_users(Layout("us"))
    assert q_key(compile_layout(Layout("mine"), users_xkb_roots())) == Q_KEY
    with pytest.raises(NotFound):
        compile_layout(Layout("mine"))


def test_a_windows_key_that_changes_only_media_keys_is_still_alt(read):
    """As in xkeyboard-config 2.48, where Shift+Super+F23 is the assistant's key."""
    types = """include "complete"
        type "SHIFT_SUPER" { modifiers = Shift + Mod4; map[Shift + Mod4] = Level2; };"""
    key = 'key <FK23> { [ F23, XF86Calculator ], type[Group1] = "SHIFT_SUPER" }; key <AD01>'
    usual = read(WHOLE).keymap
    text = WHOLE.replace('xkb_types { include "complete"', f"xkb_types {{ {types}")
    tables = read(text.replace("key <AD01>", key)).keymap.tables
    assert [keysym_name(tables[0][key]) for key in (125, 126)] == ["Alt", "Alt"]
    assert tables.keys() == usual.tables.keys()
