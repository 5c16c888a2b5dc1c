"""consolectl snapshot"""

import gzip
from pathlib import Path

from consoled.cli.declare import Noun, arg
from consoled.cli.drawn_by import warn_if_unseen
from consoled.cli.invocation import Invocation
from consoled.cli.output import write_file
from consoled.formats.files import mistake, read_file
from consoled.model.errors import InvalidArgs
from consoled.model.settings import Setting

noun = Noun(default="save")

_FILE = arg("file", type=Path, metavar="FILE", completes=("files",), help="the snapshot")


@noun.verb("save", _FILE, example="snapshot save before.json.gz")
async def save(run: Invocation) -> None:
    """Write the keymap, the palette and each VT's font, maps and flags to a file."""
    write_file(run.args.file, await (await run.console()).settings.take_snapshot())
    run.show({"file": str(run.args.file)})


@noun.verb("restore", _FILE, example="snapshot restore before.json.gz")
async def restore(run: Invocation) -> None:
    """Put all of that back, whole or not at all."""
    packed = gzip.compress(read_file(run.args.file), compresslevel=6)
    try:
        await (await run.console()).settings.restore_snapshot(packed)
    except InvalidArgs as error:
        raise mistake(run.args.file, None, str(error).removeprefix("the snapshot: ")) from None
    await warn_if_unseen(run, list(Setting))
    run.show({"file": str(run.args.file)})
