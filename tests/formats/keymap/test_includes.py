import gzip
from dataclasses import replace

import pytest

from consoled.formats.keymap.reader import read_keymap
from consoled.formats.keymap.search import KEYMAPS
from consoled.model.errors import FormatError, LimitsExceeded

MAIN = "home/i386/qwerty/main.map"


class Tree:
    def __init__(self, root):
        self.root = root.resolve()
        self.catalog = replace(KEYMAPS, directories=(self.root / "system",))

    def write(self, name, text):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())
        return path

    def read(self, text, **options):
        return read_keymap(self.write(MAIN, text), catalog=self.catalog, **options)


@pytest.fixture
def tree(tmp_path):
    return Tree(tmp_path)


def test_each_place_is_preferred_to_those_after_it(tree):
    places = [
        "home/i386/qwerty/part",
        "home/i386/qwerty/part.inc.gz",
        "home/i386/include/part.inc",
        "home/include/part.inc",
        "system/include/part.inc",
        "system/i386/include/part.inc",
        "system/mac/include/part.inc",
        "home/i386/qwerty/part.map",
        "system/sun/part.kmap.gz",
    ]
    for place in reversed(places):
        tree.write(place, f'string F1 = "{place}"')
        assert tree.read('include "part"').changes.strings[0].decode() == place


def test_another_distribution_s_suffix_is_found(tree):
    tree.write("system/i386/include/euro.inc.gz", 'string F1 = "euro"')
    assert tree.read('include "euro.map"').changes.strings == {0: b"euro"}


def test_paths_may_be_absolute_or_relative(tree):
    absolute = tree.write("elsewhere/one", 'string F1 = "1"')
    tree.write("home/i386/other/two.inc", 'string F2 = "2"')
    file = tree.read(f'include "{absolute}"\ninclude "../other/two"')
    assert file.changes.strings == {0: b"1", 1: b"2"}


def test_a_link_also_searches_near_its_target(tree):
    tree.write("home/i386/include/part.inc", 'string F1 = "near"')
    link = tree.root / "link.map"
    link.symlink_to(tree.write(MAIN, 'include "part"'))
    assert read_keymap(link, catalog=tree.catalog).changes.strings == {0: b"near"}


def test_an_include_shares_its_state_and_can_be_overridden(tree):
    tree.write("home/include/part.inc", 'keymaps 0,8\ncharset "koi8-r"\nkeycode 30 = x y')
    tables = tree.read('include "part"\nkeycode 30 = 0xc1').changes.tables
    assert (tables[0][30], tables[8][30]) == (0xF430, 0xF430)


@pytest.mark.parametrize(("features", "chosen"), [((), b"old"), (("KT_CSI",), b"new")])
def test_include_if(tree, features, chosen):
    tree.write(f"home/include/{chosen.decode()}", f'string F1 = "{chosen.decode()}"')
    text = 'include-if feature (KT_CSI) "new"\ninclude-if not-feature (KT_CSI) "old"'
    assert tree.read(text, features=features).changes.strings == {0: chosen}


def test_sources_hold_the_files_read_and_the_folders_where_another_could_appear(tree):
    part = tree.write("system/include/part.inc", "")
    main, included, *folders = tree.read('include "part"\ninclude "part"').sources
    assert (main, included) == (tree.root / MAIN, part)
    names = ["home/i386/qwerty", "home/i386/include", "home/include", "system/include"]
    assert set(folders) == {tree.root / name for name in names}


def test_a_mistake_names_the_included_file(tree):
    tree.write("home/include/part.inc", "\n\nkeycode 1 = nonsense")
    with pytest.raises(FormatError, match=r"^[^:]*/part\.inc:3: unknown keysym"):
        tree.read('include "part"')


def test_a_missing_include_gets_a_suggestion(tree):
    tree.write("system/i386/include/qwerty-layout.inc.gz", "")
    with pytest.raises(
        FormatError, match=r"map:2: .* 'qwerty-layot'; did you mean 'qwerty-layout'"
    ):
        tree.read('\ninclude "qwerty-layot"')


def test_a_circle_is_refused(tree):
    tree.write("home/i386/qwerty/part", 'include "../qwerty/main.map"')
    with pytest.raises(LimitsExceeded, match=r"part:1: .*circle: main\.map -> part -> main\.map"):
        tree.read('include "part"')


def test_depth_is_limited(tree):
    for depth in range(1, 21):
        tree.write(f"home/include/{depth}", f'include "{depth + 1}"')
    tree.write("home/include/21", 'string F1 = "deep"')
    assert tree.read('include "2"').changes.strings == {0: b"deep"}
    with pytest.raises(LimitsExceeded, match="20:1: includes are nested more than 20 deep"):
        tree.read('include "1"')


def test_includes_that_multiply_are_refused(tree):
    for depth in range(15):
        tree.write(f"home/include/{depth}", f'include "{depth + 1}"\n' * 10)
    tree.write("home/include/15", "")
    with pytest.raises(LimitsExceeded, match="more than 256 files are included"):
        tree.read('include "0"')


def test_the_size_limit_is_for_all_files_together(tree):
    tree.write("home/include/big.gz", "#" * (6 << 20))
    with pytest.raises(LimitsExceeded, match=r"main\.map:3: larger than 16 MiB with its includes"):
        tree.read('include "big"\n' * 3)
