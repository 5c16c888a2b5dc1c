"""What each generator's image types, and where a machine's images are."""

import gzip
from dataclasses import replace

import pytest

from consoled.formats.boot.installed import installed_images
from consoled.formats.keymap.default import default_keymap
from consoled.formats.xkb.compiling import compile_layout
from consoled.formats.xkb_registry import search_path
from consoled.model.boot import KeyDifference
from consoled.model.keymap import Layout
from tests.formats.boot.images import (
    DE,
    DE_FILE,
    DRACUT,
    DRACUT_ALONE,
    FR,
    INITRAMFS_TOOLS,
    KEYMAP_HOOK,
    SD_VCONSOLE,
    binary,
    checked,
)

Z_FOR_Y = KeyDifference([21], "z", "y")
EXPORTED = {"etc/vconsole.conf": b"KEYMAP=/etc/consoled/exported.map\n"}


@pytest.mark.parametrize(
    ("image", "reader"),
    [
        (INITRAMFS_TOOLS, "setupcon"),
        (DRACUT, "systemd-vconsole-setup"),
        (DRACUT_ALONE, "console_init"),
        (SD_VCONSOLE | EXPORTED | {"etc/consoled/exported.map": DE_FILE}, "systemd-vconsole-setup"),
    ],
)
def test_the_keymap_that_is_loaded_is_compared(tmp_path, image, reader):
    found = checked(tmp_path, image)
    assert (found.verdict, found.reader, found.source[-4:]) == ("same", reader, ".map")
    found = checked(tmp_path, image, FR)
    assert (found.verdict, KeyDifference([16], "a", "q") in found.keys) == ("different", True)
    assert KeyDifference([100, 11], "@", "}") in found.keys


@pytest.mark.parametrize(
    ("image", "said"),
    [
        (
            INITRAMFS_TOOLS | {"usr/bin/setupcon": None, "usr/bin/loadkeys": None},
            "console-setup",
        ),
        (
            INITRAMFS_TOOLS | {"etc/console-setup/exported.map": gzip.compress(b"")},
            "another",
        ),
        (DRACUT | EXPORTED, "'/etc/consoled/exported.map' is not in the image"),
        (SD_VCONSOLE | EXPORTED, "'/etc/consoled/exported.map' is not in the image"),
        (DRACUT | {"etc/vconsole.conf": b"KEYMAP=de\nKEYMAP_TOGGLE=ru\n"}, "'ru' is not in"),
        (DRACUT | {"etc/vconsole.conf": b"XKBLAYOUT=de\n"}, "is given no keymap"),
        (DRACUT | {"etc/vconsole.conf": b"KEYMAP=@kernel\n"}, "is given no keymap"),
        (DRACUT | {"usr/bin/loadkeys": None}, "loadkeys is not in the image"),
        ({"buildconfig": b"#"}, "add sd-vconsole or keymap to HOOKS"),
    ],
)
def test_where_nothing_loads_the_keys_are_the_kernels_own(tmp_path, image, said):
    found = checked(tmp_path, image)
    assert (found.verdict, Z_FOR_Y in found.keys, "€" in found.missing) == ("different", True, True)
    assert said in found.cause + found.remedy
    assert checked(tmp_path, image, default_keymap()).verdict == "same"


@pytest.mark.parametrize(
    "change",
    [
        {"usr/bin/setupcon": b'loadkeys "$KMAP"\n'},
        {"usr/bin/setupcon": b"kbd_mode '-a' < '/dev/tty1'\n"},
        {"scripts/init-top/keymap": None},
    ],
)
def test_a_hook_that_is_not_understood_is_never_fine(tmp_path, change):
    assert checked(tmp_path, INITRAMFS_TOOLS | change).verdict == "unknown"


def test_debians_dracut_is_sure_to_load_only_with_our_hook_or_an_encrypted_root(tmp_path):
    image = INITRAMFS_TOOLS | {"scripts/init-top/keymap": None, "usr/lib/udev/console-setup": b"#"}
    assert checked(tmp_path, image).verdict == "same"
    image["usr/lib/systemd/systemd"] = b"ELF"
    assert checked(tmp_path, image, options="root=/dev/vda").verdict == "unknown"
    assert checked(tmp_path, image, options="root=/dev/mapper/root").verdict == "same"
    image["usr/lib/dracut/hooks/pre-trigger/10-consoled-keymap.sh"] = b"#"
    assert checked(tmp_path, image, options="root=/dev/vda").verdict == "same"


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig"])
def test_a_file_that_only_we_can_read_is_never_fine(tmp_path, encoding):
    files = {"etc/vconsole.conf": "KEYMAP=de\n".encode(encoding)}
    assert checked(tmp_path, DRACUT | files).verdict == "unknown"


def test_includes_are_found_in_the_image(tmp_path):
    files = {
        "usr/lib/kbd/keymaps/xkb/de.map": None,
        "usr/share/kbd/keymaps/i386/qwertz/de.map.gz": gzip.compress(b'include "keys"\n'),
        "usr/share/kbd/keymaps/i386/include/keys.inc": DE_FILE,
    }
    assert checked(tmp_path, SD_VCONSOLE | files).verdict == "same"


