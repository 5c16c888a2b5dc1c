"""A session manager with a poll loop of its own. Type a VT's number to switch, or end the input."""

import select
import sys

from consoled.client import Acquired, Console, Control, Released, ReleaseRequested
from consoled.model.errors import NotInControl


def handle_events(control: Control) -> None:
    """Deal with what has come, without waiting."""
    while event := control.next_event(0):
        match event:
            case Acquired():
                print("drawing", flush=True)  # take the GPU and the input devices
            case ReleaseRequested():
                print("paused", flush=True)  # give them up, and then answer
                control.answer(event, allow=True)
            case Released():
                print("away", flush=True)


def main() -> None:
    """Hold a VT until the input ends."""
    with Console() as console, console.reserve_vt() as vt, vt.control() as control:
        print("running on tty", vt.number, flush=True)
        console.switch_to(vt.number)
        try:
            while True:
                ready, _, _ = select.select([control, sys.stdin], [], [])
                handle_events(control)
                if sys.stdin in ready:
                    if not (line := sys.stdin.readline()):
                        return
                    print("paused", flush=True)  # nobody asks us about our own switch
                    console.switch_to(int(line))
        except NotInControl:
            print("ended:", control.end_reason(), flush=True)


if __name__ == "__main__":
    main()
