"""The installed manual and completion, and the examples in the README and docs/, really run."""

import shlex
import shutil
import signal
from pathlib import Path

import pytest

from consoled.cli.main import main
from tests.guest.harness import Account, run, screen, wait_until, witness
from tests.guest.saving import STATE, nothing_stays  # noqa: F401
from tests.manual.documents import examples, fits, read, session
from tests.manual.shells import SHELLS, Shell

NAME, ROOT = "org.consoled.Console1", "/org/consoled/Console1"
RULES = Path("/etc/polkit-1/rules.d")
Y_KEY = 21


def types_z_for_y():
    return witness.keymap().tables[0][Y_KEY] & 0xFF == ord("z")


def font_size(vt):
    font = witness.font(vt)
    return font.width, font.height


def can_switch():
    witness.switch_to(2)
    return witness.active_vt() == 2


@pytest.mark.parametrize(
    "page", ["consolectl.1", "consoled.8", "consoled.toml.5", "org.consoled.Console1.5"]
)
def test_man_shows_each_page_without_a_warning(page):
    name, _, section = page.rpartition(".")
    shown = run("man", "--warnings=w", section, name)
    assert shown.stderr == ""
    assert shown.stdout.startswith(f"{name.upper()}({section})")
    assert "SEE ALSO" in shown.stdout


@pytest.mark.parametrize("name", SHELLS)
def test_each_shell_completes_a_font_and_a_keymap(name, tmp_path):
    with Shell(name, tmp_path) as shell:
        assert shell.complete("consolectl font set Lat15-Terminus32")[-1] == "Lat15-Terminus32x16"
        assert shell.complete("consolectl keymap set de-latin1-no")[-1] == "de-latin1-nodeadkeys"


def test_the_readme_examples_do_what_it_says(keep_fonts, keep_keymap, capsys):
    (usage,) = (each.text for each in examples("README.md", "sh") if each.heading == "Using it")
    for line in usage.splitlines():
        program, *words = shlex.split(line, comments=True)
        assert (program, main(words)) == ("consolectl", 0), line
    assert witness.active_vt() == 3
    assert font_size(1) == font_size(3) == (16, 32)
    assert tuple(witness.palette()[0]) == (0x28, 0x28, 0x28)
    assert types_z_for_y()
    assert screen.text(1) in capsys.readouterr().out
    assert main(["font", "reset"]) == 0


def stty_shows(*words):
    return set(words) <= set(run("stty", "-aF", "/dev/ttyS1").stdout.split())


RECIPES = {each.heading: each.text for each in examples("docs/guide/busctl.md", "console")}
EFFECTS = {
    "Look around": lambda: witness.active_vt() == 1,
    "Switch": lambda: witness.active_vt() == 3,
    "Wait for a switch": lambda: witness.active_vt() == 2,
    "Num Lock and the LEDs": lambda: witness.lock_keys(1) == witness.leds() == {"num"},
    "Load a font": lambda: font_size(1) == (16, 32),
    "Load a keymap or a layout": types_z_for_y,
    "Set the colours": lambda: tuple(witness.palette()[0]) == (7, 54, 66),
    "Read the screen": lambda: screen.text(8) == "Hello",
    "Set up a serial port": lambda: stty_shows("115200", "-echo"),
    "Lock switching": can_switch,
    "Repair a stuck console": lambda: witness.mode(1) == "text",
}


@pytest.fixture
def put_back(request, heading):
    """Only what this recipe changes, since putting back a keymap or the fonts is slow."""
    if "font" in heading:
        request.getfixturevalue("keep_fonts")
        request.addfinalizer(lambda: main(["font", "reset"]))
    if "keymap" in heading:
        request.getfixturevalue("keep_keymap")
    if "serial" in heading:
        speed = run("stty", "-F", "/dev/ttyS1", "speed").stdout.strip()
        request.addfinalizer(lambda: run("stty", "-F", "/dev/ttyS1", speed, "echo"))


@pytest.mark.parametrize("heading", RECIPES)
def test_a_busctl_recipe_prints_and_does_what_it_says(heading, put_back):
    ((_, _, variables),) = examples("docs/guide/busctl.md", "sh")
    for command, shown in session(RECIPES[heading]):
        result = run("sh", "-c", f"{variables}exec 2>&1; {command}", check=False)
        assert fits(result.stdout, shown), f"{command}\n{result.stdout}"
        assert bool(result.returncode) == shown.startswith("Call failed")
    wait_until(EFFECTS[heading])


def follow_the_guide(page, heading):
    """Run the commands that are shown under a heading. Returns their exit statuses."""
    (text,) = (each.text for each in examples(page, "console") if each.heading == heading)
    statuses = []
    for command, shown in session(text):
        result = run(*shlex.split(command), check=False)
        assert fits(result.stdout, shown), f"{command}\n{result.stdout}{result.stderr}"
        statuses.append(result.returncode)
    return statuses


@pytest.mark.usefixtures("nothing_stays", "keep_keymap")
def test_the_guide_saves_a_layout_and_forgets_it():
    assert follow_the_guide("docs/guide/saving.md", "Save a layout") == [0]
    assert types_z_for_y()
    assert "xkb:de" in STATE.read_text()
    assert follow_the_guide("docs/guide/saving.md", "Forget a saved setting") == [0]
    assert types_z_for_y()
    assert not STATE.exists() or "xkb:de" not in STATE.read_text()


