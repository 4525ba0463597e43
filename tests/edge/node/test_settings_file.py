import dataclasses
import itertools
import os

import pytest

from baotin_edge.node.settings_file import HISTORY, SettingsFile
from baotin_edge.settings import NodeSettings
from baotin_edge.strict_toml import SettingsError
from tests.support.node import write_settings

FIRST = NodeSettings(station="VN.A")


class PowerCut(BaseException):
    pass


@pytest.fixture
def path(tmp_path):
    return write_settings(tmp_path, FIRST)


@pytest.mark.parametrize("damage", [b"", b"\0" * 99, b"station = ", b"\xff\x00\x80", None])
def test_a_damaged_file_falls_back_only_where_there_is_a_good_copy(path, damage):
    whole = SettingsFile(path)
    path.unlink() if damage is None else path.write_bytes(damage)
    with pytest.raises(SettingsError, match=r"node\.toml: "):
        SettingsFile(path)
    whole.keep_as_good()
    rescued = SettingsFile(path)
    assert rescued.current == FIRST
    assert rescued.problem
    rescued.save(FIRST)
    assert not SettingsFile(path).problem


def test_a_power_cut_at_any_step_leaves_the_old_or_the_new(path, monkeypatch):
    new, seen = dataclasses.replace(FIRST, station="VN.B"), set()
    for allowed in itertools.count():
        steps = iter(range(allowed))

        def failing(real, steps=steps):
            def step(*args):
                if next(steps, None) is None:
                    raise PowerCut
                return real(*args)

            return step

        write_settings(path.parent, FIRST)
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", failing(os.fsync))
            patch.setattr(os, "replace", failing(os.replace))
            try:
                SettingsFile(path).save(new)
                break
            except PowerCut:
                after = SettingsFile(path)
        assert not after.problem
        seen.add(after.current.station)
    assert seen == {"VN.A", "VN.B"}


def test_history_is_bounded_private_and_keeps_comments(path):
    path.write_text('station = "VN.A"  # đập chính\n', encoding="utf-8")
    file = SettingsFile(path)
    file.save(NodeSettings(station="VN.B"))
    assert path.stat().st_mode & 0o077 == 0
    file.roll_back(file.previous())
    assert "đập chính" in path.read_text(encoding="utf-8")
    for number in range(9):
        file.save(NodeSettings(station=f"VN.{number}"))
    while previous := file.previous():
        file.roll_back(previous)
    assert SettingsFile(path).current.station == f"VN.{8 - HISTORY}"


def test_an_edit_by_hand_is_not_lost_to_a_change_at_the_console(path):
    file = SettingsFile(path)
    path.write_text('station = "VN.HAND"')
    file.save(NodeSettings(station="VN.B"))
    assert file.beside("replaced").read_text() == 'station = "VN.HAND"'
    assert file.previous() == FIRST
