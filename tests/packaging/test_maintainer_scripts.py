"""What a purge leaves in a folder that stands for /."""

import os

import pytest

KEYMAP, FONT = "consoled/exported.map", "consoled/exported.psf"
DRACUT, INITRAMFS = "dracut.conf.d/consoled.conf", "initramfs-tools/conf.d/consoled"
EXPORTED = {
    KEYMAP: "",
    FONT: "",
    DRACUT: f'install_optional_items+=" /etc/{KEYMAP} /etc/{FONT} "\n',
}


@pytest.mark.parametrize(
    ("others", "kept"),
    [
        ({}, []),
        ({"default/keyboard": f"#KMAP=/etc/{KEYMAP}\n"}, []),
        ({"vconsole.conf": f'FONT="/etc/{FONT}"\n'}, [DRACUT, FONT]),
        (
            {
                "default/keyboard": f"KMAP=/etc/{KEYMAP}\n",
                "default/console-setup": f"FONT=/etc/{FONT}",
            },
            [DRACUT, KEYMAP, FONT],
        ),
        ({"default/keyboard": "XKBLAYOUT=de\n", INITRAMFS: "KEYMAP=y\n"}, [INITRAMFS]),
    ],
)
def test_a_purge_keeps_and_names_what_the_system_boots_with(run, tmp_path, others, kept):
    for name, text in (EXPORTED | others).items():
        (path := tmp_path / "etc" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    environment = os.environ | {"DPKG_ROOT": str(tmp_path)}
    said = run("sh", "packaging/debian/postrm", "purge", env=environment).stdout
    left = {
        str(path.relative_to(tmp_path / "etc")) for path in tmp_path.rglob("*") if path.is_file()
    }
    assert left == {*others, *kept}
    assert said.splitlines() == [
        f"Keeping /etc/{name}, since the system boots with it." for name in kept
    ]
    assert (tmp_path / "etc/consoled").exists() == (FONT in kept)