def test_the_guide_frees_a_stuck_console():
    assert main(["vt", "set", "1", "--mode", "graphics"]) == 0
    assert follow_the_guide("docs/guide/stuck-console.md", "Find the cause") == [1]
    assert follow_the_guide("docs/guide/stuck-console.md", "Repair it") == [0, 0]
    assert witness.mode(1) == "text"
    assert can_switch()


PROGRAMS = {each.heading: each.text for each in examples("docs/guide/python.md", "python")}


def test_the_guides_program_follows_switches_for_any_user(stranger):
    ((_, _, shown),) = examples("docs/guide/python.md", "text")
    # A background job inherits an ignored SIGINT, which a program at a terminal does not.
    python = "env", "--default-signal=INT", "python3"
    with stranger.start(*python, "-c", PROGRAMS["Follow VT switches"]) as program:
        try:
            printed = program.stdout.readline()
            for vt in (3, 1):
                witness.switch_to(vt)
                printed += program.stdout.readline()
            assert printed == shown
            program.send_signal(signal.SIGINT)
            assert program.wait(60) == 0
        finally:
            program.kill()


@pytest.mark.usefixtures("nothing_stays")
def test_the_guides_trial_is_kept_only_if_it_is_confirmed():
    before = witness.palette()
    exec(PROGRAMS["Try a change"], {"input": lambda prompt: "no"})
    assert witness.palette() == before
    exec(PROGRAMS["Try a change"], {"input": lambda prompt: "yes"})
    assert tuple(witness.palette()[0]) == (0x28, 0x28, 0x28)
    assert "#282828" in STATE.read_text()


def test_the_library_examples_do_what_it_says(capsys):
    def printed_by(program):
        exec(program, {})
        return capsys.readouterr().out.strip()

    # The two tests above run the others.
    _, first, lease, _, events, own_process, stock_proxy = PROGRAMS.values()
    assert printed_by(first) == "3 text"
    assert (witness.active_vt(), tuple(witness.palette()[0])) == (3, (0x28, 0x28, 0x28))
    assert printed_by(lease) == "A VT of our own"
    assert printed_by(events) == "3 to 2"
    assert witness.active_vt() == 2
    assert printed_by(own_process) == "True"
    assert (printed_by(stock_proxy), witness.active_vt()) == ("4", 4)


def may(account, member, *arguments, terminal=""):
    """Make a call. It either works or is denied."""
    path = f"{ROOT}/tty/{terminal}" if terminal else ROOT
    interface, method = member.split(".")
    call = ["busctl", "--allow-interactive-authorization=no", "call", NAME, path]
    result = account.run(*call, f"{NAME}.{interface}", method, *arguments, check=False)
    assert result.returncode == 0 or fits(result.stderr, "...uth...") or "password" in result.stderr
    return result.returncode == 0


@pytest.fixture
def add_rule():
    def add(name):
        shutil.copy(f"/usr/share/doc/consoled/examples/50-consoled-{name}.rules", RULES)

    yield add
    for path in RULES.glob("50-consoled-*.rules"):
        path.unlink()


@pytest.fixture
def greeter():
    """A user with no session, who is in the group dialout."""
    run("useradd", "--system", "--groups=dialout", "greeter")
    yield Account("greeter")
    run("userdel", "greeter")


def test_the_greeter_and_dialout_rules(greeter, stranger, add_rule):
    switch, look = ("Manager.SwitchTo", "uu", 3, 0), "Terminal.GetLineSettings"
    assert not may(greeter, *switch)
    assert not may(greeter, look, terminal="ttyS1")
    add_rule("greeter")
    add_rule("dialout")
    wait_until(lambda: may(greeter, look, terminal="ttyS1") and may(greeter, *switch))
    assert witness.active_vt() == 3
    assert may(greeter, "Manager.ReserveVT", "u", 0)
    assert may(greeter, "Manager.LockSwitching", "sb", "greeting", "false")
    assert not may(greeter, "Display.LoadPalette", "s", "vga")
    assert not may(greeter, look, terminal="tty1")
    assert not may(stranger, look, terminal="ttyS1")


def test_the_keymap_rule(alice, stranger, keep_keymap, add_rule):
    load = "Keyboard.LoadKeymap", "as", 1, "de-latin1"
    assert not may(alice, *load)
    add_rule("keymap")
    wait_until(lambda: may(alice, *load))
    assert types_z_for_y()
    assert not may(stranger, *load)


def test_a_denial_is_in_the_journal_as_the_guide_shows(stranger):
    ((_, _, text),) = examples("docs/guide/permissions.md", "console")
    ((command, shown),) = session(text)
    call = "busctl", "call", NAME, ROOT, f"{NAME}.Manager", "SwitchTo", "uu", 3, 0
    with stranger.start(*call) as caller:
        assert caller.wait() == 1
    ask = [*command.split(), f"CONSOLED_PID={caller.pid}"]
    assert fits(wait_until(lambda: run(*ask).stdout), shown)
    entry = run(*ask, "--output=export").stdout.splitlines()
    assert f"CONSOLED_UID={stranger.uid}" in entry
    fields = [line.partition("=")[0] for line in entry if line.startswith("CONSOLED_")]
    assert [field for field in fields if f"`{field}`" not in read("docs/reference/policy.md")] == []
