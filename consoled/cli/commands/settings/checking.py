"""consolectl settings check"""

import shutil
import subprocess
import sys
from pathlib import Path

from consoled.cli.invocation import Invocation
from consoled.cli.parser import UsageError
from consoled.model.errors import NotFound


def check_files(run: Invocation) -> int:
    """Only the daemon's program knows the configuration, so this runs it. Returns the status."""
    if run.args.host:
        raise UsageError("names are looked up on this machine, so run the check on the other one")
    beside = Path(sys.argv[0]).resolve().with_name("consoled")
    if not (program := shutil.which(beside) or shutil.which("consoled")):
        raise NotFound("the check needs the program consoled, which is not installed")
    files = [f"./{file}" if file.startswith("-") else file for file in run.args.files]
    # Its descriptors stay open, since a file may be named as /dev/fd/N.
    result = subprocess.run([program, "--check", *files], stderr=subprocess.PIPE, close_fds=False)
    messages, is_valid = result.stderr.decode(errors="replace").splitlines(), not result.returncode
    for message in () if run.args.json else messages:
        run.warn(message)
    run.show({"valid": is_valid, "messages": messages}, ["No mistakes."] if is_valid else [])
    return int(not is_valid)
