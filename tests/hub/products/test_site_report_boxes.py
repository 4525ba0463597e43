"""A site's own box decides its report: also when quiet, with a wrong clock, and after a review."""

from dataclasses import replace

import pytest

from baotin_edge.wire.messages import Heartbeat, Peak
from baotin_hub.products.site_report import wording
from baotin_hub.products.site_report.file import load
from baotin_hub.products.site_report.reporter import Reporter
from baotin_hub.products.site_report.timing import Progress
from baotin_hub.store.data_types import Received, Waveform
from baotin_hub.store.store import Store
from tests.support.site_reports import BASE, DAM, HUB, STATIONS, box, evidence, records
from tests.support.web import ORIGIN, alarm, peak, report

ONE_BOX = replace(HUB, sites=(replace(DAM, stations=(), crest=""),))
ELSEWHERE = [report(), alarm(), Received(peak("XX.A", ORIGIN + 4, 150), ORIGIN + 4)]


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "hub.db") as opened:
        yield opened


def made(store, *stored):
    store.write(stored)
    Reporter(ONE_BOX, store).look(Progress("e1", ORIGIN, ORIGIN), STATIONS, ORIGIN + 100)
    return load(store, "e1", "dam")


def beats(seconds=range(-25, 60, 10), ahead_s=0.0, noise_gal=0.05, **changes):
    return [
        Received(Heartbeat(BASE.code, at + ahead_s, noise_gal, 0.001, **changes), at + 0.1)
        for at in (ORIGIN + second for second in seconds)
    ]


def test_a_box_that_listened_and_felt_nothing_outranks_the_estimate(store):
    found = made(store, *ELSEWHERE, *beats())
    assert (found.basis, found.inspection, found.caveats) == ("measured", "none", ["quiet"])
    assert wording.pga(found) == "< 0.5 gal" and found.intensity <= 2
    store.prune(ORIGIN + 3600)
    reviewed = made(store, report(version=2, magnitude=5.5, reviewed=True))
    assert (reviewed.version, reviewed.notice, reviewed.caveats) == (2, 1, ["quiet"])


@pytest.mark.parametrize(
    "heard",
    [
        beats((-15, -5)),
        beats((-15, -5, 55)),
        beats((5, 15, 25, 35)),
        beats((-5,)) + beats((15, 25, 35), instance="restarted"),
        beats(ready=False),
        beats(ahead_s=-60),
        beats(noise_gal=3.0),
    ],
    ids=["died", "gap", "came late", "restarted", "flat", "lags", "noisy"],
)
def test_any_other_silence_is_no_good_news(store, heard):
    found = made(store, *ELSEWHERE, *heard)
    assert (found.basis, found.inspection) == ("estimated", "visual")


@pytest.mark.parametrize("ahead_s", [86_400, 40, -3 * 86_400])
def test_a_peak_does_not_need_a_good_clock(store, ahead_s):
    sent, _ = box(BASE.code, 185.0, ORIGIN + ahead_s)
    peaks = [Received(one, one.time - ahead_s + 0.1) for one in sent if isinstance(one, Peak)]
    other_day = Waveform("e1", BASE.code, box(BASE.code, 8.0)[1])
    found = made(store, *ELSEWHERE, *peaks, other_day, *beats(ahead_s=ahead_s))
    assert (found.basis, found.inspection) == ("measured", "detailed")
    assert found.pga_gal == pytest.approx(185, rel=0.02) and "wrong_clock" in found.caveats


@pytest.mark.parametrize("shift_s", [2, 12, -40])
def test_a_review_changes_the_source_and_not_what_was_measured(store, shift_s):
    first = made(store, *records(evidence()))
    store.log(ORIGIN + 900, "lan", "mute", BASE.code, {"muted": True})
    second = made(store, report(origin=ORIGIN + shift_s, version=2, magnitude=4.1, reviewed=True))
    assert (second.source.magnitude, second.notice, second.caveats) == (4.1, 1, [])
    assert (second.pga_gal, second.readings) == (first.pga_gal, first.readings)


def test_an_earthquake_that_was_found_twice_has_one_report_with_the_alarms_of_both(store):
    twin = report("twin", status="cancelled", merged_into="e1")
    found = made(store, *records(evidence(8.0, alarms=[], onsite=[])), twin, alarm("twin"))
    assert "alarm" in {step.kind for step in found.timeline}
    Reporter(ONE_BOX, store).look(Progress("twin", ORIGIN, ORIGIN), STATIONS, ORIGIN + 100)
    assert load(store, "twin", "dam") is None
