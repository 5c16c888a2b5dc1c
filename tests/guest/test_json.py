"""Every command's --json has the recorded keys. A key that has been released stays."""

import contextlib
import json
import shlex
from pathlib import Path

from consoled.cli.declare import NOUNS, load_noun
from consoled.cli.main import main
from consoled.cli.parser import parse
from tests.formats.boot.images import INITRAMFS_TOOLS, cpio
from tests.guest.actors import consolectl
from tests.guest.harness import wait_until

REPORT_MOUSE = "\x1b[?9h"
RECORD = Path(__file__).parents[1] / "surface/json-keys.txt"

# Two never end, and have tests of their own; two print nothing; `tty wait` prints as `tty lines`;
# `keymap watch` needs a keyboard, and `setup` answers.
UNRECORDED = ["keymap watch", "monitor", "setup", "tty capture", "tty hold", "tty wait", "vt lock"]
UNRECORDED = sorted([*UNRECORDED, "boot try"])  # It needs an encrypted disk.


def recorded():
    lines = (line for line in RECORD.read_text().splitlines() if line and line[0] != "#")
    return [tuple(map(str.strip, line.split("=>"))) for line in lines]


def keys_in(value, above=""):
    """Each path to a value. The keys of a Unicode map, or of the special characters, are data."""
    if isinstance(value, list):
        return set().union(*(keys_in(each, above) for each in value))
    if not isinstance(value, dict) or above.endswith((".characters.", "unicode_map.")):
        return set()
    return set().union(*({above + key} | keys_in(value[key], f"{above}{key}.") for key in value))


@contextlib.contextmanager
def what_it_needs(line, console):
    with contextlib.ExitStack() as stack:
        if line in ("settings confirm", "settings revert"):
            stack.enter_context(console.settings.trial(60))
            console.display.load_palette("vga")
        elif line.startswith("screen click"):
            Path("/dev/tty12").write_text(REPORT_MOUSE)
        elif line.startswith("boot check"):
            Path("image").write_bytes(cpio(INITRAMFS_TOOLS))
        elif line == "vt unlock":
            consolectl("vt", "lock", "--outlive", "--", "false", check=False)
            wait_until(lambda: any(not lease.holder for lease in console.leases()))
        yield


def test_every_command_is_recorded():
    verbs = {
        f"{noun} {name}".strip(): verb
        for noun in NOUNS
        for name, verb in load_noun(noun).verbs.items()
    }
    used = [parse(shlex.split(line))[0] for line, _ in recorded()]
    assert sorted(name for name, verb in verbs.items() if verb not in used) == UNRECORDED


def test_each_gives_its_keys(console, keep_fonts, keep_keymap, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    found = []
    try:
        with console.reserve_vt(12), console.serial("ttyS1").hold():
            for line, _ in recorded():
                with what_it_needs(line, console):
                    status = main(["--json", *shlex.split(line)])
                printed = capsys.readouterr()
                assert status == line.startswith(("doctor", "boot check")), (line, printed.err)
                found.append((line, " ".join(sorted(keys_in(json.loads(printed.out))))))
    finally:
        console.settings.forget()
    assert found == recorded()
