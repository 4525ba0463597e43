import dataclasses
import io

import numpy as np
import pytest
import shapely
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from scipy.interpolate import RegularGridInterpolator

from baotin_edge.signal.intensity import msk64
from baotin_edge.wire.messages import Peak
from baotin_hub.engine.report import Report
from baotin_hub.engine.warn.median import expected_pga_gal
from baotin_hub.geo.geodesy import distance_km
from baotin_hub.inventory.read import read_stations
from baotin_hub.inventory.station import Station
from baotin_hub.products.basemap import base_layers
from baotin_hub.products.picture import LAND, shake_map_png
from baotin_hub.products.shakemap import Observation, observe, shake_map
from baotin_hub.products.words import INTENSITY_COLOURS
from baotin_hub.shaking.intensity import expected_intensity
from baotin_hub.waveforms.recordings import read_recordings
from baotin_sim.replay.run import replay
from tests.support.needs import shared
from tests.support.web import ORIGIN, SETTINGS, STATIONS, bulletins, peak, report

A, B, C, D = STATIONS
FAR = Station("XX.FAR", 14.83, 107.8)


def predicted(place):
    return expected_pga_gal(
        SETTINGS, 5.0, distance_km(14.83, 108.25, place.latitude, place.longitude), 8.5
    )


def mapped(shaking, place):
    grid = RegularGridInterpolator((shaking.latitudes, shaking.longitudes), shaking.pga_gal)
    return float(grid((place.latitude, place.longitude)))


def intensities_at(shaking, latitude, longitude):
    return [
        feature["properties"]["intensity"]
        for feature in shaking.geojson("intensity")["features"]
        if shapely.geometry.shape(feature["geometry"]).contains(shapely.Point(longitude, latitude))
        and feature["geometry"]["type"] != "Point"
    ]


def test_without_peaks_it_is_the_relation_and_the_polygons_agree():
    shaking = shake_map(SETTINGS, [], report())
    for place in (*STATIONS, FAR):
        assert mapped(shaking, place) == pytest.approx(predicted(place), rel=0.03)
        expected = expected_intensity(predicted(place), 5.0)
        assert intensities_at(shaking, place.latitude, place.longitude) == [expected]


def test_it_honours_each_station_and_carries_their_common_excess_further():
    factors = {A: 2, B: 2, C: 6, D: 2}
    seen = [
        Observation(station, factor * predicted(station)) for station, factor in factors.items()
    ]
    shaking = shake_map(SETTINGS, seen, report())
    for one in seen:
        assert mapped(shaking, one.station) == pytest.approx(one.pga_gal, rel=0.12)
    assert 1.5 < mapped(shaking, FAR) / predicted(FAR) < 2.6


def test_a_gain_wrong_by_100_is_left_out():
    seen = [Observation(s, predicted(s) * (100 if s is C else 1)) for s in STATIONS]
    shaking = shake_map(SETTINGS, seen, report())
    assert [one.used for one in shaking.observations] == [True, True, False, True]
    assert mapped(shaking, C) == pytest.approx(predicted(C), rel=0.05)


def test_a_p_wave_does_not_pull_the_map_down_before_the_s_wave():
    peaks = [peak("XX.B", ORIGIN + 6, predicted(B) / 4)]
    early, late = (
        shake_map(SETTINGS, observe(SETTINGS, STATIONS, peaks, report(), ORIGIN + after), report())
        for after in (6, 30)
    )
    assert mapped(early, B) == pytest.approx(predicted(B), rel=0.05)
    assert mapped(late, B) == pytest.approx(predicted(B) / 4, rel=0.12)


def test_peaks_of_noise_of_the_next_event_and_of_strangers_are_ignored():
    peaks = [
        *(peak("XX.A", ORIGIN + after, gal) for after, gal in ((2, 9), (4, 60), (43, 300))),
        peak("XX.B", ORIGIN + 9, 0.2, pga_noise_gal=0.15),
        peak("XX.C", ORIGIN + 9, 0.0),
        peak("YY.WHO", ORIGIN + 9, 50),
    ]
    assert observe(SETTINGS, STATIONS, peaks, report(), ORIGIN + 99) == [
        Observation(A, 60, pgv_cm_s=2)
    ]


def test_from_peaks_alone_it_stays_near_the_stations_and_within_their_values():
    seen = [Observation(s, gal) for s, gal in zip(STATIONS, (80, 8, 20, 3), strict=True)]
    shaking = shake_map(SETTINGS, seen, None)
    for one in seen:
        where = one.station.latitude, one.station.longitude
        assert intensities_at(shaking, *where) == [msk64(one.pga_gal)]
    assert shaking.pga_gal.min() > 2.99 and shaking.pga_gal.max() < 80.01
    assert intensities_at(shaking, 15.2, 107.85) == []
    assert shaking.geojson("pga")["method"] == "peaks"
    assert shake_map(SETTINGS, [], None) is None


