import dataclasses
import io
import math
import random

import numpy as np
import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from baotin_edge.signal.block import Block
from baotin_edge.signal.chain import SignalChain
from baotin_edge.signal.settings import ChainSettings, PickerSettings, SensorSettings
from baotin_edge.wire.messages import Amplitude, Heartbeat, OnsiteAlarm, Pick
from baotin_hub.gateway.piece import Piece, next_time
from baotin_hub.gateway.sequencer import Sequencer
from baotin_hub.gateway.settings import GatewaySettings, StationChoice
from baotin_hub.gateway.station import StationFeed
from baotin_hub.inventory.station import Channel, Station
from tests.support.streams import GAIN, counts_of, ground_gal

T0 = 1_722_141_300.0
COUNTS = counts_of(ground_gal())
STATION = Station("VN.A", 15, 108, channels=(Channel("", "", "accelerometer", GAIN),))


def pieces(counts=COUNTS, sizes=(100, 100, 100), family="HN", location="", start=T0):
    """In the order in which they would leave a digitiser."""
    found = [
        Piece(Block(start + i / 100, 100.0, row[None, i : i + size]), location, family + letter)
        for row, size, letter in zip(counts, sizes, "ZNE", strict=False)
        for i in range(0, len(row), size)
    ]
    return sorted(found, key=lambda piece: piece.block.end)


def run(stream, listed=STATION, lag_s=0.1, chains=None, **options):
    feed = StationFeed(listed, GatewaySettings(**options), chains or {})
    now, messages = 0, []
    for piece in stream:
        if piece.block.end < T0 + 1000:
            now = max(now, piece.block.end + lag_s)
        messages += feed.add(piece, now)
        if feed.needs_tick(now):
            messages += feed.tick(now)
    return messages, feed


def of(kind, messages):
    return [message for message in messages if isinstance(message, kind)]


def measurements(messages):
    return [message for message in messages if not isinstance(message, Heartbeat)]


def on_a_node():
    sensor = SensorSettings("accelerometer", (GAIN,) * 3, 1e30)
    chain = SignalChain("VN.A", ChainSettings(sensor=sensor))
    return measurements(chain.feed(Block(T0, 100.0, COUNTS)))


def peak_gal(messages):
    return max(amplitude.pa_gal for amplitude in of(Amplitude, messages))


def pick_times(messages):
    return [round(pick.time - T0, 1) for pick in of(Pick, messages)]


@pytest.mark.parametrize("sizes", [(1,) * 3, (7,) * 3, (100,) * 3, (500,) * 3, (311, 420, 97)])
def test_records_of_any_length_give_what_a_node_gives(sizes):
    messages = measurements(run(pieces(sizes=sizes))[0])
    assert messages == on_a_node()
    assert pick_times(messages) == [25.0]


@settings(max_examples=15)
@given(st.integers(0, 10_000))
def test_repeated_swapped_overlapping_and_late_records_change_nothing(seed):
    chance, stream = random.Random(seed), pieces(sizes=(50, 50, 50))
    for i in range(6, len(stream) - 6, 6):
        if chance.random() < 0.3:
            stream[i], stream[i + 3] = stream[i + 3], stream[i]
    for extra in chance.sample(pieces(sizes=(50, 70, 130)), 40):
        later = [i for i, p in enumerate(stream) if p.block.end > extra.block.end + 1.5]
        stream.insert(chance.choice(later or [len(stream)]), extra)
    messages, feed = run(stream)
    assert measurements(messages) == on_a_node()
    assert feed.state(T0 + 40).gaps == 0 and feed.state(T0 + 40).repeats > 0


@given(st.lists(st.tuples(st.integers(0, 300), st.integers(1, 40)), max_size=60))
def test_the_sequencer_gives_each_sample_once_and_in_order(spans):
    sequencer, out = Sequencer(1.0), []
    for i, (first, count) in enumerate(spans):
        block = Block(T0 + first / 100, 100.0, np.arange(first, first + count)[None])
        out += sequencer.add(block, i / 10)
    out += sequencer.release(1000)
    samples = [n for block in out for n in block.counts[0]]
    assert samples == sorted(set(samples))
    assert all(round((b.start - T0) * 100) == b.counts[0, 0] for b in out)
    assert not spans or next_time(out[-1]) == pytest.approx(T0 + max(map(sum, spans)) / 100, 1e-13)


