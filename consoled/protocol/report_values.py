"""How leases, findings and the holders of VTs travel."""

from typing import Annotated, Any

from consoled.dbus.wire import BOOL, STRING, UINT, Wire, list_of, record_of, struct_of
from consoled.model.reports import Finding, LeaseInfo, Problem, VtInfo

_LEASE: dict[str, Wire[Any]] = {
    "kind": STRING,
    "terminal": STRING,
    "holder": STRING,
    "uid": UINT,
    "pid": UINT,
    "command": STRING,
    "detail": STRING,
}
Leases = Annotated[list[LeaseInfo], list_of(struct_of(LeaseInfo, **_LEASE))]
LeaseRecords = Annotated[list[LeaseInfo], list_of(record_of(LeaseInfo, **_LEASE))]
Problems = Annotated[
    list[Problem],
    list_of(
        record_of(Problem, code=STRING, vt=UINT, problem=STRING, process=STRING, remedy=STRING)
    ),
]
VtInfos = Annotated[
    list[VtInfo],
    list_of(
        record_of(
            VtInfo,
            vt=UINT,
            is_open=BOOL,
            session=STRING,
            user=STRING,
            manager=STRING,
            holder=STRING,
            holder_pid=UINT,
        )
    ),
]
Findings = Annotated[
    list[Finding],
    list_of(struct_of(Finding, vt=UINT, problem=STRING, process=STRING, remedy=STRING)),
]
