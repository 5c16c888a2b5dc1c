"""Drop-ins, enforced settings, the kernel's VT and the guide's play."""

import json
import re
import shutil
from pathlib import Path

import pytest

from tests.guest.actors import consolectl
from tests.guest.harness import run, screen, wait_until, witness
from tests.guest.saving import CONFIG, STATE, free, nothing_stays, unused_vt, y_key  # noqa: F401
from tests.guest.service import systemctl
from tests.manual.documents import examples

DROP_IN = Path(f"{CONFIG}.d/50-fleet.toml")
NORD, GRUVBOX = (0x2E, 0x34, 0x40), (0x28, 0x28, 0x28)


@pytest.fixture(autouse=True)
def undone(request, console):
    request.getfixturevalue("nothing_stays")
    DROP_IN.parent.mkdir(exist_ok=True)
    yield
    DROP_IN.unlink(missing_ok=True)
    console.display.set_kernel_message_vt(0)


def test_a_saved_setting_wins_with_a_warning_until_the_file_enforces_its_own(console):
    consolectl("palette", "set", "gruvbox-dark", "--save")
    DROP_IN.write_text('[display]\npalette = "nrod"\n')
    lost, wrong = consolectl("settings", "apply", "--check").stderr.splitlines()
    assert "the configured palette, nrod, loses to the saved one" in lost
    assert f"{DROP_IN}: palette: no palette is called 'nrod'" in wrong

    DROP_IN.write_text('[display]\npalette = "nord"\n')
    report = json.loads(consolectl("settings", "apply", "--json").stdout)
    overridden = {"name": "palette", "configured": "nord", "source": "saved", "error": ""}
    assert (report["overridden"], witness.palette()[0]) == ([overridden], GRUVBOX)

    DROP_IN.write_text('enforce = ["palette"]\n[display]\npalette = "nord"\n')
    assert (consolectl("settings", "apply").stderr, witness.palette()[0]) == ("", NORD)
    before = STATE.read_bytes()
    refused = consolectl("palette", "set", "vga", "--save", check=False)
    assert (refused.returncode, STATE.read_bytes()) == (4, before)
    assert f"{DROP_IN} enforces palette" in refused.stderr
    assert "palette" not in console.settings.save()


def test_the_boot_applies_a_drop_in_and_the_saved_vt_of_the_kernels_messages(console):
    vt = unused_vt()
    DROP_IN.write_text('[display]\npalette = "nord"\n')
    said = consolectl("screen", "set", "--kernel-messages", vt, "--save").stdout
    assert said == f"Saved kernel-messages: tty{vt}\n"
    console.display.set_kernel_message_vt(0)
    free(vt)
    saved = STATE.read_bytes()
    systemctl("stop")
    try:
        STATE.unlink()  # so that only the drop-in can be the reason to run
        run("systemctl", "restart", "consoled-apply")
        assert witness.palette()[0] == NORD
        STATE.write_bytes(saved)
        run("systemctl", "restart", "consoled-apply")
        Path("/dev/kmsg").write_text("<0>for the saved VT\n")
        wait_until(lambda: "for the saved VT" in screen.text(vt))
    finally:
        run("systemctl", "stop", "consoled-apply")
        systemctl("start")


@pytest.mark.load
@pytest.mark.timeout(600)
@pytest.mark.skipif(not shutil.which("ansible-playbook"), reason="only Debian 13's guest has it")
def test_the_guides_play_changes_once_and_its_check_mode_agrees(keep_keymap, tmp_path):
    def changes(*options):
        command = "ansible-playbook", "-i", "localhost,", "-c", "local", tmp_path / "play.yml"
        quick = "LC_ALL=C.UTF-8", "ANSIBLE_GATHERING=explicit", "ANSIBLE_PIPELINING=1"
        said = run("env", *quick, *command, *options, input="", timeout=200).stdout
        return int(re.search(r"changed=(\d+)", said)[1])

    ((_, _, play),) = examples("docs/guide/saving.md", "yaml")
    (tmp_path / "play.yml").write_text(play)
    assert (changes("--check"), DROP_IN.exists(), y_key()) == (1, False, "y")
    assert (changes(), y_key(), witness.palette()[0]) == (2, "z", NORD)
    assert changes() == changes("--check") == 0
