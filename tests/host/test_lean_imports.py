import re
import subprocess
import sys

SCRIPT = """
import gc
from pathlib import Path
from consoled.host.lean_imports import lean_imports
with lean_imports():
    import consoled.daemon.serve
import hashlib
print(hashlib.sha256(b"abc").hexdigest()[:8], gc.isenabled())
print("libcrypto" in Path("/proc/self/maps").read_text())
import ssl
"""


def test_the_daemon_loads_without_openssl_and_can_still_hash():
    result = subprocess.run([sys.executable, "-I", "-c", SCRIPT], capture_output=True, text=True)
    assert (result.stdout, result.stderr) == ("ba7816bf True\nFalse\n", "")


def run_main(before):
    script = f"import sys\n{before}\nfrom consoled.daemon.main import main\nsys.exit(main())"
    return subprocess.run([sys.executable, "-I", "-c", script], capture_output=True, text=True)


def test_the_daemon_starts_without_what_it_seldom_needs():
    instead = "from consoled.daemon.server import process\n"
    instead += "process.run = lambda job, path: print(process.Config(), path, *sys.modules)"
    loaded = set(run_main(SCRIPT + instead).stdout.split())
    seldom = {f"consoled.formats.{name}" for name in ("keymap.reader", "palette", "xkb")}
    assert {"pydantic_core", "/etc/consoled/consoled.toml"} <= loaded
    assert not loaded & {"importlib.metadata", "argparse", "difflib", "gzip", "lzma", *seldom}


def test_a_missing_library_is_named_with_its_remedy():
    result = run_main("sys.modules['pydantic'] = None")
    assert result.returncode == 1
    assert re.fullmatch(r"consoled: .*pydantic.*the package's \[daemon\] extra\n", result.stderr)


def test_the_deputy_starts_without_pydantic():
    instead = "from consoled.daemon.system import deputy; sys.argv.append('--deputy')\n"
    instead += "deputy.serve = lambda: print('pydantic' in sys.modules)"
    assert run_main(instead).stdout == "False\n"
