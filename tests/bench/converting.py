"""Whole commands that convert Unifont, the largest monospaced font. This needs no console."""

import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

from consoled.formats.files import read_file
from consoled.formats.font.freetype import open_face

MOST_SECONDS, MOST_MB, SAMPLES = 2, 150, 5
COMMAND = "import sys; from consoled.cli.main import main; sys.exit(main())"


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


def measure(font, folder):
    """Seconds, and the most megabytes resident."""
    words = "font", "save", f"{folder}/out.psf", "--from", str(font), "--glyphs", "512"
    environment = {**os.environ, "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={folder}/none"}
    quiet = [(os.POSIX_SPAWN_OPEN, 2, os.devnull, os.O_WRONLY, 0)]
    started = time.perf_counter()
    argv = [sys.executable, "-c", COMMAND, *words]
    _, status, usage = os.wait4(os.posix_spawn(argv[0], argv, environment, file_actions=quiet), 0)
    assert status == 0, f"{words} failed"
    return time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e6


def main():
    print("| Unifont as | Seconds | MB | Target | |\n|---|--:|--:|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        pcf, bdf = installed("unifont.pcf.gz"), Path(folder, "unifont.bdf")
        if not (writer := os.fork()):  # A child's peak of memory starts from its parent's.
            write_bdf(pcf, bdf)
            os._exit(0)
        os.waitpid(writer, 0)
        for kind, font in {"PCF": pcf, "OpenType": installed("unifont.otf"), "BDF": bdf}.items():
            times, sizes = zip(*(measure(font, folder) for _ in range(SAMPLES)), strict=True)
            seconds, size = statistics.median(times), max(sizes)
            verdict = "met" if seconds < MOST_SECONDS and size < MOST_MB else "**missed**"
            target = f"{MOST_SECONDS} s, {MOST_MB} MB"
            print(f"| {kind} | {seconds:.2f} | {size:.0f} | {target} | {verdict} |")


main()
