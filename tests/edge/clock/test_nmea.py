from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from baotin_edge.clock.keeper import Timekeeper
from baotin_edge.clock.nmea import (
    EARLIEST,
    ROLLOVER_S,
    UTC_POLL,
    Fix,
    NmeaReader,
    UtcKnown,
    ubx_checksum,
)
from baotin_edge.clock.system import SystemTime
from baotin_sim.virtual.gps import burst, sentence, utc_reply
from tests.support.needs import shared
from tests.support.timing import PLACE, START


def parse(*chunks):
    reader = NmeaReader()
    return [message for chunk in chunks for message, _ in reader.feed(chunk, 0.0)]


def log(name):
    return shared(f"reference/nmea/{name}.log").read_bytes()


@pytest.mark.parametrize(
    ("name", "sentences", "locks"),
    [
        ("gr601-w", 18, True),
        ("gr8013-w", 6, True),
        ("nl551e", 34, True),
        ("mt3339", 60, True),
        ("navisys-gr701w", 0, False),  # binary only
        ("mtk-3301", 22, True),  # a cold start: 1980 and odd fractions, then a fix
        ("april6_2019", 3, False),
        ("gp-320fw-2019-04-07-coldboot", 26, False),  # five of them start in mid-line
    ],
)
def test_real_logs_are_read_and_only_sound_ones_set_the_clock(name, sentences, locks):
    data = log(name)
    assert len([m for m in parse(data) if isinstance(m, Fix)]) == sentences
    assert parse(*(data[at : at + 7] for at in range(0, len(data), 7))) == parse(data)
    keeper = Timekeeper(10, SystemTime(0, None))
    host_s, second, last = 100.0, None, None
    for line in data.splitlines(keepends=True):
        for fix in parse(line):
            if fix.second_of_day not in (second, None):
                host_s += 1 if second is None else round(fix.second_of_day - second) % 86_400
                second = fix.second_of_day
                keeper.pulse(host_s)
            last = fix if fix.midnight else last
        keeper.listen(line, host_s + 0.2)
    stamp = keeper.stamp(host_s, 0)
    assert (stamp.source == "gps") == locks
    if locks:
        assert stamp.time == pytest.approx(last.midnight + second, abs=1e-5)


def test_a_real_position_and_a_rolled_over_date():
    rmc, gga = parse(log("gr601-w"))[:2]
    assert (gga.latitude, gga.longitude) == pytest.approx((40.0350855, -75.520094))
    assert (gga.satellites, gga.elevation_m) == (7, 183.8)
    assert rmc.midnight == datetime(2013, 10, 24, tzinfo=UTC).timestamp() + ROLLOVER_S
    _, no_date, in_1999 = parse(log("april6_2019"))
    assert no_date.midnight is None
    assert in_1999.midnight == datetime(2038, 11, 21, tzinfo=UTC).timestamp()


def test_a_cold_receiver_gives_no_position():
    assert not any(fix.valid or fix.latitude for fix in parse(log("mtk-3301"))[:2])


@given(st.floats(-90, 90), st.floats(-180, 180), st.integers(0, 19 * 365 * 86_400), st.booleans())
def test_sentences_round_trip(latitude, longitude, seconds, rolled_over):
    said = EARLIEST + seconds - rolled_over * ROLLOVER_S
    gga, rmc = parse(*burst(said, (latitude, longitude, -12.5)))
    assert rmc.midnight + rmc.second_of_day == EARLIEST + seconds
    assert (gga.latitude, gga.longitude) == pytest.approx((latitude, longitude), abs=1e-6)
    assert gga.elevation_m == -12.5


@given(st.binary(max_size=300), st.integers(0, 400))
def test_noise_and_cuts_cost_no_later_sentence(noise, cut):
    good = b"".join(burst(START, PLACE)) + utc_reply(True)
    data = noise + b"$GPGSV,3,1,1" + good
    assert parse(data[:cut], data[cut:])[-3:] == parse(good)


FIELD = st.sampled_from(["", "A", "N", "E", "1", "nan", "-1", "235960", "9960.0", "310299", "1e9"])


@given(st.sampled_from(["GPRMC", "GNGGA"]), st.lists(FIELD, min_size=5, max_size=14))
def test_odd_fields_give_no_odd_values(kind, fields):
    for fix in parse(sentence(",".join([kind, *fields]))):
        assert 0 <= (fix.second_of_day or 0) < 86_401
        assert abs(fix.latitude or 0) <= 90
        assert (fix.midnight or EARLIEST) >= EARLIEST


def test_bad_checksums_and_invented_fixes_are_not_believed():
    rmc = burst(START, PLACE)[1]
    assert parse(rmc.replace(b"2359", b"2358"), utc_reply(True)[:-1] + b"\0") == []
    assert not parse(sentence(rmc[1:-6].decode() + "E"))[0].valid
    assert parse(utc_reply(False)) == [UtcKnown(False)]
    assert ubx_checksum(UTC_POLL[2:-2]) == UTC_POLL[-2:]
