"""Asking polkit, or where it is not installed, the configured groups."""

import contextlib
import grp
import itertools
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from consoled.bus.callers import Caller
from consoled.bus.codec import Variant
from consoled.bus.connection import BUS_DRIVER, DEFAULT_TIMEOUT, Connection, Remote
from consoled.bus.names import DBUS, BusError
from consoled.daemon.actions import ACTION_PREFIX, Action
from consoled.daemon.worker import in_thread
from consoled.model.errors import (
    AccessDenied,
    ConsoleError,
    InteractiveAuthorizationRequired,
    LimitsExceeded,
)

MAX_PROMPTS_PER_USER = 8
PROMPT_TIMEOUT = 300.0

_AUTHORITY = Remote(
    "org.freedesktop.PolicyKit1",
    "/org/freedesktop/PolicyKit1/Authority",
    "org.freedesktop.PolicyKit1.Authority",
)


class Authority:
    """Nothing is cached: a rule may depend on the time, the session or anything else."""

    def __init__(self, connection: Connection, groups: Mapping[Action, Sequence[str]]) -> None:
        self._connection = connection
        self._groups = groups
        self._prompts: Counter[int] = Counter()
        self._check_ids = itertools.count()

    async def check(
        self, caller: Caller, action: Action, details: Mapping[str, str], interactive: bool
    ) -> None:
        """Return if the caller may do `action`. Any failure to find out is a no."""
        try:
            # Asking without a prompt first keeps calls that need none out of the prompts' limit.
            allowed, password_would_do = await self._ask(caller, action, details, prompt=False)
            if not allowed and password_would_do and interactive:
                with self._counting_prompt(caller.uid):
                    allowed, password_would_do = await self._ask(caller, action, details, True)
        except LimitsExceeded:
            raise
        except ConsoleError as error:
            if isinstance(error, BusError) and error.name == f"{DBUS}.Error.ServiceUnknown":
                await self._check_groups(caller, action)
                return
            raise AccessDenied(f"polkit could not check {ACTION_PREFIX}{action}: {error}") from None
        if not allowed and password_would_do:
            raise InteractiveAuthorizationRequired(
                f"{ACTION_PREFIX}{action} needs an administrator's password"
            )
        if not allowed:
            raise AccessDenied(f"not authorised for {ACTION_PREFIX}{action}")

    async def _ask(
        self, caller: Caller, action: Action, details: Mapping[str, str], prompt: bool
    ) -> tuple[bool, bool]:
        check_id = Variant("s", f"consoled-{next(self._check_ids)}" if prompt else "")
        try:
            ((allowed, challenge, _),) = await self._connection.call(
                _AUTHORITY,
                "CheckAuthorization",
                Variant("(sa{sv})", ["system-bus-name", {"name": Variant("s", caller.name)}]),
                Variant("s", ACTION_PREFIX + action),
                Variant("a{ss}", dict(details)),
                Variant("u", int(prompt)),
                check_id,
                timeout=PROMPT_TIMEOUT if prompt else DEFAULT_TIMEOUT,
            )
        except BaseException:
            if prompt:  # The caller has left or taken too long: close its prompt.
                self._connection.tell(_AUTHORITY, "CancelCheckAuthorization", check_id)
            raise
        return allowed, challenge

    @contextlib.contextmanager
    def _counting_prompt(self, uid: int) -> Iterator[None]:
        if self._prompts[uid] >= MAX_PROMPTS_PER_USER:
            raise LimitsExceeded(f"a user may have {MAX_PROMPTS_PER_USER} password prompts open")
        self._prompts[uid] += 1
        try:
            yield
        finally:
            self._prompts -= Counter([uid])

    async def _check_groups(self, caller: Caller, action: Action) -> None:
        if names := self._groups.get(action):
            (credentials,) = await self._connection.call(
                BUS_DRIVER, "GetConnectionCredentials", Variant("s", caller.name)
            )
            held = credentials.get("UnixGroupIDs", Variant("au", [])).value
            if set(held) & await in_thread(_group_ids, names):
                return
        raise AccessDenied(
            f"not authorised for {ACTION_PREFIX}{action}: without polkit, it is for root "
            "and for the groups that [groups] in consoled.toml lists"
        )


def _group_ids(names: Sequence[str]) -> set[int]:
    """This may ask a directory server, and so take long."""
    found = set()
    for name in names:
        with contextlib.suppress(KeyError, ValueError):
            found.add(grp.getgrnam(name).gr_gid)
    return found
