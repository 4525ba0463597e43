from hypothesis import given
from hypothesis import strategies as st

from baotin_edge.errors import InputError
from baotin_edge.plant.modbus import answer_all
from baotin_edge.plant.registers import Board, Condition
from baotin_edge.wire.messages import Peak
from tests.support.alarms import onsite, regional

WELL = Condition(0.2, ())


def test_a_forecast_counts_down_and_ends():
    board = Board(30)
    board.regional(regional(), now=50, utc=1001.5, retained=False)  # S is due 4 s from issue
    at = board.read(WELL, 51)
    assert (at.level, at.arrival, at.tenths_to_go, at.expected_tenth_gal) == (2, 1, 15, 400)
    assert board.read(WELL, 53)[:3] == (2, 2, 0)
    assert board.read(WELL, 81)[:3] == (0, 0, 0)


def test_a_clock_that_is_behind_adds_no_time_and_the_soonest_wave_is_shown():
    board = Board(30)
    board.regional(regional(level="watch"), 50, 0.0, False)
    board.regional(regional(event="e2", level="watch"), 52, 1000.0, False)
    assert board.read(WELL, 53)[:3] == (1, 1, 10)
    assert board.read(WELL, 55)[:3] == (1, 1, 10)


def test_a_cancel_ends_the_forecast_but_not_what_was_measured():
    board = Board(30)
    board.regional(regional(), 50, 1000.0, False)
    board.measured(onsite("watch", 15.0), 51)
    board.regional(regional(level="cancel", sequence=2), 52, 1002.0, False)
    at = board.read(WELL, 52)
    assert (at.level, at.regional_level, at.arrival, at.expected_tenth_gal) == (1, 0, 0, 0)


def test_only_a_fresh_live_alarm_sets_the_level():
    board = Board(30)
    board.regional(regional(event="old"), 50, 2000.0, False)
    board.regional(regional(event="kept"), 50, 1000.0, True)
    board.regional(regional(mode="replay"), 50, 1000.0, False)
    board.measured(onsite(mode="replay"), 50)
    assert (board.read(WELL, 50)[:3], board.read(WELL, 50).drill_level) == ((0, 0, 0), 0)
    board.regional(regional(mode="drill"), 50, 1000.0, False)
    assert (board.read(WELL, 50)[:3], board.read(WELL, 50).drill_level) == ((0, 0, 0), 2)


def test_the_peak_is_the_largest_of_the_hold_time_and_never_wraps():
    board = Board(30)
    for now, gal in ((0, 9000.0), (10, 52.34), (20, 7.0)):
        board.measured(Peak("VN.KT01", now, now, gal, 1.0, 5), now)
    assert [board.read(WELL, now).peak_tenth_gal for now in (20, 35, 45, 55)] == [32767, 523, 70, 2]


def test_faults_have_their_bits():
    at = Board(30).read(Condition(0.0, ["tilt", "starting", "new"]), 0)
    assert (at.healthy, at.faults) == (0, 1 << 2 | 1 << 12 | 1 << 14)


def test_a_request_worked_by_hand_in_any_pieces():
    request, rest, answers = bytes.fromhex("1234 0000 0006 ff 04 0003 0001") * 2, b"", b""
    for byte in request:
        answer, rest = answer_all(rest + bytes([byte]), lambda: Board(30).read(WELL, 0))
        answers += answer
    assert answers == bytes.fromhex("1234 0000 0005 ff 04 02 0002") * 2


@given(st.binary(max_size=8), st.binary(max_size=20))
def test_any_bytes_are_answered_or_refused(body, tail):
    data = b"\0\1\0\0" + (len(body) + 1).to_bytes(2) + b"\1" + body + tail
    try:
        answers, rest = answer_all(data, lambda: Board(30).read(WELL, 0))
    except InputError:
        return
    assert answers[7] & 0x7F == body[0] & 0x7F and data.endswith(rest)


def test_the_level_follows_an_alarm_that_the_hub_lowers():
    board = Board(hold_s=30)
    for sequence, level in enumerate(("warning", "watch"), 1):
        board.regional(regional(level=level, sequence=sequence), 0, 1000, False)
    assert board.read(Condition(0, ()), 1).level == 1
