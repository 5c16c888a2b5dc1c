"""What is on the screen, as text or as pixels."""

import errno
import struct
from pathlib import Path

from .hardware import qmp


def lines(vt):
    """A VT's rows, without their trailing blanks. Reading does not allocate the VT."""
    try:
        with Path(f"/dev/vcsa{vt}").open("rb", buffering=0) as attributes:
            _, columns = struct.unpack("BB", attributes.read(2))
        cells = Path(f"/dev/vcsu{vt}").read_bytes().decode("utf-32-le")
    except OSError as error:
        if error.errno not in (errno.ENOENT, errno.ENXIO):  # a getty frees its VT as it starts
            raise
        return []
    return [cells[start : start + columns].rstrip() for start in range(0, len(cells), columns)]


def text(vt):
    return "\n".join(lines(vt)).rstrip()


def shot():
    """The monitor's picture, as a Pillow image."""
    from PIL import Image  # a second of start-up that most runs do not need

    qmp("screendump", filename="scratch/screendump.ppm")
    dump = Path("/scratch/screendump.ppm")
    with Image.open(dump) as image:
        picture = image.copy()
    dump.unlink()
    return picture
