"""Reading images, however they are packed, and whatever is wrong with them."""

import bz2
import ctypes
import gzip
import lzma
import os
import random
import stat

import pytest
import zstandard

from consoled.formats.boot import archive
from consoled.formats.boot.checking import check_image, read_prompt
from consoled.formats.boot.image import read_image
from consoled.model.errors import ConsoleError
from tests.formats.boot.images import DE, DE_FILE, DRACUT, SECRET, checked, cpio, entry, uki

WHOLE = cpio(DRACUT)
MICROCODE = cpio({"kernel/x86/microcode/GenuineIntel.bin": b"x" * 999}) + bytes(512)


def lz4(data):
    room = ctypes.create_string_buffer(2 * len(data))
    size = ctypes.CDLL("liblz4.so.1").LZ4_compress_default(data, room, len(data), len(room))
    return b"\x02\x21\x4c\x18" + size.to_bytes(4, "little") + room.raw[:size]


PACKERS = {
    "none": bytes,
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "lzma": lambda data: lzma.compress(data, lzma.FORMAT_ALONE),
    "zstd": zstandard.compress,
    "lz4": lz4,
}
each_packer = pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)


@each_packer
def test_a_later_part_replaces_a_file_of_an_earlier_one(tmp_path, pack):
    older = cpio(DRACUT | {"etc/vconsole.conf": b"KEYMAP=fr\n"})
    newer = cpio({"./etc/vconsole.conf": b"KEYMAP=de\n"})
    assert checked(tmp_path, MICROCODE + pack(older)).verdict == "different"
    assert checked(tmp_path, MICROCODE + pack(older) + bytes(4) + pack(newer)).verdict == "same"


@each_packer
def test_an_image_that_is_cut_short_is_unknown(tmp_path, pack):
    packed = pack(WHOLE)
    for size in (3, 100, len(packed) // 2, len(packed) - 5):
        found = checked(tmp_path, packed[:size])
        assert (found.verdict, bool(found.cause)) == ("unknown", True)


def test_a_uki_is_read_with_its_own_command_line(tmp_path):
    image = uki(linux=b"kernel", cmdline=b"quiet vconsole.keymap=fr\0", initrd=gzip.compress(WHOLE))
    found = checked(tmp_path, image, options="vconsole.keymap=de")
    assert (found.verdict, found.options) == ("different", "vconsole.keymap=fr")
    assert checked(tmp_path, uki(initrd=WHOLE)).verdict == "same"


@pytest.mark.parametrize("order", [("", DE_FILE), (DE_FILE, "")])
def test_hard_links_share_their_content(tmp_path, order):
    names = "usr/lib/kbd/keymaps/xkb/other.map", "usr/lib/kbd/keymaps/xkb/de.map"
    links = [entry(n, data or b"", inode=7, links=2) for n, data in zip(names, order, strict=True)]
    assert checked(tmp_path, cpio(DRACUT | {names[1]: None}, *links)).verdict == "same"


@pytest.mark.parametrize(
    ("image", "cause"),
    [
        (b"", "it is empty"),
        (b"hello, world", "neither a cpio archive nor a compressed one"),
        (b"\x89LZO\0\r\n", "lzop"),
        (b"070707" + b"0" * 200, "not of the kind newc"),
        (gzip.compress(gzip.compress(WHOLE)), "no cpio archive"),
        (b"MZ", "cut short"),
        (uki(linux=b"kernel"), "no initramfs in it"),
        (uki(initrd=WHOLE)[:-9], "cut short"),
        (cpio({"init": b"#"}), "not made by initramfs-tools, dracut or mkinitcpio"),
        (cpio({"a": "b", "b": "a", "a/c": b""}), "more than 128 steps"),
        (cpio({"x" * 5000: b""}), "longer than 4096 bytes"),
        (cpio({}) * 65, "more than 64 parts"),
        (entry("etc/vconsole.conf", size=1 << 31), "more than 48 MiB"),
        (entry("link", mode=stat.S_IFLNK, size=1 << 31), "more than 48 MiB"),
        (gzip.compress(entry("a") * 100_001), "more than 100000 files"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_unknown_with_its_cause(tmp_path, image, cause):
    found = checked(tmp_path, image)
    assert (found.verdict, cause in found.cause) == ("unknown", True), found.cause


@pytest.mark.parametrize("name", ["gzip", "bzip2", "xz", "zstd"])
def test_a_bomb_stops_at_the_limit(tmp_path, monkeypatch, name):
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 1 << 20)
    assert "unpacks to more than" in checked(tmp_path, PACKERS[name](bytes(8 << 20))).cause


def test_a_pipe_is_not_waited_for(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    assert check_image(path, DE, lambda: read_prompt(path, "")).cause == "it is not a file"


def test_no_path_leads_out_of_the_image(tmp_path):
    (outside := tmp_path / "outside.map").write_bytes(DE_FILE)
    for name in (outside, f"/../../..{outside}", "/link"):
        files = {"etc/vconsole.conf": f"KEYMAP={name}\n".encode(), "link": str(outside)}
        files[f"../../..{tmp_path}/written"] = b"x"
        assert "is not in the image" in checked(tmp_path, DRACUT | files).cause
    including = {"usr/lib/kbd/keymaps/xkb/de.map": f'include "{outside}"\n'.encode()}
    assert "includes is not in the image" in checked(tmp_path, DRACUT | including).cause
    assert sorted(each.name for each in tmp_path.iterdir()) == ["image", "outside.map"]


@pytest.mark.parametrize(
    "files",
    [
        {"etc/vconsole.conf": b"KEYMAP=/keyfile\n"},
        {"etc/vconsole.conf": b"KEYMAP=/key.map\n", "key.map": SECRET + b"\n"},
        {"etc/vconsole.conf": SECRET + b" 'open\n"},
        {"etc/vconsole.conf": SECRET + b"\n"},
        {"usr/lib/kbd/keymaps/xkb/de.map": b'include "/keyfile"\n'},
    ],
)
def test_nothing_of_another_file_is_told(tmp_path, files):
    found = checked(tmp_path, DRACUT | files, options=f"rd.luks.key={SECRET.decode()}")
    assert (found.verdict, SECRET.decode() in repr(found)) == ("unknown", False)


@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_archive_is_read_or_refused_in_words(tmp_path, seed):
    chance, path, refused = random.Random(seed), tmp_path / "image", 0
    small = cpio({"a": "b/c", "etc/vconsole.conf": b"KEYMAP=x\n", "a/d.map": b"1"})
    samples = [small, MICROCODE + small, uki(cmdline=b"splash", initrd=small)]
    samples += [pack(small) for pack in PACKERS.values()]
    for _ in range(500):
        data = bytearray(chance.choice(samples))
        for _ in range(chance.randint(1, 4)):
            place, size = chance.randrange(len(data)), chance.choice([0, 1, 1, 8])
            data[place : place + size] = chance.choice([b"", b"F" * 8, b"0", chance.randbytes(1)])
        path.write_bytes(data)
        try:
            read_image(path)
        except ConsoleError as error:
            refused += str(error).isprintable()
    assert 250 < refused < 500
