"""Which tool rebuilds the boot images, and how it is run."""

import os
import subprocess
import sys

import pytest

from consoled.daemon.distro.tools import rebuilding_commands, run_aloud
from consoled.model.errors import ConsoleError, NotSupported


def commands_with(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text("layout=uki\n")
        (root / name).chmod(0o755)
    return [" ".join(each).replace(str(root), "") for each in rebuilding_commands(root)]


@pytest.mark.parametrize(
    ("tool", "options"),
    [
        ("update-initramfs", "-u -k all"),
        ("mkinitcpio", "-P"),
        ("dracut", "--force --regenerate-all"),
    ],
)
def test_every_kernel_is_rebuilt(tmp_path, tool, options):
    assert commands_with(tmp_path, f"usr/bin/{tool}") == [f"/usr/bin/{tool} {options}"]


def test_ukis_are_kernel_installs_job(tmp_path):
    kernels = [f"usr/lib/modules/{version}/vmlinuz" for version in ("6.1", "6.2")]
    assert commands_with(tmp_path, "usr/bin/dracut", "etc/kernel/install.conf", *kernels) == [
        f"kernel-install add {path.split('/')[3]} /{path}" for path in kernels
    ]


def test_where_no_tool_will_do_that_is_said(tmp_path):
    with pytest.raises(NotSupported, match="none of update-initramfs, mkinitcpio, dracut"):
        commands_with(tmp_path)
    with pytest.raises(NotSupported, match="rpm-ostree initramfs-etc"):
        commands_with(tmp_path, "usr/bin/dracut", "run/ostree-booted")


def test_a_tools_lines_are_passed_on_and_its_failure_is_ours(capfd):
    with pytest.raises(ConsoleError, match="sh exited with 3"):
        run_aloud(["sh", "-c", "echo one; printf two >&2; exit 3"])
    assert capfd.readouterr().out.splitlines()[1:] == ["one", "two"]


def test_the_tool_goes_on_when_its_reader_has_left(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    program = "import sys, consoled.daemon.distro.tools as t; t.run_aloud(sys.argv[1:])"
    script = f"seq 50000 && touch {tmp_path}/ended"
    subprocess.run([sys.executable, "-c", program, "sh", "-c", script], stdout=writing, check=True)
    os.close(writing)
    assert (tmp_path / "ended").exists()
