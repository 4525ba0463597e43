"""A dam's two boxes, and what shakes both with no earthquake: gates, lorries and thunder."""

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.signal import butter, sosfilt

from baotin_edge.wire.messages import Heartbeat
from baotin_hub.geo.geodesy import from_local_km
from baotin_sim.replay.run import Timed
from baotin_sim.synthetic.ground import Ground
from baotin_sim.synthetic.scenario import Scenario, VirtualStation
from baotin_sim.trials.sending import node_messages
from baotin_sim.trials.templates import Template

POWERHOUSES_KM = (0.3, 1.5, 0.9)  # from the crest, at the first three sites
GATES_A_DAY, LORRIES_A_DAY, CLAPS_A_STORM = 2, 20, 6
LOOSE_EVERY_DAYS = 30
_QUIET_S, _LENGTH_S = 25.0, 40.0
_WEAKER = 0.5  # at the other box


class Noise(NamedTuple):
    band_hz: tuple[float, float]
    peak_gal: tuple[float, float]
    rise_s: float
    decay_s: float
    speed_km_s: float | None  # from one box to the other; None if only one feels it
    repeat_s: float = math.inf


NOISES = {
    "gate": Noise((3, 15), (20, 80), 0.2, 8.0, 2.5),
    "lorry": Noise((5, 20), (10, 40), 3.0, 2.0, None),
    "clap": Noise((8, 30), (15, 60), 0.05, 2.0, 1.0),
    "loose": Noise((3, 30), (300, 1000), 0.01, 0.8, None, repeat_s=6.0),
}


class Dam(NamedTuple):
    crest: VirtualStation
    powerhouse: VirtualStation
    apart_km: float


def dams(scenario: Scenario) -> list[Dam]:
    found = []
    for number, (site, km) in enumerate(zip(scenario.sites, POWERHOUSES_KM, strict=False), 1):
        latitude, longitude = from_local_km(site.latitude, site.longitude, km, 0)
        crest = VirtualStation(f"XX.CR{number}", site.latitude, site.longitude)
        found.append(Dam(crest, VirtualStation(f"XX.PH{number}", latitude, longitude), km))
    return found


def library(rng: np.random.Generator, count: int) -> dict[str, list[Template]]:
    """By cause, at the box that feels it most and, as "gate, weaker", at the other."""
    return {
        f"{cause}{suffix}": [_template(cause, share, rng) for _ in range(count)]
        for cause, noise in NOISES.items()
        for suffix, share in (("", 1.0), (", weaker", _WEAKER))
        if share == 1 or noise.speed_km_s
    }


def shake(
    dam: Dam, cause: str, onset: float, rng: np.random.Generator
) -> Iterator[tuple[str, str, float]]:
    """The library's entry, the station and the onset, for each box that feels it."""
    first, second = (dam.crest, dam.powerhouse)[:: rng.choice((1, -1))]
    yield cause, first.code, onset
    if speed_km_s := NOISES[cause].speed_km_s:
        yield f"{cause}, weaker", second.code, onset + dam.apart_km / speed_km_s * rng.random()


def _template(cause: str, share: float, rng: np.random.Generator) -> Template:
    noise, station = NOISES[cause], VirtualStation("XX.A", 0, 0)
    ground = Ground(Scenario((station,), "", int(rng.integers(2**31))))
    rate_hz = ground.scenario.rate_hz
    recording = ground.recording(station.code, 0, round((_QUIET_S + _LENGTH_S) * rate_hz))
    [block] = recording.blocks
    after_s = np.maximum(np.arange(block.counts.shape[1]) / rate_hz - _QUIET_S, 0) % noise.repeat_s
    envelope = np.minimum(after_s / noise.rise_s, 1) ** 2
    envelope *= np.exp(-np.maximum(after_s - noise.rise_s, 0) / noise.decay_s)
    band = butter(2, noise.band_hz, "bandpass", fs=rate_hz, output="sos")
    motion = sosfilt(band, rng.standard_normal(block.counts.shape)) * envelope
    motion[1:] *= rng.uniform(0.3, 1.0)  # the horizontals
    motion *= share * rng.uniform(*noise.peak_gal) / 100 / np.abs(motion).max()
    counts = block.counts + motion * recording.sensor.gain[0]
    shaken = dataclasses.replace(recording, blocks=[dataclasses.replace(block, counts=counts)])
    sent: list[Timed] = [(at, m) for at, m in node_messages(shaken) if not isinstance(m, Heartbeat)]
    return Template(sent, ground.start + _QUIET_S, cause)
