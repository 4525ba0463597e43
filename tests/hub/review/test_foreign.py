"""The analyst's own solution is the one that is read, whatever else the file holds."""

import io
from pathlib import Path

import obspy
import pytest
from obspy.core import event as q

from baotin_edge.times import from_iso
from baotin_hub.catalogue.read import read_catalogue
from baotin_hub.review.foreign import parse_foreign

T0 = from_iso("2024-03-09T23:59:58.4")
ORIGIN = " 2024  3 9 2359 58.4 L  14.860 108.220 -0.9  IGP  6 0.1 5.4WPDE 4.7LIGP"
OLD, NEW = " KT01 HZ IP   0    0 0  1.25", " KT01 HNZ VN00 IP       0 24 0  1.250"


def s_file(*lines, count=str.encode):
    """`count` gives the units in which the lines are 79 long."""
    padded = (text + " " * (79 - len(count(text))) + kind for text, kind in lines)
    return "\n".join([ORIGIN.ljust(79) + "1", *padded, "", ""]).encode()


@pytest.mark.parametrize("count", [str.encode, str])
@pytest.mark.parametrize(("phase", "kind"), [(OLD, " "), (OLD, "4"), (NEW, " "), (NEW, "4")])
def test_an_s_file_with_all_its_variations(count, phase, kind):
    data = s_file(
        (" 2024  3 9 2359 58.400  14.77000  108.22000   12.000  0.100", "H"),
        (" 2024  3 9 2359 57.0 L  14.500 108.900 33.0  PDE        5.4WPDE", "1"),
        (" Động đất kích thích gần hồ chứa", "3"),
        (" ACTION:UPD 24-03-10 08:00 OP:Lân STATUS:               ID:20240309235958", "I"),
        (phase, kind),
        count=count,
    )
    first, second = parse_foreign(data.rstrip() + b"\n" + data, "s")
    assert (first.origin.latitude, first.origin.depth_km, first.magnitude) == (14.86, -0.9, 4.7)
    assert first.author == "IGP Lân" and "type H line differs" in first.notes[0]
    assert [pick.time - T0 for pick in second.picks] == pytest.approx([2.85], abs=1e-3)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name",
    [
        *("03-0345-23L.S202101", "select.out", "dos-file.sfile", "sfile_highaccuracy"),
        *("sfile_over_day", "sfile_over_day_zeros", "sfile_seconds_overflow", "collect.out"),
    ],
)
def test_published_s_files_read_as_obspy_reads_them(name):
    path = Path(obspy.__path__[0], "io/nordic/tests/data", name)
    theirs = obspy.read_events(path, "NORDIC")
    for ours, event in zip(parse_foreign(path.read_bytes(), name), theirs, strict=True):
        origin = event.origins[0]
        assert ours.origin.time == pytest.approx(origin.time.timestamp, abs=1e-3, rel=0)
        assert (ours.origin.latitude, ours.notes) == (origin.latitude, ())
        unused = [a.pick_id for a in origin.arrivals if a.time_weight == 0]
        due = [
            pick.time.timestamp
            for pick in event.picks
            if pick.phase_hint.upper() in ("P", "S", "PG", "SG", "PN", "SN")
            if pick.resource_id not in unused
            if pick.get("extra", {}).get("nordic_pick_weight", {}).get("value") not in ("4", "9")
        ]
        assert [pick.time for pick in ours.picks] == pytest.approx(due, abs=1e-3, rel=0)
        nm = [1e9 * a.generic_amplitude for a in event.amplitudes if a.type == "AML"]
        assert [a.amplitude_nm for a in ours.amplitudes] == pytest.approx(list(filter(None, nm)))


def test_a_broken_event_is_named_and_the_next_is_read():
    broken, sound = parse_foreign(s_file().replace(b" 3 9", b"13 9") + s_file(), "s")
    assert "not a Nordic origin line" in broken.unreadable and sound.magnitude == 4.7


def written(origins, preferred=None, form="QUAKEML"):
    """Each origin is a mode, a status and an hour of making. Its number is its latitude."""
    event = q.Event(event_type="landslide")
    for number, (mode, status, hour) in enumerate(origins, 1):
        origin = q.Origin(time=T0, latitude=number, longitude=108, depth=5000)
        origin.evaluation_mode, origin.evaluation_status = mode, status
        origin.creation_info = q.CreationInfo(creation_time=T0 + 3600 * hour)
        event.origins.append(origin)
        for scale, more in (("Md", 0), ("Mw", 0.5)):
            size = q.Magnitude(
                mag=number + more, magnitude_type=scale, origin_id=origin.resource_id
            )
            event.magnitudes.append(size)
    if preferred:
        event.preferred_origin_id = event.origins[preferred - 1].resource_id
        event.preferred_magnitude_id = event.magnitudes[2 * preferred - 1].resource_id
    obspy.Catalog([event]).write(file := io.BytesIO(), form)
    return file.getvalue()


@pytest.mark.parametrize("form", ["QUAKEML", "SCML"])
@pytest.mark.parametrize(
    ("origins", "preferred", "due"),
    [
        ([("manual", None, 1), ("manual", None, 3), ("manual", None, 2)], None, 2),
        ([("manual", None, 1), ("manual", None, 2)], 1, 1),
        ([("manual", None, 1), ("automatic", None, 2)], 2, 1),
        ([("manual", "final", 1), ("manual", "rejected", 2)], 2, 1),
    ],
)
def test_which_origin_is_the_review(form, origins, preferred, due):
    [one] = parse_foreign(written(origins, preferred, form).replace(b"landslide", b"quarry"), "q")
    assert (one.origin.latitude, one.magnitude, one.event_type) == (due, due + 0.5, "blast")
    assert bool(one.notes) == (preferred != due) and not one.rejected


@pytest.mark.parametrize("form", ["QUAKEML", "SCML"])
def test_a_rejected_origin_is_no_review_and_in_no_catalogue(tmp_path, form):
    assert parse_foreign(written([("manual", "rejected", 1)], 1, form), "q")[0].rejected
    both = [("automatic", None, 1), ("manual", "rejected", 2)]
    (tmp_path / "q").write_bytes(written(both, 2, form))
    [event] = read_catalogue(tmp_path / "q")
    assert (event.latitude, event.magnitude) == (1, 1.5)
