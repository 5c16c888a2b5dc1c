"""Asking for a password on the terminal, through polkit's own text agent."""

import contextlib
import os
import subprocess

from consoled.dbus.scheduler import Scheduler

_START_TIMEOUT = 30.0


async def start_agent(cleanup: contextlib.ExitStack, scheduler: Scheduler) -> bool:
    """Run pkttyagent for this process until `cleanup` closes. False if nothing can be asked."""
    try:
        os.close(os.open("/dev/tty", os.O_RDWR | os.O_NOCTTY))
    except OSError:
        return False
    ready, notify = os.pipe()
    cleanup.callback(os.close, ready)
    try:
        # No other agent has answered. With --fallback, polkit would ignore ours outside a session.
        agent = subprocess.Popen(
            ["pkttyagent", "--notify-fd", str(notify), "--process", str(os.getpid())],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            pass_fds=[notify],
        )
    except OSError:
        return False
    finally:
        os.close(notify)
    cleanup.callback(agent.wait)
    cleanup.callback(agent.terminate)
    # It closes its end of the pipe once it has registered, or failed to.
    return await scheduler.readable(ready, _START_TIMEOUT)
