"""Whether a VT is still in the very hands that it was in.

logind tells of a logout late, or while it hangs not at all, so this rests on the kernel. A logout,
a hang-up and another program's taking the VT all part it from the leader of its session.
"""

from typing import NamedTuple

from consoled.daemon.auth.ownership import device_owner
from consoled.host.processes import controlling_vt, start_time, terminal_session
from consoled.host.sessions import login_user_of


class Tenure(NamedTuple):
    """Who has a VT's device, and which process leads its session. Both may be 0."""

    owner: int
    leader: int
    started: int
    """When the leader did, since its id may be used again."""

    @classmethod
    def of(cls, vt: int) -> "Tenure":
        """As it is now. Slow."""
        leader = terminal_session(f"tty{vt}").session
        return cls(device_owner(vt), leader, start_time(leader) if leader else 0)

    def is_of(self, uid: int) -> bool:
        """Whether it is this user's. After a desktop, logind leaves root the device."""
        if self.owner:
            return self.owner == uid
        return bool(self.leader) and login_user_of(self.leader) == uid

    def lasts(self, vt: int) -> bool:
        """Whether it is the VT's still. Slow if it has no leader."""
        if not self.leader:
            return self.of(vt) == self
        is_led = controlling_vt(self.leader) == vt and start_time(self.leader) == self.started
        return is_led and device_owner(vt) in (0, self.owner)
