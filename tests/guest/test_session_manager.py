"""The example of docs/session-managers.md, as it stands there."""

import re
from pathlib import Path

from tests.guest.harness import wait_until, witness
from tests.guest.service import is_plain, systemctl

MANUAL = Path(__file__).parents[2] / "docs/session-managers.md"


def test_the_example_runs_as_a_user_and_across_a_restart(alice, console):
    (example,) = re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    with alice.start("env", "PYTHONPATH=/usr/lib/consoled", "python3", "-c", example) as manager:
        try:
            vt = int(manager.stdout.readline().split()[-1])
            assert manager.stdout.readline() == "drawing\n"
            assert (witness.active_vt(), witness.mode(vt)) == (vt, "graphics")
            systemctl("restart")
            console.switch_to(1)
            console.switch_to(vt)
            said = [manager.stdout.readline() for _ in range(3)]
            assert said == ["paused\n", "away\n", "drawing\n"]
        finally:
            manager.kill()
    wait_until(lambda: not console.leases())
    assert is_plain(vt)
