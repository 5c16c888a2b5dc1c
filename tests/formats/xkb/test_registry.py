from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from consoled.formats.xkb import compile_layout, library, list_layouts, registry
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
        (Layout("german"), NotFound, "'german'; see consolectl keymap list --layouts"),
        (Layout("DE"), NotFound, "did you mean 'de'"),
        (Layout("us,"), NotFound, "no layout is called ''"),
        (Layout("../symbols/us"), NotFound, "no layout is called '../symbols/us'"),
        (Layout("us+de"), NotFound, "no layout is called 'us+de'"),
        (Layout("de", "nodeadkey"), NotFound, "did you mean 'nodeadkeys'"),
        (Layout("us", "intl,intl"), InvalidArgs, "more variants than there are layouts"),
        (Layout("us", model="pc1005"), NotFound, "did you mean 'pc105'"),
        (Layout("us", options="ctrl:nocap"), NotFound, "did you mean 'ctrl:nocaps'"),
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
    monkeypatch.setattr(registry, "ROOTS", (tmp_path,))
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


def test_the_regular_expression_finds_the_names_that_an_xml_parser_does():
    found = registry.read_registry()
    trees = [ElementTree.parse(path) for path in found.root.glob("rules/evdev*.xml")]

    def names(kind, within=trees):
        return {each.findtext("configItem/name") for top in within for each in top.iter(kind)}

    variants = {name: set() for name in names("layout")}
    for layout in (layout for tree in trees for layout in tree.iter("layout")):
        variants[layout.findtext("configItem/name")] |= names("variant", [layout])
    assert (found.variants, found.models) == (variants, names("model"))
    assert found.options == names("option") != set()
