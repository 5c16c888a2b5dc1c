import subprocess
import sys

SCRIPT = """
import gc
from pathlib import Path
from consoled.daemon.system.lean_imports import lean_imports
with lean_imports():
    import consoled.daemon.server.run
import hashlib
print(hashlib.sha256(b"abc").hexdigest()[:8], gc.isenabled())
print("libcrypto" in Path("/proc/self/maps").read_text())
import ssl
"""


def test_the_daemon_loads_without_openssl_and_can_still_hash():
    result = subprocess.run([sys.executable, "-I", "-c", SCRIPT], capture_output=True, text=True)
    assert (result.stdout, result.stderr) == ("ba7816bf True\nFalse\n", "")


def test_the_daemon_starts_without_what_it_seldom_needs():
    script = SCRIPT + "from consoled.daemon.stored.config import Config; Config()\n"
    script += "import sys; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-I", "-c", script], text=True).split())
    seldom = {f"consoled.formats.{name}" for name in ("keymap.reader", "palette", "xkb")}
    assert "pydantic_core" in loaded
    assert not loaded & {"importlib.metadata", "difflib", "lzma", *seldom}
