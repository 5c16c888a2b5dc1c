"""A VT that showed itself would change without end, and get each key back."""

import os

from consoled.cli.invocation import Invocation
from consoled.host.processes import nearest_vt
from consoled.model.errors import Busy


def refuse_own_vt(run: Invocation, vt: int) -> None:
    """0 is the active VT, which is ours whenever we type. This sees past sudo, but not tmux."""
    if os.isatty(1) and not run.args.host and (own := nearest_vt(os.getpid())) and vt in (0, own):
        raise Busy(f"this terminal is on tty{own}, which cannot show itself; name another VT")
