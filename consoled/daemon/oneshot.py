"""`consoled --apply`, `--export` and `--rebuild`, which need no bus."""

import logging
from pathlib import Path

from consoled.daemon.config import Config, read_config
from consoled.daemon.process import be_alone, open_context
from consoled.daemon.setup import Setup
from consoled.model.errors import Busy, ConsoleError

log = logging.getLogger(__name__)


async def apply(config_path: Path) -> int:
    """Put every setting in force. One that fails costs the others nothing."""
    is_sound = True
    try:
        config = read_config(config_path)
    except ConsoleError as error:  # Whoever comes to repair it needs the saved keymap.
        log.error("%s", error)
        config, is_sound = Config.model_construct(), False
    try:
        context = be_alone(open_context(config, config_path))
    except Busy as error:
        raise Busy(f"{error}; ask it with consolectl settings apply") from None
    desired = Setup(context).desired
    # A driver may load before the daemon can hear of it, so that applies everything again.
    desired.keep_no_record()
    for step in context.on_start:
        await step()
    await context.background.stop()
    return int(bool(desired.failures or desired.store.problems()) or not is_sound)


async def export(config_path: Path) -> int:
    """Write the keymap and the font into the system's own files."""
    # Here, since a boot waits for `apply`, which needs none of them.
    from consoled.daemon.distro import tools
    from consoled.daemon.distro.export_plan import write_files
    from consoled.daemon.distro.exporting import Exporting

    context = open_context(read_config(config_path), config_path)
    setup = Setup(context)
    setup.desired.store.load()
    write_files(Exporting(context, setup.changes, setup.desired).plan())
    tools.refresh_console_setup()
    return 0


async def rebuild(config_path: Path) -> int:
    """Rebuild every kernel's initramfs."""
    from consoled.daemon.distro import tools

    for command in tools.rebuilding_commands(Path("/")):
        tools.run_aloud(command)
    return 0
