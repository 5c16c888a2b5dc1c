"""The recorded copy of the public surface."""

import re
import sys
from pathlib import Path

from tests.surface.listing import surface

RECORD = Path(__file__).with_name("recorded.txt")


def missing(lines, *, among):
    """The lines that `among` lacks. A list of words or a range is there if a larger one has it."""
    lists = dict(map(_listed, among))

    def is_within(line):
        name, values = _listed(line)
        if not line.startswith("values ") or type(values) is not type(now := lists.get(name)):
            return False
        return values < now if isinstance(now, set) else values[0] in now and values[-1] in now

    return sorted(line for line in set(lines) - set(among) if not is_within(line))


def _listed(line):
    name, _, words = line.partition(": ")
    if ends := re.fullmatch(r"(\d+) to (\d+)", words):
        return name, range(int(ends[1]), int(ends[2]) + 1)
    return name, set(words.split(", "))


def record(path, present, *, may_break):
    """Write `present`, or else return the recorded lines that it would drop."""
    broken = missing(path.read_text().splitlines(), among=present)
    if broken and not may_break:
        return broken
    path.write_text("".join(f"{line}\n" for line in present))
    return []


if __name__ == "__main__":
    if broken := record(RECORD, surface(), may_break="--break" in sys.argv):
        sys.exit("\n".join(["Nothing is recorded, because these have gone or changed:", *broken]))
