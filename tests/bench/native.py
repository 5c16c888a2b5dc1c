"""Whole commands that need no console, on this machine.

The arguments are the part, a folder with each build's launchers, and the older commit if any.
"""

import asyncio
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
asyncio.run({"native": native, "converting": converting}[PART]())
