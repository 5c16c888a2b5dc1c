"""What each way of running consoled loads."""

import re
import subprocess
import sys


def run_main(before):
    script = f"import sys\n{before}\nfrom consoled.daemon.main import main\nsys.exit(main())"
    return subprocess.run([sys.executable, "-I", "-c", script], capture_output=True, text=True)


def test_the_daemon_starts_without_the_libraries_that_it_seldom_needs():
    instead = "from consoled.daemon import process\n"
    instead += "process.run = lambda job, path: print(path, *sys.modules)"
    loaded = set(run_main(instead).stdout.split())
    assert {"pydantic_core", "dbus_next", "/etc/consoled/consoled.toml"} <= loaded
    assert not loaded & {"PIL", "yaml", "zstandard"}


def test_a_missing_library_is_named_with_its_remedy():
    result = run_main("sys.modules['pydantic'] = None")
    assert result.returncode == 1
    assert re.fullmatch(r"consoled: .*pydantic.*the package's \[daemon\] extra\n", result.stderr)


def test_the_deputy_starts_without_pydantic():
    instead = "from consoled.host import deputy; sys.argv.append('--deputy')\n"
    instead += "deputy.serve = lambda: print('pydantic' in sys.modules)"
    assert run_main(instead).stdout == "False\n"
