import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from consoled.formats import xkb_registry
from consoled.formats.xkb import library
from consoled.formats.xkb.compiling import compile_layout
from consoled.formats.xkb_registry import list_layouts
from consoled.model.errors import InvalidArgs, LimitsExceeded, NotFound, NotSupported
from consoled.model.keymap import Layout


def test_installed_layouts_are_listed():
    layouts = list_layouts()
    assert {"us", "de", "ru", "apl"} <= set(layouts)
    assert not {"custom", "pc", "inet"} & set(layouts)


@pytest.mark.parametrize(
    ("layout", "error", "message"),
    [
        (Layout(""), InvalidArgs, "name a layout"),
        (Layout("dee"), NotFound, "no layout is called 'dee'; did you mean"),
        (Layout("german"), NotFound, "'german'; did you mean 'de' (German) or"),
        (Layout("ger"), NotFound, "'ger'; did you mean 'de' (German) or"),
        (Layout("klingon"), NotFound, "'klingon'; see consolectl keymap list --layouts"),
        (Layout("us", "basic)+de(basic"), NotFound, "no variant of 'us' is called"),
        (Layout("DE"), NotFound, "did you mean 'de'"),
        (Layout("us,"), NotFound, "no layout is called ''"),
        (Layout("../symbols/us"), NotFound, "no layout is called '../symbols/us'"),
        (Layout("us+de"), NotFound, "no layout is called 'us+de'"),
        (Layout("de", "nodeadkey"), NotFound, "did you mean 'nodeadkeys'"),
        (Layout("us", "intl,intl"), InvalidArgs, "more variants than there are layouts"),
        (Layout("us,de,fr,ru,gr"), LimitsExceeded, "4 layouts at once, not 5"),
    ],
)
def test_a_wrong_name_is_refused_with_its_cause(layout, error, message):
    with pytest.raises(error) as caught:
        compile_layout(layout)
    assert message in str(caught.value)


def test_spellings_of_one_layout_agree(compiled):
    plain = compiled("us,de", ",nodeadkeys", "pc105", "grp:caps_toggle")
    assert compiled(" us , de(nodeadkeys)", options="grp:caps_toggle,,grp:caps_toggle") == plain


def test_the_environment_has_no_say(compiled, monkeypatch, tmp_path):
    usual = compiled("us")
    monkeypatch.setenv("XKB_DEFAULT_OPTIONS", "ctrl:nocaps")
    monkeypatch.setenv("XKB_CONFIG_ROOT", str(tmp_path))
    assert compile_layout(Layout("us")) == usual


def test_a_missing_package_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr(library, "SONAME", str(tmp_path / "libxkbcommon.so.0"))
    with pytest.raises(NotSupported, match="libxkbcommon0"):
        compile_layout(Layout("us"))
    monkeypatch.setattr(xkb_registry, "ROOTS", (tmp_path,))
    with pytest.raises(NotSupported, match="xkb-data"):
        compile_layout(Layout("us"))


def names(*known):
    return st.lists(st.sampled_from(known) | st.text(max_size=4), max_size=2).map(",".join)


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(
    st.builds(Layout, names("us", "de(neo)"), names("intl"), names("pc104"), names("grp:toggle"))
)
def test_any_names_give_a_keymap_or_our_own_error(layout):
    try:
        keymap = compile_layout(layout).keymap
    except (InvalidArgs, NotFound, LimitsExceeded) as error:
        assert str(error).isprintable()
    else:
        assert 0 in keymap.tables


@pytest.mark.parametrize(
    ("unlisted", "row"),
    [
        (Layout("us", model="pc105+inet"), "qwertyuiop[]"),
        (Layout("br", model="abnt2"), "qwertyuiop"),
        (Layout("jp", model="jp106"), "qwertyuiop@["),
        (Layout("de(basic)"), "qwertzuiopü+"),
        (Layout("macintosh_vndr/de"), "qwertzuiopü+"),
    ],
)
def test_what_libxkbcommon_compiles_loads_though_it_is_not_listed(unlisted, row):
    typed = compile_layout(unlisted).keymap.tables[0][16 : 16 + len(row)]
    # Whether Caps Lock is the kernel's own depends on the version's third level.
    assert "".join(chr(action & 0xFF) for action in typed) == row


@pytest.mark.parametrize(
    ("names", "warning"),
    [
        ({"model": "pc1005"}, "no keyboard model is called 'pc1005'; did you mean 'pc105'"),
        ({"model": "../x"}, "no keyboard model is called '../x'"),
        ({"options": "no:such_option"}, "no XKB option is called 'no:such_option'; see"),
        ({"options": "ctrl:nocap"}, "did you mean 'ctrl:nocaps'"),
        ({"options": "caps:ctrl"}, "did you mean 'ctrl:nocaps' (Caps Lock as Ctrl)"),
        ({"options": "a\0b"}, r"no XKB option is called 'a\x00b'"),
    ],
)
def test_a_name_with_no_effect_is_warned_of(compiled, names, warning):
    found = compiled("us", **names)
    assert found.keymap == compiled("us").keymap
    (message,) = found.warnings
    assert warning in message


def test_an_unknown_option_leaves_the_others(compiled):
    found = compiled("us", options="ctrl:nocaps,no:such_option").keymap
    assert found == compiled("us", options="ctrl:nocaps").keymap != compiled("us").keymap


def test_the_lists_have_descriptions():
    found = xkb_registry.read_registry()
    assert found.layouts["de"] == "German"
    assert found.variants["de"]["nodeadkeys"] == "German (no dead keys)"
    assert found.options["ctrl:nocaps"] == "Caps Lock as Ctrl"