@pytest.mark.parametrize("missing", [1, 100, 6000])
def test_a_gap_gives_no_pick_and_picking_goes_on(missing):
    counts = counts_of(ground_gal(100, onset_s=90))
    later = pieces(counts[:, 1000 + missing :], start=T0 + 10 + missing / 100)
    messages, feed = run(pieces(counts[:, :1000]) + later)
    assert pick_times(messages) == [90.0]
    assert feed.state(T0 + 100).gaps == 3


def test_a_horizontal_that_dies_and_returns_gives_no_pick_or_alarm():
    counts = counts_of(ground_gal(100, onset_s=90))
    counts[1:, 5000:] += 400_000  # 200 gal, as after work on the sensor
    stream = [p for p in pieces(counts) if p.channel == "HNZ" or not 20 <= p.block.start - T0 < 60]
    messages, _ = run(stream)
    assert pick_times(messages) == [90.0]
    assert all(alarm.time > T0 + 90 for alarm in of(OnsiteAlarm, messages))


def test_a_lone_vertical_is_not_kept_waiting():
    feed = run(pieces(COUNTS[:1, :2500]))[1]
    [piece] = pieces(COUNTS[:1, 2500:2600], start=T0 + 25)
    assert pick_times(feed.add(piece, T0 + 26.1)) == [25.0]


def test_a_record_from_the_future_does_not_blind_the_station():
    stream = pieces()
    stream.insert(30, pieces(start=T0 + 86_400)[0])
    assert measurements(run(stream)[0]) == on_a_node()


def test_a_wrong_time_zone_is_named():
    feed = StationFeed(STATION, GatewaySettings(), {})
    assert feed.add(pieces()[0], T0 - 7 * 3600) == []
    assert "25200 s ahead" in feed.state(T0).problem


def test_heartbeats_tell_the_worst_lag_and_a_stall_withdraws_the_station():
    feed = StationFeed(STATION, GatewaySettings(), {})
    for piece in pieces(sizes=(500,) * 3):
        now = piece.block.end + 20
        beats = of(Heartbeat, feed.add(piece, now))
        assert all(now - beat.time == pytest.approx(25, abs=0.02) for beat in beats)
    assert feed.state(now).state == "lagging"
    assert feed.tick(now + 7) == []  # its records are 5 s apart
    [beat] = feed.tick(now + 9)
    assert not beat.ready and beat.time == pytest.approx(T0 + 39.99, abs=1e-3)
    assert feed.state(now + 9).state == "stalled" and feed.tick(now + 10) == []


def test_the_gain_follows_its_epoch():
    epochs = (
        Channel("", "", "accelerometer", GAIN * 100, end=T0 + 9.5),
        Channel("", "", "accelerometer", GAIN, start=T0 + 9.5),
    )
    messages, _ = run(pieces(), dataclasses.replace(STATION, channels=epochs))
    assert peak_gal(messages) == pytest.approx(5, rel=0.06)


def test_a_gain_in_the_settings_comes_before_the_list():
    choice = StationChoice(sensor=SensorSettings(gain=(GAIN / 2,) * 3))
    assert peak_gal(run(pieces(), station={"VN.A": choice})[0]) == pytest.approx(10, rel=0.06)


def test_location_codes_are_mapped_and_a_missing_gain_is_named():
    station = dataclasses.replace(STATION, channels=(Channel("01", "HNZ", "accelerometer", GAIN),))
    messages, feed = run(pieces(), station)
    assert messages == [] and "no gain for VN.A..HNZ" in feed.state(T0).problem
    assert measurements(run(pieces(), station, locations={"--": "01"})[0]) == on_a_node()


def test_the_accelerometer_is_preferred_and_the_other_sensor_stands_in():
    channels = (Channel("", "HHZ", "seismometer", 1e9), Channel("", "HNZ", "accelerometer", GAIN))
    station = dataclasses.replace(STATION, channels=channels)
    broadband = pieces(counts_of(ground_gal(90, onset_s=80)), family="HH")
    both = sorted(broadband + pieces(), key=lambda piece: piece.block.end)
    messages, feed = run(both, station)
    assert pick_times(messages) == [25.0, 80.0] and feed.state(T0).sensor == "--.HH"
    assert pick_times(run(both, station, station={"VN.A": StationChoice("HH")})[0]) == [80.0]