def test_across_the_date_line():
    shaking = shake_map(SETTINGS, [], report(latitude=-17, longitude=179.95))
    for feature in shaking.geojson("intensity")["features"]:
        shape = shapely.geometry.shape(feature["geometry"])
        assert shape.bounds[0] >= -180 and shape.bounds[2] <= 180 and shape.area < 20
    assert intensities_at(shaking, -17, -179.9) == intensities_at(shaking, -17, 179.8) != []


@pytest.mark.parametrize(("latitude", "magnitude"), [(90, 5), (-60, 9.5), (0, -1)])
def test_extreme_sources_give_finite_maps(latitude, magnitude):
    shaking = shake_map(SETTINGS, [], report(latitude=latitude, magnitude=magnitude, depth_km=0))
    assert np.isfinite(shaking.pga_gal).all() and np.abs(shaking.latitudes).max() < 90
    assert bool(shaking.bands("intensity")) == (magnitude > 0)
    assert shake_map_png(shaking, bulletins(), "pga", "en", "").startswith(b"\x89PNG")


@pytest.mark.filterwarnings("error")  # a missing Vietnamese glyph is only a warning
@pytest.mark.parametrize("source", [report(), None])
def test_the_picture_shows_the_intensity_that_was_measured(source):
    shaking = shake_map(SETTINGS, [Observation(A, 80), Observation(B, 20)], source)
    png = shake_map_png(shaking, bulletins(), "intensity", "vi", "Đăk Đrinh $x^", "DIỄN TẬP")
    pixels = imread(io.BytesIO(png))[..., :3]

    def area(intensity):
        colour = 0.85 * np.array(to_rgb(INTENSITY_COLOURS[intensity - 1]))
        return (np.abs(pixels - colour - 0.15 * np.array(to_rgb(LAND))).max(axis=2) < 0.01).sum()

    assert area(7) > 200 and area(5) > 2000 and area(10) < 20


@pytest.mark.parametrize(
    ("latitude", "longitude", "dry"),
    [
        *((14.8, 108.2, True), (14.8, 110.0, False), (-33.4, -70.6, True), (42.0, 51.0, False)),
        *((66.5, 182.0, True), (60.0, 182.0, False), (-80.0, 30.0, True), (-17.8, 178.0, True)),
    ],
)
def test_the_base_map_knows_land_from_sea(latitude, longitude, dry):
    land = base_layers((longitude - 3, latitude - 3, longitude + 3, latitude + 3))["land"]
    assert sum(ring.contains(shapely.Point(longitude, latitude)) for ring in land) % 2 == dry


def test_the_base_map_has_no_borders():
    assert set(base_layers((102, 8, 118, 24))) == {"land", "lake", "river"}


def test_real_peaks_foretell_a_withheld_station_even_if_the_magnitude_is_wrong():
    case = shared("bench/cases/2019-pleasant-hill-m4.5")
    stations = read_stations(case / "stations.xml")
    result = replay(read_recordings([case / "waveforms.mseed"], stations), stations, SETTINGS)
    source = max((o for o in result.outputs if isinstance(o, Report)), key=lambda o: o.stations)
    peaks = [message for _, message in result.messages if isinstance(message, Peak)]
    seen = observe(SETTINGS, stations, peaks, source, np.inf)

    def median_error(given, magnitude_off):
        told = dataclasses.replace(source, magnitude=source.magnitude + magnitude_off)
        errors = []
        for withheld in seen:
            shaking = shake_map(SETTINGS, [one for one in given if one is not withheld], told)
            errors.append(np.log10(mapped(shaking, withheld.station) / withheld.pga_gal))
        return np.median(np.abs(errors))

    # With the hub's own magnitude the relation has no bias here, so peaks have none to remove.
    assert len(seen) >= 8 and median_error(seen, 0) < 0.2
    for magnitude_off in (-0.5, 0.5):
        assert median_error(seen, magnitude_off) < 0.2 < median_error([], magnitude_off)


def test_a_box_that_felt_nothing_outranks_the_estimate_around_it():
    shaken = [peak(station.code, ORIGIN + 8, predicted(station)) for station in (A, B, C)]
    later, quiet_gal = ORIGIN + 100, {D.code: 1.0}
    unheard = shake_map(SETTINGS, observe(SETTINGS, STATIONS, shaken, report(), later), report())
    seen = observe(SETTINGS, STATIONS, shaken, report(), later, quiet_gal)
    assert [(one.station, one.pga_gal) for one in seen if one.upper_bound] == [(D, 1.0)]
    assert mapped(unheard, D) > 10 and mapped(shake_map(SETTINGS, seen, report()), D) < 1.5
    too_soon = observe(SETTINGS, STATIONS, [], report(), ORIGIN + 1, quiet_gal)
    assert too_soon == []


def test_a_noisy_box_that_felt_nothing_raises_no_estimate():
    seen = [Observation(A, predicted(A)), Observation(D, 50 * predicted(D), upper_bound=True)]
    assert mapped(shake_map(SETTINGS, seen, report()), D) == pytest.approx(predicted(D), rel=0.1)
