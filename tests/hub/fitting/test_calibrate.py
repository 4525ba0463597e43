import dataclasses
import math

import numpy as np
import pytest

from baotin_edge.errors import InputError
from baotin_hub.catalogue.events import Event
from baotin_hub.cli import main
from baotin_hub.engine.settings import EngineSettings, Site
from baotin_hub.fitting.calibration.measurements import Path, Record
from baotin_hub.fitting.calibration.result import calibrate
from baotin_hub.settings import load_settings
from baotin_hub.shaking.relations import relation
from baotin_sim.synthetic.files import write_scenario
from baotin_sim.synthetic.ground import Ground
from baotin_sim.synthetic.scenario import Crust
from tests.support.quakes import KON_TUM, MAIN, station_record


def records(count):
    """log Pv = -3 + 0.9 M - 1.4 log R in a crust 8 % slow. S0 reads 0.45 high and 0.4 s late,
    and shakes three times as hard.
    """
    rng, made = np.random.default_rng(1), []
    for index, magnitude in enumerate(np.linspace(2, 4.5, count)):
        paths = []
        for station, km in enumerate(rng.uniform(10, 90, 8)):
            log_pv = -3 + 0.9 * magnitude - 1.4 * math.log10(km) + rng.normal(0, 0.05)
            gal = float(relation("atkinson-2015").motion(magnitude, km)[0]) * (2, 6)[station == 0]
            pv_cm_s = 10 ** (log_pv + 0.45 * (station == 0))
            record = station_record(f"XX.S{station}", km, pv_cm_s, pga_gal=gal)
            p_s = 1.08 * km / 6 + 0.4 * (station == 0) + rng.normal(0, 0.03)
            paths.append(Path(record, km / 6, p_s, 1.8 * p_s))
        made.append(Record(Event(index, magnitude=magnitude), paths))
    return made


def test_it_recovers_a_known_relation_crust_and_station():
    result = calibrate(records(30), EngineSettings())
    settings = result.applied_to(EngineSettings())
    pv = settings.magnitude.relations[0]
    assert (pv.a, pv.b, pv.c) == pytest.approx((-3, 0.9, -1.4), abs=0.12)
    assert (result.speeds.slowness_factor, result.speeds.vp_vs) == pytest.approx(
        (1.08, 1.8), abs=0.015
    )
    assert settings.velocity.layers[2] == pytest.approx((6, 6 / 1.08), abs=0.05)
    odd = settings.station_terms["XX.S0"]
    assert (odd.delay_s, odd.magnitude) == pytest.approx((0.4, 0.5), abs=0.1)
    assert max(abs(check.magnitude_after) for check in result.checks) < 0.15


def test_it_learns_how_hard_a_station_shakes_and_gives_that_to_the_site_there():
    given = EngineSettings(sites=(Site("dam", 0, 0), Site("town", 0, 0.1)))
    result = calibrate(records(12), given)
    fitted = result.applied_to(given)
    assert fitted.station_terms["XX.S0"].amplification == pytest.approx(3, rel=0.1)
    assert [site.amplification for site in fitted.sites] == pytest.approx([3, 1], rel=0.1)
    assert max(result.checks[0].shaking_after) < 0.1 < max(result.checks[0].shaking_before)


def test_an_event_has_no_say_in_its_own_error():
    made = records(6)
    made[2] = Record(made[2].event._replace(magnitude=made[2].event.magnitude + 1), made[2].paths)
    assert calibrate(made, EngineSettings()).checks[2].magnitude_after == pytest.approx(-1, abs=0.1)


def test_too_few_events_are_refused():
    with pytest.raises(InputError, match="only 4 catalogued events"):
        calibrate(records(4), EngineSettings())


def test_the_command_writes_settings_that_the_hub_loads(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    quakes = tuple(
        dataclasses.replace(
            MAIN, time_s=15 + 45 * i, magnitude=m, latitude=MAIN.latitude + 0.02 * i
        )
        for i, m in enumerate((2.6, 3.0, 3.6, 4.2, 4.6))
    )
    stations = tuple(dataclasses.replace(s, sensor="broadband") for s in KON_TUM.stations[:6])
    scenario = dataclasses.replace(
        KON_TUM, earthquakes=quakes, stations=stations, duration_s=230, crust=Crust(vp_km_s=4.8)
    )
    write_scenario(Ground(scenario), tmp_path)
    words = (
        "calibrate waveforms.mseed --stations stations.csv --catalogue catalogue.csv --out fit.toml"
    )
    assert main([*words.split(), "--plot", "fit.png"]) == 0
    assert "each event left out" in capsys.readouterr().out
    fitted = load_settings(tmp_path / "fit.toml")
    assert [s.id for s in fitted.sites] == [
        s.id for s in KON_TUM.sites
    ]  # from hub.toml, which is kept
    assert len(fitted.station_terms) == 6
    assert 4.9 < fitted.velocity.layers[2][1] < 5.7
    assert (tmp_path / "fit.png").stat().st_size > 20_000
    assert main(words.split()) == 2
    assert "exists already" in capsys.readouterr().err
