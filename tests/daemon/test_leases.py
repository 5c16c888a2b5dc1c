"""The record of leases. What each kind does to the console is tested in the guest."""

import json
import shutil
from pathlib import Path
from typing import ClassVar

import pytest

from consoled.daemon.auth.ownership import Reservation
from consoled.daemon.leases import Lease, Leases
from consoled.daemon.sound.speaker import Tone
from consoled.daemon.tty.access import PortHold
from consoled.daemon.tty.console_capture import ConsoleCapture
from consoled.daemon.vt.controlled import ControlLease
from consoled.daemon.vt.switch_lock import SwitchLock
from consoled.dbus.server.callers import Caller
from consoled.model.errors import AccessDenied

SAMPLES = Path(__file__).parent / "leases-v1"


class Loan(Lease):
    kind: ClassVar[str] = "loan"


class Daemon:
    def __init__(self, folder, bus="first", model=Loan):
        self.resumed, self.undone = [], []
        self.leases = Leases(folder)
        self.leases.bus_id = bus
        self.ledger = self.leases.ledger(model, resume=self.resumed.append, undo=self.undone.append)
        self.leases.load()

    def lend(self, name, act=lambda lease: None):
        self.ledger.begin(Loan(holder=Caller(name, 1000, 7, "demo")), act)


def names(leases):
    return [lease.holder.name for lease in leases]


def test_a_lease_is_on_record_before_it_acts(tmp_path):
    seen = []
    Daemon(tmp_path).lend(":1.1", lambda lease: seen.extend(Daemon(tmp_path).ledger))
    assert names(seen) == [":1.1"]


def test_one_that_fails_to_act_is_undone(tmp_path):
    daemon = Daemon(tmp_path)
    with pytest.raises(ZeroDivisionError):
        daemon.lend(":1.1", lambda lease: 1 / 0)
    assert (names(daemon.undone), list(tmp_path.iterdir())) == ([":1.1"], [])


def test_none_begins_for_a_caller_who_has_left(tmp_path):
    daemon = Daemon(tmp_path)
    daemon.leases.has_left = lambda name: True
    with pytest.raises(AccessDenied, match="has left"):
        daemon.lend(":1.1")
    assert list(tmp_path.iterdir()) == []


def test_the_next_daemon_resumes_for_those_still_there(tmp_path):
    first = Daemon(tmp_path)
    first.lend(":1.1")
    first.lend(":1.2")
    second = Daemon(tmp_path)
    second.leases.resume({":1.2"})
    assert (names(second.undone), names(second.resumed)) == ([":1.1"], [":1.2"])


def test_the_same_name_on_another_bus_is_someone_else(tmp_path):
    Daemon(tmp_path).lend(":1.1")
    second = Daemon(tmp_path, bus="second")
    second.leases.resume({":1.1"})
    assert (names(second.undone), second.resumed) == ([":1.1"], [])


def test_a_damaged_record_does_not_stop_the_others(tmp_path, caplog):
    Daemon(tmp_path).lend(":1.1")
    (tmp_path / "loan.0.json").write_text('{"version": 1')
    assert names(Daemon(tmp_path).ledger) == [":1.1"]
    assert "loan.0.json is damaged" in caplog.text


@pytest.mark.parametrize(
    "model", [Reservation, ControlLease, SwitchLock, Tone, PortHold, ConsoleCapture]
)
def test_version_1_records_open_whole(tmp_path, model):
    """An upgrade restarts the daemon, which must take up what the older one wrote."""
    shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)
    (lease,) = Daemon(tmp_path, model=model).ledger
    (sample,) = SAMPLES.glob(f"{model.kind}.*")
    expected = json.loads(sample.read_text())
    expected["holder"]["session"] = ""
    assert json.loads(lease.model_dump_json(exclude_unset=True)) == expected
