"""Whole commands that need no console, on this machine. The argument is the launcher."""

import asyncio
import sys

from tests.bench.timing import BARE_PYTHON, HEADING, Row, bare_python, floor, in_turn, spawn

ROUNDS = 41
COMMANDS = ["switch --help", "palette show vga", "keymap list --options caps"]


async def main(consolectl):
    print(HEADING)
    for command in COMMANDS:
        cases = [command.split()] * ROUNDS
        medians = await in_turn(lambda words: spawn(consolectl, *words), bare_python, cases)
        print(Row(f"`consolectl {command}`", BARE_PYTHON, medians))
    print(await floor(ROUNDS))


asyncio.run(main(sys.argv[1]))
