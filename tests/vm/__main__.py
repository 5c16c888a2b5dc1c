"""What tests/run and packaging/run --guest call. They describe the options."""

import argparse
import contextlib
import os
import signal
import subprocess
import sys
import termios
import tty
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.vm import GuestError, kvm, machine, say
from tests.vm.deploy import deploy
from tests.vm.image import image
from tests.vm.released import RELEASES, provide_deb
from tests.vm.suite import WANTS_NEW_GUEST, run_tests
from tests.vm.systems import SYSTEMS
from tests.vm.turns import our_turn

A_DAY = 24 * 3600


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tests/vm")
    for flag in ("keep", "fresh", "repackage", "stop", "broker", "emulate", "window", "prepare"):
        parser.add_argument(f"--{flag}", action="store_true")
    parser.add_argument("--system", choices=SYSTEMS, default="debian-12")
    parser.add_argument("--kernel")
    parser.add_argument("--patience", type=float, default=300)
    parser.add_argument("--screenshot", type=Path)
    parser.add_argument("--shell")
    parser.add_argument("--commit", action="append", help="prepare its package, not the releases'")
    parser.add_argument("pytest_arguments", nargs="*")
    return parser.parse_args()


def bring_up(options: argparse.Namespace) -> None:
    system = SYSTEMS[options.system]
    made = image(system)
    kernel = options.kernel or made.kernels()[-1]
    if kernel not in made.kernels():
        raise GuestError(f"the guest has no Linux {kernel}, only {' and '.join(made.kernels())}")
    use_kvm = not options.emulate and kvm.is_fast(made.folder / f"vmlinuz-{kernel}")
    broker = options.broker or system.broker
    hardware = machine.Hardware(made.folder, kernel, broker, use_kvm, options.window)
    if options.fresh or not options.keep or not machine.is_running(hardware):
        with ThreadPoolExecutor() as meanwhile:
            building = meanwhile.submit(prepare, options)
            machine.start(hardware)
            building.result()
    deploy(made.builder, repackage=options.repackage)


def prepare(options: argparse.Namespace) -> None:
    """Build what the tests need, which takes no turn at the guest."""
    system = SYSTEMS[options.system]
    builder = image(system).builder
    builder.run("bash", "-ec", ". packaging/common.sh; fetch_dependencies")
    if options.shell is None:
        for commit in options.commit or RELEASES:
            provide_deb(commit, system, builder)


def run_suite(options: argparse.Namespace) -> int:
    prepare(options)
    status = run_tests(options.pytest_arguments, options.patience)
    if status == WANTS_NEW_GUEST and options.keep:
        machine.stop()
        bring_up(options)
        status = run_tests(options.pytest_arguments, options.patience)
    return status


def run_shell(script: str, patience: float) -> int:
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        return machine.run(script, patience=patience, stdin=True)
    say(f"The guest's screen is on the VNC socket {machine.STATE / 'vnc'}")
    with contextlib.ExitStack() as stack:
        stack.callback(termios.tcsetattr, 0, termios.TCSADRAIN, termios.tcgetattr(0))
        tty.setraw(0)
        script = f"export TERM={os.environ.get('TERM', 'vt100')}; {script}"
        return machine.run(script, patience=A_DAY, stdin=True, window=termios.tcgetwinsize(0))


def use_guest(options: argparse.Namespace) -> int:
    keep = options.keep
    try:
        bring_up(options)
        if options.shell is None:
            status = run_suite(options)
        else:
            status = run_shell(options.shell, options.patience)
        if options.screenshot:
            machine.screenshot(options.screenshot)
        return status
    except subprocess.CalledProcessError as error:
        say(f"{error.cmd[0]} failed with status {error.returncode}")
        return 1
    except (GuestError, OSError) as error:
        say(f"{machine.last_words()}\nError: {error}".lstrip())
        keep = False
        return 1
    finally:
        if not keep:
            machine.stop()


def main() -> int:
    options = parse_arguments()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    if options.prepare:
        prepare(options)
        return 0
    with our_turn():
        if options.stop:
            machine.stop()
            return 0
        return use_guest(options)


sys.exit(main())
