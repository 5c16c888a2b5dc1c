"""Asking polkit, or where it is not installed, the configured groups."""

import asyncio
import contextlib
import grp
import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from weakref import WeakValueDictionary

from consoled.daemon.auth.passwords import Passwords
from consoled.daemon.serving import Action, Call, Caller
from consoled.dbus.connection import BUS_DRIVER, DEFAULT_TIMEOUT, Connection, Remote
from consoled.dbus.marshal import Variant
from consoled.dbus.message import DBUS, BusError
from consoled.host.processes import groups_of, start_time
from consoled.host.tasks import in_thread
from consoled.model.errors import (
    AccessDenied,
    InteractiveAuthorizationRequired,
    LimitsExceeded,
    Timeout,
    Unavailable,
)
from consoled.protocol.names import ACTION_PREFIX

# The bus lets us wait for 128 replies in all, and a prompt is one of them.
MAX_CHECKS, MAX_CHECKS_PER_USER = 96, 4
MAX_PROMPTS, MAX_PROMPTS_PER_USER = 64, 3
PROMPT_TIMEOUT = 300.0

_AUTHORITY = Remote(
    "org.freedesktop.PolicyKit1",
    "/org/freedesktop/PolicyKit1/Authority",
    "org.freedesktop.PolicyKit1.Authority",
)
_OVERLOAD = {"LimitsExceeded": LimitsExceeded, "NoReply": Timeout, "TimedOut": Timeout}

Details = Callable[[], dict[str, str]]
"""What a rule can look up, as it is once the check has its turn."""


class Authority:
    """No answer is cached: a rule may depend on the time, the session or anything else."""

    def __init__(
        self, connection: Connection, groups: Mapping[Action, Sequence[str]], passwords: Passwords
    ) -> None:
        self._passwords = passwords
        self._connection = connection
        self._groups = groups
        self._prompts: Counter[int] = Counter()
        self._check_ids = itertools.count()
        self._slots = asyncio.Semaphore(MAX_CHECKS)
        self._user_slots: WeakValueDictionary[int, asyncio.Semaphore] = WeakValueDictionary()

    async def check(self, call: Call, action: Action, details: Details) -> None:
        """Return if the caller may do `action`. Any failure to find out is a no."""
        caller, name = call.caller, ACTION_PREFIX + action
        try:
            # Asking without a prompt first keeps calls that need none out of the prompts' limit.
            allowed, password_would_do = await self._ask(caller, action, details)
            if password_would_do and self._passwords.job_of(caller).is_paid_for(action):
                return
            if not allowed and password_would_do and call.interactive:
                with self._counting_prompt(caller.uid), call.attended():
                    allowed, password_would_do = await self._prompt(caller, action, details)
        except Unavailable as error:
            raise Timeout(f"polkit could not check {name} in time: {error}") from None
        except BusError as error:
            if error.name == f"{DBUS}.Error.ServiceUnknown":
                await self._check_groups(caller, action)
                return
            kind = _OVERLOAD.get(error.name.removeprefix(f"{DBUS}.Error."), AccessDenied)
            raise kind(f"polkit could not check {name}: {error}") from None
        if not allowed and password_would_do:
            raise InteractiveAuthorizationRequired(f"{name} needs an administrator's password")
        if not allowed:
            raise AccessDenied(f"not authorised for {name}")

    async def _prompt(self, caller: Caller, action: Action, details: Details) -> tuple[bool, bool]:
        async def takes_password(other: Action) -> bool:
            return await self._ask(caller, other, details) == (False, True)

        job = self._passwords.job_of(caller)
        if action not in job.actions:
            return await self._ask(caller, action, details, prompt=True)
        if action is not Action.CONFIGURE:
            is_one_of_several = any([await takes_password(each) for each in job.actions - {action}])
            if not (is_one_of_several and await takes_password(Action.CONFIGURE)):
                return await self._ask(caller, action, details, prompt=True)
        answer = await self._ask(caller, Action.CONFIGURE, details, prompt=True)
        # Unless polkit keeps it too, a rule wants that password for every call.
        if answer[0] and not await takes_password(Action.CONFIGURE):
            job.note_password()
        return answer

    async def _ask(
        self, caller: Caller, action: Action, details: Details, prompt: bool = False
    ) -> tuple[bool, bool]:
        check_id = Variant("s", f"consoled-{next(self._check_ids)}" if prompt else "")
        subject = _subject(caller)
        own_slots = self._user_slots.setdefault(caller.uid, asyncio.Semaphore(MAX_CHECKS_PER_USER))
        async with contextlib.AsyncExitStack() as slots:
            await slots.enter_async_context(own_slots)
            await slots.enter_async_context(self._slots)
            answer = asyncio.create_task(
                self._connection.call(
                    _AUTHORITY,
                    "CheckAuthorization",
                    subject,
                    Variant("s", ACTION_PREFIX + action),
                    Variant("a{ss}", details()),
                    Variant("u", int(prompt)),
                    check_id,
                    timeout=PROMPT_TIMEOUT if prompt else DEFAULT_TIMEOUT,
                )
            )
            slots.pop_all()

        def free_slots(done: asyncio.Task[object]) -> None:
            """Only now: the bus counts a check until it is answered, even if its caller left."""
            own_slots.release()
            self._slots.release()
            if not done.cancelled():
                done.exception()  # Nobody may be left to hear it.

        answer.add_done_callback(free_slots)
        try:
            ((allowed, challenge, _),) = await asyncio.shield(answer)
        except BaseException:
            if prompt:  # The caller has left or taken too long: close its prompt.
                self._connection.tell(_AUTHORITY, "CancelCheckAuthorization", check_id)
            raise
        return allowed, challenge

    @contextlib.contextmanager
    def _counting_prompt(self, uid: int) -> Iterator[None]:
        if self._prompts[uid] >= MAX_PROMPTS_PER_USER:
            raise LimitsExceeded(f"a user may have {MAX_PROMPTS_PER_USER} password prompts open")
        if self._prompts.total() >= MAX_PROMPTS:
            raise LimitsExceeded(f"{MAX_PROMPTS} password prompts are open already")
        self._prompts[uid] += 1
        try:
            yield
        finally:
            self._prompts -= Counter([uid])

    async def _check_groups(self, caller: Caller, action: Action) -> None:
        names = self._groups.get(action)
        if names and await self._groups_of(caller) & await in_thread(_group_ids, names):
            return
        raise AccessDenied(
            f"not authorised for {ACTION_PREFIX}{action}: without polkit, it is for root "
            "and for the groups that [groups] in consoled.toml lists"
        )

    async def _groups_of(self, caller: Caller) -> set[int]:
        if not caller.name:
            return groups_of(caller.pid)
        (credentials,) = await self._connection.call(
            BUS_DRIVER, "GetConnectionCredentials", Variant("s", caller.name)
        )
        return set(credentials.get("UnixGroupIDs", Variant("au", [])).value)


def _subject(caller: Caller) -> Variant:
    if caller.name:
        return Variant("(sa{sv})", ["system-bus-name", {"name": Variant("s", caller.name)}])
    if not (started := start_time(caller.pid)):
        raise AccessDenied(f"{caller} has exited")
    process = {
        "pid": Variant("u", caller.pid),
        "uid": Variant("i", caller.uid),
        "start-time": Variant("t", started),
    }
    return Variant("(sa{sv})", ["unix-process", process])


def _group_ids(names: Sequence[str]) -> set[int]:
    """This may ask a directory server, and so take long."""
    found = set()
    for name in names:
        with contextlib.suppress(KeyError, ValueError):
            found.add(grp.getgrnam(name).gr_gid)
    return found
