"""Keymap files, read by us and by loadkeys, held against each other in the kernel."""

import re
from collections import Counter
from pathlib import Path

import pytest

from consoled.formats.keymap.default import default_keymap
from consoled.formats.keymap.reader import read_keymap
from consoled.formats.keymap.search import KEYMAPS
from consoled.formats.keymap.spelling import CHARSETS
from consoled.formats.keymap.writer import write_keymap
from consoled.formats.xkb.compiling import compile_layout
from consoled.model.errors import FormatError
from consoled.model.keymap import Accent, Keymap, Layout
from tests.guest.harness import run, witness

pytestmark = pytest.mark.usefixtures("keep_keymap")

SLICES = 6

LANGUAGE = {
    "no keymaps line": "keycode 30 = b\nkeycode 31 = one two three four\nalt keycode 32 = F9",
    "shorthands": """
        keymaps 0-6,8-9,12,17,128
        keycode 30 = Y
        keycode 31 = x y z
        keycode 31 = q
        altgr keycode 31 = at
        keycode 32 =
        keycode 040 = Tab
        KEYCODE 0x22 = +a + b \\
            +U+00e4 +0xe4 +adiaeresis +U+0430 U+0041 0x80 Meta_acute 0x0b61 0x0d7e
        shift shiftl keycode 35 = SShift
        ctrlr keycode 35 = CtrlR_Lock ! comment""",
    "alt_is_meta": """
        keymaps 0-1,4,8-9,12
        keycode 2 = one exclam
        alt_is_meta
        keycode 3 = two at nul
        keycode 4 = three numbersign Escape F1
        keycode 30 = b
        control keycode 5 = Control_a""",
    "strings and accents": r"""
        strings as usual
        string F1 = "a\033\n\\\"# !"
        string Home = ""
        string F246 = "last"
        compose as usual for "iso-8859-1"
        compose '#' '\'' to '\344'
        compose U+00b4 'z' to zacute
        compose 'a' 'b' to U+0107""",
}


def differences(ours, theirs):
    """A few lines on where our keymap and the witness's part."""
    found = [f"table {n}" for n in sorted(ours.tables.keys() ^ theirs.tables.keys())]
    for n in sorted(ours.tables.keys() & theirs.tables.keys()):
        if ours.tables[n] != theirs.tables[n]:
            pairs = enumerate(zip(ours.tables[n], theirs.tables[n], strict=True))
            found += [f"table {n} key {key}: {a:#x}, not {b:#x}" for key, (a, b) in pairs if a != b]
    if ours.strings != theirs.strings:
        found.append(f"strings {set(ours.strings.items()) ^ set(theirs.strings.items())}")
    if list(ours.accents) != theirs.accents:
        found.append(f"accents {sorted(set(ours.accents) ^ set(theirs.accents))[:6]}")
    return found[:8]


def by_us(path):
    return default_keymap().merged(read_keymap(path).changes)


def by_loadkeys(path):
    """What loadkeys makes of the kernel's own keymap, or None if it refuses the file."""
    witness.set_keymap(witness.boot_keymap())
    refused = run("loadkeys", "-u", path, check=False, text=False).returncode
    return None if refused else witness.keymap()


def check_text(text, folder):
    path = folder / "test.map"
    path.write_text(text + "\n")
    theirs = by_loadkeys(path)
    assert theirs, "loadkeys refuses this"
    assert differences(by_us(path), theirs) == []


def check_dump(kernels, folder):
    keymap = Keymap(kernels.tables, kernels.strings, tuple(Accent(*a) for a in kernels.accents))
    dump = folder / "dump.map"
    dump.write_text(write_keymap(keymap))
    ours = [f"dump, by us: {line}" for line in differences(by_us(dump), kernels)]
    return ours + [f"dump, by loadkeys: {line}" for line in differences(keymap, by_loadkeys(dump))]


def check_file(path, folder):
    """How a file fared, and what is wrong."""
    theirs = by_loadkeys(path)
    if theirs:
        return "like loadkeys", differences(by_us(path), theirs) + check_dump(theirs, folder)
    try:
        ours = by_us(path)
    except FormatError as error:
        return "refused by both", [] if re.match(r"/\S+:\d+: \w", str(error)) else [str(error)]
    witness.set_keymap(ours)
    return "loaded only by us", differences(ours, witness.keymap())


def test_our_default_keymap_is_the_kernels():
    assert differences(default_keymap(), witness.boot_keymap()) == []


@pytest.mark.parametrize("name", ["de-latin1", "ru"])
def test_a_keymap_and_its_dump_load_as_with_loadkeys(name, tmp_path):
    assert check_file(KEYMAPS.find(name), tmp_path) == ("like loadkeys", [])


@pytest.mark.sweep
@pytest.mark.parametrize("layout", ["de", "ru", "ir", "gr(polytonic)"])
def test_the_dump_of_a_layout_loads_back(layout, tmp_path):
    witness.set_keymap(compile_layout(Layout(layout)).keymap)
    assert check_dump(witness.keymap(), tmp_path) == []


@pytest.mark.sweep
def test_the_dump_of_console_setups_keymap_loads_back(usual_keymap, tmp_path):
    assert check_dump(usual_keymap, tmp_path) == []


@pytest.mark.parametrize("feature", LANGUAGE)
def test_the_language_means_what_it_does_to_loadkeys(feature, tmp_path):
    check_text(LANGUAGE[feature], tmp_path)


def keymap_of(words, preamble=""):
    """A keymap that gives each word an entry of its own."""
    rows = [[*words[start : start + 8], "VoidSymbol"] for start in range(0, len(words), 8)]
    lines = [f"keycode {keycode} = {' '.join(row)}" for keycode, row in enumerate(rows, 1)]
    return "\n".join([preamble, "keymaps 0-8", *lines])


def test_every_name_that_dumpkeys_lists(tmp_path):
    listing = run("dumpkeys", "--long-info").stdout
    names = re.findall(r"^0x[0-9a-f]{4}\t(\w+)$", listing, re.MULTILINE)
    synonyms = re.findall(r"^(\w+) +for \w+$", listing, re.MULTILINE)
    assert len(names) > 800
    assert len(synonyms) > 30
    check_text(keymap_of(names + synonyms), tmp_path)


@pytest.mark.sweep
@pytest.mark.parametrize("charset", CHARSETS)
def test_every_byte_of_a_charset(charset, tmp_path):
    trial = run("loadkeys", "--parse", input=f'charset "{charset}"\n', check=False)
    if "unknown charset" in trial.stderr:
        pytest.skip("this loadkeys lacks the charset")
    words = [f"{form}{byte:02x}" for form in ("0x", "+0x", "0x0b") for byte in range(0x80, 0x100)]
    check_text(keymap_of(words, f'charset "{charset}"'), tmp_path)


@pytest.mark.sweep
@pytest.mark.parametrize("part", range(SLICES))
def test_every_keymap_of_console_data(part, tmp_path):
    paths = sorted(Path("/usr/share/keymaps").rglob("*.kmap.gz"))[part::SLICES]
    results = {str(path): check_file(path, tmp_path) for path in paths}
    counts = Counter(outcome for outcome, _ in results.values())
    print(dict(counts))
    assert counts["like loadkeys"] > len(paths) * 0.8
    wrong = [f"{path}: {line}" for path, (_, lines) in results.items() for line in lines]
    assert not wrong, "\n".join(wrong)
