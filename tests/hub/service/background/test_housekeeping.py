"""Scheduled backups and the disk warning, day by day."""

import time
from dataclasses import replace

import pytest

from baotin_hub.cli import main
from baotin_hub.service.background.housekeeping import Housekeeping
from baotin_hub.service.background.task import Context
from baotin_hub.service.common.messages import Leadership
from baotin_hub.settings import HubSettings
from baotin_hub.settings.store import BackupSettings, RetentionSettings, StoreSettings
from baotin_hub.store import backup, backup_folder
from baotin_hub.store.data_types import Waveform
from baotin_hub.store.errors import StoreError
from baotin_hub.store.store import Store
from baotin_hub.store.upgrade import restore
from tests.support.hub import a_report

T, HOUR = 1_722_141_310.0, 3600.0


@pytest.fixture
def task(tmp_path):
    settings = HubSettings(
        store=StoreSettings(str(tmp_path / "hub.db")),
        backup=BackupSettings(str(tmp_path / "backups"), keep=2),
        retention=RetentionSettings(warn_free_gb=0),
    )
    with Store(settings.store.url) as store:
        store.write([a_report(), Waveform("e1", "XX.A", bytes(200_000))])
        context = Context(settings, (), store, None, None, None, None, {})
        context.leadership = Leadership(T, True, True)
        yield Housekeeping(context)


def after(task, hours, folder):
    task.step(T + hours * HOUR, time.monotonic() + hours * HOUR)
    return sorted(path.name[7:15] for path in folder.glob("backups/baotin-2*"))


def test_one_a_day_is_made_and_the_newest_are_kept(task, tmp_path):
    assert after(task, 0, tmp_path) == after(task, 23, tmp_path) == ["20240728"]
    (tmp_path / "backups/baotin-mine.db").touch()
    (tmp_path / "backups/.baotin-20240728T000000Z.db.part").touch()
    assert after(task, 24, tmp_path) == ["20240728", "20240729"]
    restarted = Housekeeping(task.context)
    assert after(restarted, 25, tmp_path) == ["20240728", "20240729"]
    assert after(restarted, 48, tmp_path) == ["20240729", "20240730"]
    assert len(list(tmp_path.glob("backups/*"))) == 3 and not task.context.faults
    newest = next(tmp_path.glob("backups/*20240730*"))
    assert restore(newest, str(tmp_path / "new.db"))["waveforms"] == 1


def test_a_backup_from_a_wrong_clock_stops_no_later_one(task, tmp_path):
    after(task, 24 * 3653, tmp_path)
    assert after(Housekeeping(task.context), 0, tmp_path) == ["20240728", "20340729"]


def test_a_failed_check_costs_no_old_backup_and_is_shown_until_mended(task, tmp_path, monkeypatch):
    def damaged(path):
        raise StoreError(f"{path}: the backup is damaged")

    after(task, 0, tmp_path)
    good = after(task, 24, tmp_path)
    with monkeypatch.context() as broken:
        broken.setattr(backup, "check_backup", damaged)
        assert after(task, 48, tmp_path) == good
    assert after(task, 48.5, tmp_path) == good and "damaged" in task.context.faults["backup"]
    assert after(task, 49.1, tmp_path) != good and not task.context.faults


def test_a_backup_never_takes_the_last_room(task, tmp_path, monkeypatch):
    monkeypatch.setattr(backup_folder, "free_at", lambda _: 100_000_000)
    assert after(task, 0, tmp_path) == []
    assert "0.1 GB are free" in task.context.faults["backup"]


def test_it_waits_for_an_earthquakes_records_and_a_standby_makes_none(task, tmp_path):
    task.take(a_report(time=time.time()))
    assert after(task, 0, tmp_path) == []
    task.context.leadership = Leadership(T, False, False)
    assert after(task, 1, tmp_path) == []


def test_the_disk_warning_begins_and_ends(task, tmp_path):
    roomy = task.context.settings
    task.context.settings = replace(roomy, retention=RetentionSettings(warn_free_gb=1e5))
    after(task, 0, tmp_path)
    assert "GB are free" in task.context.faults["disk"]
    task.context.settings = roomy
    after(task, 0, tmp_path)
    assert not task.context.faults


@pytest.mark.parametrize("harm", ["cut", "overwritten"])
def test_the_check_finds_a_damaged_file(task, tmp_path, capsys, harm):
    after(task, 0, tmp_path)
    (file,) = tmp_path.glob("backups/*")
    assert main(["backup", "--check", str(file)]) == 0
    data = file.read_bytes()
    rest = b"" if harm == "cut" else bytes(8192) + data[-100_000 + 8192 :]
    file.write_bytes(data[:-100_000] + rest)
    assert main(["backup", "--check", str(file)]) == 2
    assert str(file) in capsys.readouterr().err