def test_mkinitcpios_keymap_hook_has_keys_but_not_their_accents(tmp_path):
    found = checked(tmp_path, KEYMAP_HOOK)
    assert (found.verdict, found.reader, found.keys) == ("different", "loadkmap", [])
    assert ("ć" in found.missing, "é" in found.missing) == (True, False)
    assert "sd-vconsole" in found.remedy
    plain = compile_layout(Layout("us", "dvorak")).keymap
    assert checked(tmp_path, KEYMAP_HOOK | {"keymap.bin": binary(plain)}, plain).verdict == "same"
    assert checked(tmp_path, KEYMAP_HOOK | {"keymap.bin": binary(plain)[:-1]}).verdict == "unknown"


@pytest.mark.parametrize(
    ("image", "option", "counts"),
    [
        (DRACUT, "vconsole.keymap=fr", True),
        (SD_VCONSOLE, "rd.vconsole.keymap=fr", True),
        (DRACUT_ALONE, "rd.vconsole.keymap=fr", True),
        (INITRAMFS_TOOLS, "vconsole.keymap=fr", False),
        (KEYMAP_HOOK, "vconsole.keymap=fr", False),
    ],
)
def test_the_way_back_in_reaches_only_some_generators(tmp_path, image, option, counts):
    found = checked(tmp_path, image, options=f"root=/dev/x {option}")
    assert (bool(found.keys), "command line" in found.cause) == (counts, counts)
    assert found.options == option


@pytest.fixture(scope="module")
def with_plymouth():
    root = search_path()[-1]
    data = ["rules/evdev", "symbols/de", "symbols/fr", "symbols/pc"]
    files = {f"usr/share/X11/xkb/{name}": (root / name).read_bytes() for name in data}
    files["usr/lib64/libply-splash-core.so.5.0.0"] = b"libxkbcommon.so.0\0/etc/vconsole.conf\0"
    files["usr/share/X11/locale/compose.dir"] = b"#"
    return DRACUT | files | {"etc/vconsole.conf": b"KEYMAP=de\nXKBLAYOUT=fr\n"}


@pytest.mark.parametrize(
    ("change", "options", "reader"),
    [
        ({}, "rhgb quiet", "Plymouth"),
        ({}, "splash", "Plymouth"),
        ({}, "quiet", "systemd-vconsole-setup"),
        ({}, "splash plymouth.enable=0", "systemd-vconsole-setup"),
        ({}, "splash plymouth.use-legacy-input", "systemd-vconsole-setup"),
        ({"usr/share/X11/xkb/rules/evdev": None}, "splash", "systemd-vconsole-setup"),
        ({"usr/lib64/libply-splash-core.so.5.0.0": b"older"}, "splash", "systemd-vconsole-setup"),
    ],
)
def test_plymouth_goes_by_xkblayout_if_it_can(tmp_path, with_plymouth, change, options, reader):
    found = checked(tmp_path, with_plymouth | change, options=options)
    assert (found.reader, found.verdict == "same") == (reader, reader != "Plymouth")
    assert ("plymouth.use-legacy-input" in found.remedy) == (reader == "Plymouth")


def test_with_plymouth_the_kernels_keymap_must_be_right_too(tmp_path, with_plymouth):
    found = checked(tmp_path, with_plymouth, FR, "splash")
    assert (found.verdict, found.reader) == ("different", "systemd-vconsole-setup")
    right = with_plymouth | {"etc/vconsole.conf": b"KEYMAP=de\nXKBLAYOUT=de\n"}
    assert checked(tmp_path, right, DE, "splash").verdict == "same"
    found = checked(tmp_path, right | {"usr/share/X11/locale/compose.dir": None}, DE, "splash")
    assert (KeyDifference([13], "dead '", "") in found.keys, "é" in found.missing) == (True, True)
    found = checked(tmp_path, right | {"usr/share/X11/xkb/symbols/pc": b"other"}, DE, "splash")
    assert found.verdict == "unknown"


def test_a_key_that_only_the_prompt_has_is_no_difference(tmp_path):
    plain_only = replace(DE, tables={0: DE.tables[0]}, accents=())
    assert checked(tmp_path, DRACUT, plain_only).keys == []


def test_every_kernels_image_is_found_with_its_options(tmp_path):
    files = {
        "boot/initrd.img-6.1": "from-grub",
        "boot/initrd.img-6.12": "running",
        "boot/initramfs-6.9.img": "running from-entry",
        "boot/efi/EFI/Linux/arch.efi": "running",
        "efi/0123/6.2/initrd": "running",
    }
    left_out = "initrd.img-6.1.old-dkms initramfs-0-rescue-1.img initramfs-6.9kdump.img vmlinuz-6"
    menus = {
        "boot/grub/grub.cfg": "\tlinux\t/@/boot/vmlinuz-6.1 from-grub\n"
        "\tinitrd\t/ucode.img /@/boot/initrd.img-6.1\n",
        "boot/loader/entries/a.conf": "initrd /initramfs-6.9.img\noptions $kernelopts from-entry\n",
    }
    for name in [*files, *menus, *(f"boot/{each}" for each in left_out.split())]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(menus.get(name, ""))
    (tmp_path / "boot/initrd.img").symlink_to("initrd.img-6.1")
    found = installed_images(tmp_path, "running")
    assert found == {tmp_path / name: options for name, options in files.items()}
