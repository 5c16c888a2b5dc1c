"""The size of all VTs."""

import contextlib
import errno
import math

from consoled.daemon.context import Context
from consoled.daemon.serving import Action, Caller, serves
from consoled.host.tasks import FairLock, in_thread
from consoled.host.vts import on_console, on_vt
from consoled.kernel import screen as kernel
from consoled.kernel.terminal import set_window_size
from consoled.kernel.vt import allocated_vts
from consoled.model.errors import InvalidArgs, LimitsExceeded, NotSupported
from consoled.model.screen import MAX_CELLS
from consoled.model.terminal import WindowSize
from consoled.protocol import display as display_api


class Geometry:
    """Terminal.SetWindowSize resizes a single VT."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._lock = FairLock()

    @serves(display_api.resize, Action.CONFIGURE)
    async def resize(
        self, caller: Caller, rows: int, columns: int, scan_lines: int, row_height: int
    ) -> None:
        """Resize every VT that is in use, or none. 0 keeps a value.

        `scan_lines` and `row_height` are pixels, for a VGA text console whose video mode another
        program has changed. They are usually both 0. Together they give the rows.
        """
        if row_height and not (rows := rows or scan_lines // row_height):
            raise InvalidArgs("a row's height goes with the rows, or with enough scan lines")
        scan_lines = scan_lines or rows * row_height  # The kernel insists that the three agree.
        if scan_lines > display_api.LONGEST_SIDE:
            raise LimitsExceeded(
                f"a screen may have {display_api.LONGEST_SIDE} scan lines, not {scan_lines}"
            )
        if row_height and scan_lines // row_height != rows:
            raise InvalidArgs(f"{scan_lines} scan lines are not {rows} rows of {row_height}")
        async with self._lock.take(caller.uid), self._context.gettys.undisturbed(allocated_vts()):
            await in_thread(_resize_all, rows, columns, scan_lines, row_height)


def _resize_all(rows: int, columns: int, scan_lines: int, row_height: int) -> None:
    before = {vt: on_vt(vt, kernel.size, vt) for vt in allocated_vts()}
    wanted = {vt: (rows or size[0], columns or size[1]) for vt, size in before.items()}
    if (cells := max(map(math.prod, wanted.values()), default=0)) > MAX_CELLS:
        raise LimitsExceeded(f"a screen may have {MAX_CELLS} cells, not {cells}")
    with contextlib.ExitStack() as rollback:
        for vt, size in before.items():
            rollback.callback(on_vt, vt, set_window_size, WindowSize(*size))
        try:
            if scan_lines:
                on_console(kernel.resize_with_heights, rows, columns, scan_lines, row_height)
            else:
                on_console(kernel.resize, rows, columns)
        except OSError as error:
            if error.errno != errno.EINVAL:
                raise
        for vt, size in wanted.items():
            if on_vt(vt, kernel.size, vt) != size:
                raise NotSupported(f"tty{vt} cannot show {size[0]} rows of {size[1]} columns")
        rollback.pop_all()