def test_a_station_has_its_own_chain_settings():
    deaf = ChainSettings(picker=PickerSettings(threshold=1000))
    stream = pieces(counts_of(ground_gal(peak_gal=0.5)))
    assert of(Pick, run(stream)[0]) and not of(Pick, run(stream, chains={"VN.A": deaf})[0])


def test_samples_that_are_not_numbers_are_a_gap():
    counts = COUNTS.astype(float)
    counts[:, 700:720], counts[1, 900] = math.nan, math.inf
    assert pick_times(run(pieces(counts))[0]) == [25.0]


def test_an_excerpt_has_the_listed_codes_and_only_what_is_still_held():
    listed = Station("VN.A", 15, 108, channels=(Channel("01", "", "accelerometer", GAIN),))
    stream = [
        dataclasses.replace(piece, channel=piece.channel.replace("HNN", "HN1"))
        for piece in pieces(COUNTS[:2])
    ]
    _, feed = run(stream, listed, locations={"--": "01"}, waveform_s=5, horizontal_wait_s=0.5)
    traces = obspy.read(io.BytesIO(feed.excerpt(T0, T0 + 999).miniseed()))
    assert [trace.id for trace in traces] == ["VN.A.01.HNZ", "VN.A.01.HN1"]
    first = round((traces[0].stats.starttime.timestamp - T0) * 100)
    assert len(traces[0]) == 600 and (traces[0].data == COUNTS[0, first : first + 600]).all()
    assert run(stream, waveform_s=0)[1].excerpt(T0, T0 + 999).miniseed() == b""


def renamed(stream, letters):
    names = dict(zip("ZNE", letters, strict=True))
    return [dataclasses.replace(p, channel=p.channel[:2] + names[p.channel[2]]) for p in stream]


@pytest.mark.parametrize(
    ("letters", "by_channel"),
    [("Z23", False), ("Z23", True), ("Z12", False), ("123", True), ("ENZ", True)],
)
def test_components_by_their_dips_or_any_usual_names(letters, by_channel):
    channels = tuple(
        Channel("", f"HN{letter}", "accelerometer", GAIN, dip_deg=dip)
        for letter, dip in zip(letters, (-90, 0, 0), strict=True)
    )
    listed = Station("VN.A", 15, 108, channels=channels) if by_channel else STATION
    messages, feed = run(renamed(pieces(), letters), listed)
    assert measurements(messages) == on_a_node() and feed.state(T0).repeats == 0


def test_a_stream_at_1000_hz():
    fast = signal.resample_poly(COUNTS - COUNTS[:, :1], 10, 1, axis=1)
    stream = [
        Piece(Block(T0 + i / 1000, 1000.0, row[None, i : i + 413]), "", f"CN{letter}")
        for i in range(0, fast.shape[1], 413)
        for row, letter in zip(fast, "ZNE", strict=True)
    ]
    messages, slow = run(stream)[0], on_a_node()
    assert of(Pick, messages)[0].time == pytest.approx(of(Pick, slow)[0].time, abs=0.05)
    assert peak_gal(messages) == pytest.approx(peak_gal(slow), rel=0.05)


def test_a_gap_filled_with_the_least_integer_is_a_gap():
    counts = COUNTS.copy()
    counts[:, 1050:1080] = -(2**31)
    messages, feed = run(pieces(counts))
    assert pick_times(messages) == pick_times(on_a_node()) and feed.state(T0).gaps == 3


def test_a_geophone_gives_the_amplitudes_of_a_flat_sensor():
    velocity = np.cumsum(COUNTS - COUNTS.mean(axis=1, keepdims=True), axis=1) / 100
    corner = 2 * math.pi * 4.5
    swing = signal.lfilter(*signal.bilinear([1, 0, 0], [1, 1.2 * corner, corner**2], 100), velocity)

    def peak_cm_s(counts, **response):
        listed = Station(
            "VN.A", 15, 108, channels=(Channel("", "", "seismometer", GAIN, **response),)
        )
        return max(a.pv_cm_s for a in of(Amplitude, run(pieces(counts, family="EH"), listed)[0]))

    flat = peak_cm_s(velocity)
    assert peak_cm_s(swing, corner_hz=4.5, damping=0.6) == pytest.approx(flat, rel=0.05)
    assert peak_cm_s(swing) < 0.8 * flat


def test_a_stream_in_physical_units_with_a_gain_for_counts_is_named():
    messages, feed = run(pieces(COUNTS[:, :500] / GAIN))
    assert messages == [] and "physical units" in feed.state(T0).problem
