"""What this kernel's keymaps can hold."""

import functools
from collections.abc import Collection, Iterator

from consoled.host.vts import on_console
from consoled.kernel import keymap


@functools.cache
def has_csi_keys() -> bool:
    """Whether keys can have the Csi_ keysyms."""
    return on_console(keymap.has_csi_keys)


class KernelFeatures(Collection[str]):
    """What holds for `include-if`. The kernel is asked only when a keymap has such a line."""

    def __contains__(self, feature: object) -> bool:
        return feature in list(self)

    def __iter__(self) -> Iterator[str]:
        return iter(["KT_CSI"] * has_csi_keys())

    def __len__(self) -> int:
        return int(has_csi_keys())
