"""The keys that `boot check` promises unlock a real disk, at a real boot."""

import contextlib
import json
import os
import shutil
from pathlib import Path

import pytest
from PIL import Image

from tests.formats.boot.images import INITRAMFS_TOOLS, cpio
from tests.guest import luks
from tests.guest.actors import consolectl
from tests.guest.harness import keyboard, rebooting, run, screen, wait_until, witness
from tests.guest.saving import (
    FONT,
    by_setfont,
    keep_system_files,
    nothing_stays,  # noqa: F401
    restore_system_files,
    y_key,
)

pytestmark = [
    pytest.mark.platform,
    pytest.mark.skipif(not shutil.which("cryptsetup"), reason="only debian-13 has the generators"),
]

IMAGE = Path(f"/boot/initrd.img-{os.uname().release}")
OWN_LAYOUT, OWN_KEYMAP = Path("/etc/xkb/symbols/mine"), Path("/var/tmp/mine.map")
NORDS_BLACK = (0x2E, 0x34, 0x40)
SPLASH = "splash plymouth.ignore-serial-consoles"
# How each is loaded, a passphrase, and its keys by their place on a US keyboard.
KEYMAPS = {
    "de": ("layout de", "zä@é", "y apostrophe alt_r+q equal e"),
    "afnor": ("layout fr --variant afnor", "aéz€", "q 2 w alt_r+e"),
    "etc-xkb": ("layout mine", "øØb", "a shift+a b"),
    "file": (f"set {OWN_KEYMAP}", "λqb", "a s b"),
}
_KEY_NAMES = {17: "w", 30: "a", 44: "z"}


@contextlib.contextmanager
def files(contents):
    """These files have this content for the while, or with None are gone."""
    paths = {Path(name): text for name, text in contents.items()}
    aside = {path: path.rename(f"{path}.aside~") for path in paths if path.exists()}
    try:
        for path, text in paths.items():
            if text is not None:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(text)
        yield
    finally:
        for path in paths:
            path.unlink(missing_ok=True)
        for path, other in aside.items():
            other.rename(path)


def save(keymap):
    mine = 'default xkb_symbols "a" { include "us" key <AC01> { [ oslash, Oslash ] }; };\n'
    with files({OWN_LAYOUT: mine, OWN_KEYMAP: "keycode 30 = U+03bb\nkeycode 31 = q\n"}):
        consolectl("keymap", *KEYMAPS[keymap][0].split(), "--save")


def rebuild(generator, with_splash):
    """As an administrator would, on a machine that has only this generator."""
    needs = {"/etc/crypttab": luks.crypttab()}
    needs["/etc/plymouth/plymouthd.conf"] = (
        f"[Daemon]\nTheme={'spinner' if with_splash else 'text'}\n"
    )
    if generator == "dracut":
        needs["/usr/sbin/update-initramfs"] = None
        needs["/etc/dracut.conf.d/test.conf"] = 'hostonly=yes\nadd_dracutmodules+=" crypt "\n'
        if not with_splash:
            needs["/etc/dracut.conf.d/test.conf"] += 'omit_dracutmodules+=" plymouth drm "\n'
    else:
        needs["/etc/initramfs-tools/conf.d/test"] = "COMPRESS=zstd\nCOMPRESSLEVEL=1\n"
        needs["/usr/share/initramfs-tools/modules.d/test"] = "bochs\n"
        IMAGE.touch()
    with files(needs):
        done = run("consolectl", "settings", "export", "--rebuild", "--json", timeout=1500)
    assert "running /usr/" in done.stderr
    assert {each["image"]: each["verdict"] for each in json.loads(done.stdout)["images"]} == {
        str(IMAGE): "same"
    }


def check(options):
    said = consolectl(
        "boot", "check", "--image", IMAGE, "--kernel-options", options, "--json", check=False
    )
    (found,) = json.loads(said.stdout)["images"]
    assert said.returncode == (found["verdict"] != "same")
    return found


def predicted_keys():
    """The image has the file's keymap, and `fr` is saved. Only the verdict tells the keys."""
    consolectl("keymap", "layout", "fr", "--save")
    found = check("")
    there = {each["there"]: each["keycodes"] for each in found["keys"][::-1]}
    assert f"prompt of {IMAGE} has other keys" in consolectl("doctor", check=False).stdout
    luks.change_passphrase("λzw")
    return [_KEY_NAMES[key] for letter in "λzw" for key in there[letter]]


def check_the_boot(how):
    assert luks.VOLUME.exists(), "the keys did not unlock the disk"
    if how == "splash":
        with Image.open(rebooting.PICTURE) as prompt:
            assert len(prompt.getcolors(1 << 24)) > 16, "the prompt was no picture"
    wait_until(lambda: "login:" in screen.text(1), timeout=120)
    assert (tuple(witness.palette()[0]), witness.font(1)) == (NORDS_BLACK, by_setfont(FONT))


def clean_up():
    consolectl("settings", "forget")
    restore_system_files()
    IMAGE.unlink(missing_ok=True)
    luks.unplug()


@pytest.mark.timeout(1800)
@pytest.mark.parametrize(
    ("generator", "keymap", "boots"),
    [
        ("initramfs-tools", "etc-xkb", "splash"),
        ("dracut", "de", "plain"),
        pytest.param("initramfs-tools", "file", "plain-wrong", marks=pytest.mark.sweep),
        pytest.param("dracut", "afnor", "splash", marks=pytest.mark.sweep),
    ],
)
def test_the_promised_keys_unlock_the_disk(reboot, generator, keymap, boots):
    boots, (_, passphrase, keys) = boots.split("-"), KEYMAPS[keymap]
    if reboot.count > len(boots):
        return
    try:
        if reboot.count == 0:
            keep_system_files()
            luks.plug_in(passphrase)
            luks.unlock(passphrase)
            save(keymap)
            consolectl("font", "set", FONT, "--save")
            consolectl("palette", "set", "nord", "--save")
            rebuild(generator, "splash" in boots)
        else:
            check_the_boot(boots[reboot.count - 1])
        if reboot.count < len(boots):
            options = SPLASH if boots[reboot.count] == "splash" else ""
            is_wrong = boots[reboot.count] == "wrong"
            assert is_wrong or check(options)["verdict"] == "same"
            luks.boot_and_type(
                reboot, IMAGE, options, predicted_keys() if is_wrong else keys.split()
            )
    finally:
        clean_up()
    reboot()  # Other tests count on the usual keymap, and on no Plymouth.


@pytest.mark.usefixtures("nothing_stays", "keep_keymap")
def test_a_person_can_try_the_images_keys(tmp_path):
    def tried(*keys):
        Path("/dev/tty9").write_text("\x1bc")
        witness.switch_to(9)
        command = "consolectl", "boot", "try", "--image", image
        run("systemd-run", "-G", "-pTTYPath=/dev/tty9", "-pStandardInput=tty", *command)
        wait_until(lambda: "Enter passphrase" in screen.text(9), timeout=90)
        keyboard.press(*keys, "ret")
        wait_until(lambda: "Your keymap is back" in screen.text(9))
        assert y_key() == "y"
        return screen.text(9).replace("\n", "")

    (image := tmp_path / "image").write_bytes(cpio(INITRAMFS_TOOLS))
    luks.plug_in("zä")
    try:
        luks.unlock("zä")
        assert "those keys unlock it" in tried("y", "apostrophe")
        assert "those keys do not unlock it" in tried("z", "apostrophe")
        assert "on the active VT" in consolectl("boot", "try", check=False).stderr
        assert "passphrase" in consolectl("keymap", "layout", "de", "--save").stderr
    finally:
        luks.unplug()
