"""`consoled --check`, which needs neither root nor a bus, and changes nothing."""

import asyncio
import logging
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from consoled.daemon.config import Config, read_files
from consoled.daemon.context import Context
from consoled.daemon.setup import Setup
from consoled.formats.distro.system_values import compiled, layout_called
from consoled.kernel.active_vt import NO_VTS
from consoled.model.errors import ConsoleError, in_words
from consoled.model.settings import Setting

_UNKNOWN_NAME = "ignored: "
"""Begins the warning of an XKB option or model that does not exist, and that loading survives."""


def check(paths: Sequence[Path]) -> int:
    """Print each mistake in these files, laid over one another. Returns the exit status."""
    logging.disable(logging.WARNING)  # What the kernel cannot hold of a keymap is no mistake.
    try:
        config = read_files(paths)
        with tempfile.TemporaryDirectory() as empty:
            mistakes = asyncio.run(_wrong_names(config, Path(empty)))
    except (ConsoleError, OSError) as error:
        mistakes = [in_words(error)]
    for mistake in mistakes:
        print(mistake, file=sys.stderr)
    return int(bool(mistakes))


async def _wrong_names(config: Config, empty: Path) -> list[str]:
    desired, mistakes = Setup(Context(config, empty, empty, empty)).desired, []
    for setting, source in desired.own_sources().items():
        try:
            desired.values({setting: source})
        except (ConsoleError, PermissionError) as error:
            if isinstance(error, PermissionError) or str(error).endswith(NO_VTS):
                print(f"warning: it takes root and a VT to check this {setting}", file=sys.stderr)
            else:
                mistakes.append(str(error))
            continue
        if setting is Setting.KEYMAP and (layout := layout_called(source.words)):
            mistakes += [
                f"{desired.place_of(setting)}: {line.removeprefix(_UNKNOWN_NAME)}"
                for line in compiled(layout)[1]
                if line.startswith(_UNKNOWN_NAME)
            ]
    return mistakes
