"""Whatever the layout and options, the keyboard must stay usable."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from consoled.formats.keymap.keysyms import LOCK, MODIFIER, TYPE, VALUE, kernel_accepts
from consoled.formats.keymap.reader import read_keymap
from consoled.formats.keymap.spelling import keysym_value
from consoled.formats.keymap.writer import write_keymap
from consoled.formats.xkb.compiling import compile_layout
from consoled.formats.xkb_registry import read_registry
from consoled.model.keymap import Keymap, Layout

REGISTRY = read_registry()
# Some versions list one that needs a file of the administrator's.
OPTIONS = sorted(REGISTRY.options.keys() - {"custom:types"})
LOCK_STATES = (0, 16, 32, 48, 64, 80, 96, 112)


def faults(layout):
    result = compile_layout(layout)
    tables = result.keymap.tables
    keysyms = set().union(*tables.values())
    found = [f"the kernel refuses {keysym:#x}" for keysym in keysyms if not kernel_accepts(keysym)]
    found += [f"no table for lock state {state}" for state in LOCK_STATES if state not in tables]
    if keysym_value("Console_2") not in keysyms:
        found.append("no key switches VTs")
    if keysym_value("Return") not in keysyms and "no Enter key" not in str(result.warnings):
        found.append("no key is Enter, and nothing says so")
    held = {
        (key, keysym)
        for table in tables.values()
        for key, keysym in enumerate(table)
        if keysym & TYPE == MODIFIER
    }
    # The kernel looks a key up again on release, and lets go of the modifier that it finds.
    found += [
        f"key {key} sticks in table {number}"
        for key, keysym in held
        for number, table in tables.items()
        if number & 1 << (keysym & VALUE) and table[key] != keysym and table[key] & TYPE != LOCK
    ]
    return found[:5]


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(
    st.lists(
        st.sampled_from(["us", "de", "ru", "gr", "de(neo)", "ca(multix)"]), min_size=1, max_size=4
    ),
    st.lists(st.sampled_from(OPTIONS), max_size=2),
)
def test_mixed_layouts_and_options(layouts, options):
    options = ",".join(["grp:alt_shift_toggle", *options])
    assert faults(Layout(",".join(layouts), options=options)) == []


@pytest.mark.parametrize("name", ["de", "ru", "ir"])
def test_a_dump_of_a_layout_loads_back(compiled, name, tmp_path):
    keymap = compiled(name).keymap
    (tmp_path / "dump.map").write_text(write_keymap(keymap))
    assert Keymap().merged(read_keymap(tmp_path / "dump.map").changes) == keymap


@pytest.mark.sweep
@pytest.mark.parametrize("name", sorted(REGISTRY.layouts))
def test_every_variant(name):
    variants = ["", *REGISTRY.variants[name]]
    assert {
        variant: found for variant in variants if (found := faults(Layout(name, variant)))
    } == {}


@pytest.mark.sweep
@pytest.mark.parametrize("option", OPTIONS)
def test_every_option(option):
    assert faults(Layout("de,ru", options=option)) == []


@pytest.mark.sweep
@pytest.mark.parametrize("model", sorted(REGISTRY.models))
def test_every_model(model):
    assert faults(Layout("us", model=model)) == []
