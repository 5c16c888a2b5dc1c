"""Whole commands that need no console, on this machine.

The arguments are the part, a folder with each build's launchers, and the older commit if any.
"""

import asyncio
import itertools
import os
import sys
from pathlib import Path

from consoled.formats.files import read_file
from consoled.formats.font.freetype import open_face
from tests.bench.timing import BARE_PYTHON, HEADING, compare, spawn

PART, FOLDER, *OLDER = sys.argv[1:]


def consolectl(build):
    no_bus = f"unix:path={FOLDER}/none"
    program = f"{FOLDER}/{build}/bin/consolectl"
    return lambda words: spawn(program, *words, DBUS_SYSTEM_BUS_ADDRESS=no_bus)


async def native():
    peers = BARE_PYTHON | {commit: consolectl(commit) for commit in OLDER}
    for line in ("switch --help", "palette show vga", "keymap list --options caps"):
        await compare(f"`consolectl {line}`", consolectl("ours"), peers, 42, [line.split()])


async def converting():
    """Unifont is the largest monospaced font."""
    pcf, bdf = installed("unifont.pcf.gz"), Path(FOLDER, "unifont.bdf")
    if not (writer := os.fork()):  # A child's peak of memory starts from its parent's.
        write_bdf(pcf, bdf)
        os._exit(0)
    os.waitpid(writer, 0)
    ours, peaks = consolectl("ours"), []
    peers = BARE_PYTHON | {commit: consolectl(commit) for commit in OLDER}
    for kind, font in {"PCF": pcf, "OpenType": installed("unifont.otf"), "BDF": bdf}.items():
        words = "font", "save", f"{FOLDER}/out.psf", "--from", font, "--glyphs", 512
        await compare(f"`consolectl font save` from Unifont as {kind}", ours, peers, 6, [words])
        peaks.append(f"{kind} {ours(words).ru_maxrss * 1024 / 1e6:.0f} MB")
    print("\nMost resident:", ", ".join(peaks))


async def images():
    """All of `boot check --image` but asking the daemon for the keymap."""
    program = "import sys, pathlib, consoled.formats.boot.checking as c\n"
    program += "assert c.read_prompt(pathlib.Path(sys.argv[1]), '')[0][0].source"
    path, peaks = f"{FOLDER}/image", []

    def ours(_):
        return spawn(sys.executable, "-c", program, path, PYTHONPATH=os.environ["PYTHONPATH"])

    for kind in ("zstd", "gzip"):
        if not (writer := os.fork()):
            write_image(path, kind)
            os._exit(0)
        os.waitpid(writer, 0)
        await compare(f"Reading an image of 200 MB, packed by {kind}", ours, BARE_PYTHON, 6, [()])
        peaks.append(f"{kind} {ours(()).ru_maxrss * 1024 / 1e6:.0f} MB")
    print("\nMost resident:", ", ".join(peaks))


def write_image(path, kind):
    """This machine's libraries stand for the modules and the firmware."""
    import zlib

    import zstandard

    from tests.formats.boot.images import DRACUT, cpio, entry

    packer = (
        zlib.compressobj(1, wbits=31)
        if kind == "gzip"
        else zstandard.ZstdCompressor().compressobj()
    )
    libraries = [each for each in Path("/usr/lib").rglob("*.so*") if each.is_file()]
    with Path(path).open("wb") as image:
        for number, library in enumerate(itertools.cycle(libraries)):
            image.write(
                packer.compress(entry(f"usr/lib/{number}", library.read_bytes()[: 1 << 18]))
            )
            if image.tell() > 200e6:
                break
        image.write(packer.compress(cpio(DRACUT)) + packer.flush())


def installed(name):
    return next(Path("/usr/share/fonts").rglob(name))


def write_bdf(pcf, path):
    """Debian has no BDF of it."""
    with open_face(read_file(pcf)) as face, path.open("w") as bdf:
        face.fit(16)
        numbers = face.glyph_numbers()
        bdf.write("STARTFONT 2.1\nFONT unifont\nSIZE 16 75 75\nFONTBOUNDINGBOX 16 16 0 -2\n")
        bdf.write(f"CHARS {len(numbers)}\n")
        for code, number in numbers.items():
            _, _, width, rows = face.picture(number, 32)
            bdf.write(f"STARTCHAR U+{code:04X}\nENCODING {code}\nSWIDTH 500 0\nDWIDTH {width} 0\n")
            bdf.write(f"BBX {width} 16 0 -2\nBITMAP\n")
            bdf.writelines([*(f"{row:0{width // 4}X}\n" for row in rows), "ENDCHAR\n"])
        bdf.write("ENDFONT\n")


print(HEADING)
asyncio.run({"native": native, "converting": converting, "images": images}[PART]())
