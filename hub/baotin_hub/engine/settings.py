"""Every number that the engine is given: a region's settings, then the physical model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from baotin_edge.signal.intensity import THRESHOLDS_GAL
from baotin_edge.strict_toml import REQUIRED, setting
from baotin_edge.wire.codec import SITE_ID
from baotin_edge.wire.messages import Level
from baotin_hub.shaking.relations import relation

# The first three are vertical P-wave peaks; the others are peaks of the S wave.
Measure = Literal["pv_cm_s", "pd_high_cm", "pd_cm", "wood_anderson_mm", "pgd_cm", "pga_gal"]
BEND_MAGNITUDE = 4.5
Preset = Literal["default", "north-vietnam", "taiwan", "california"]


@dataclass(frozen=True)
class Site:
    id: str = setting(REQUIRED, "Letters, digits, dot, dash and underscore; it names the topic.")
    latitude: float = setting(REQUIRED, "Degrees north.", -90, 90)
    longitude: float = setting(REQUIRED, "Degrees east.", -180, 180)
    name: str = setting("", "What people call it.")
    watch_intensity: int = setting(
        4, "Expected MSK-64 intensity that starts a watch.", 2, 11, unless="watch_gal"
    )
    warning_intensity: int = setting(
        6, "Expected intensity that starts a warning.", 2, 11, unless="warning_gal"
    )
    watch_gal: float | None = setting(None, "PGA for a watch, in place of the intensity.", 0.1, 2e3)
    warning_gal: float | None = setting(
        None, "PGA for a warning, in place of the intensity.", 0.1, 2e3
    )
    probability: float | None = setting(None, "Its own `alarms.probability`.", 0.01, 0.99)
    amplification: float = setting(
        1.0, "How many times harder than usual it shakes; `calibrate` learns it.", 0.1, 10
    )
    act_s: float | None = setting(None, "Its own `alarms.act_s`.", 0, 120)
    watch_from_one_place: bool = setting(
        False,
        "Start a watch here when only one other place shakes. It comes sooner, but a gate or "
        "thunder at that place will start it too.",
    )

    def __post_init__(self) -> None:
        if not SITE_ID.fullmatch(self.id):
            raise ValueError(f"id {self.id!r} may hold only A-Z, a-z, 0-9, '.', '-' and '_'")
        by_intensity = self.watch_gal is None and self.warning_gal is None
        if by_intensity and self.watch_intensity > self.warning_intensity:
            raise ValueError("watch_intensity cannot be above warning_intensity")
        if self.watch_gal and self.watch_gal > self.threshold_gal("warning"):
            raise ValueError("watch_gal cannot be above the threshold of a warning")

    def threshold_gal(self, level: Level) -> float:
        if level == "warning":
            return self.warning_gal or THRESHOLDS_GAL[self.warning_intensity - 1]
        by_intensity = THRESHOLDS_GAL[self.watch_intensity - 1]
        return self.watch_gal or min(by_intensity, self.threshold_gal("warning"))


@dataclass(frozen=True)
class VelocitySettings:
    model: Literal["constant", "gradient", "layers"] = setting(
        "layers", "How the speed of P changes with depth."
    )
    vp_km_s: float = setting(
        6.0,
        "Speed of P (constant), or at the surface (gradient).",
        1,
        10,
        needs=("model", "constant", "gradient"),
    )
    gradient_per_s: float = setting(
        0.05, "Gain in km/s for each km down (gradient).", 0.001, 1, needs=("model", "gradient")
    )
    layers: tuple[tuple[float, float], ...] = setting(
        ((0.0, 5.0), (2.0, 5.6), (6.0, 6.0), (16.0, 6.4), (25.0, 6.8), (33.0, 7.9)),
        "[top in km, speed of P in km/s] of each layer. The default is an ordinary crust; "
        "`baotin-hub calibrate` fits it to yours.",
        0,
        700,
        needs=("model", "layers"),
    )
    vp_vs: float = setting(1.73, "Speed of P over speed of S.", 1.4, 2.5)
    uncertainty: float = setting(0.05, "Share by which all speeds may be off together.", 0.001, 0.3)

    def __post_init__(self) -> None:
        tops = [top for top, _ in self.layers]
        if not tops or tops[0] != 0 or any(a >= b for a, b in pairwise(tops)):
            raise ValueError("layers must start at 0 km and go down in order")
        if any(not 0.5 <= speed <= 14 for _, speed in self.layers):
            raise ValueError("each layer's speed must be from 0.5 up to 14 km/s")


@dataclass(frozen=True)
class AssociationSettings:
    min_stations: int = setting(3, "Fewest stations in a report.", 3, 12)
    report_evidence: float = setting(
        3.0, "Natural log of the odds, earthquake against chance, needed to report.", 0, 100
    )
    alarm_evidence: float = setting(
        3.0, "Natural log of those odds needed to alarm a place that has not yet shaken.", 0, 100
    )
    search_radius_km: float = setting(300.0, "Reach of the search from the first station.", 20, 500)
    typical_depth_km: float = setting(11.0, "Depth expected before any pick is seen.", 1, 100)
    max_depth_km: float = setting(200.0, "Floor of the search.", 5, 200)
    max_clock_error_s: float = setting(0.5, "Picks with a worse clock are not used.", 0.001, 5)

    def __post_init__(self) -> None:
        if self.typical_depth_km >= self.max_depth_km:
            raise ValueError("typical_depth_km must be less than max_depth_km")


@dataclass(frozen=True)
class Scaling:
    """log10 A = a + b M + c log10 R, with R the hypocentral distance in km.

    Amplitudes grow more slowly once the corner frequency falls into the band (Brune 1970),
    so the slope may drop by `bend` above BEND_MAGNITUDE.
    """

    measure: Measure = setting(REQUIRED, "The amplitude A in log A = a + b M + c log R.")
    a: float = setting(REQUIRED, "The constant.", -20, 20)
    b: float = setting(REQUIRED, "The slope with magnitude.", 0.1, 3)
    c: float = setting(REQUIRED, "The slope with log hypocentral km.", -5, 0)
    event_sigma: float = setting(0.25, "Scatter between events, in magnitude.", 0.01, 3)
    station_sigma: float = setting(0.35, "Scatter between stations, in magnitude.", 0.01, 3)
    bend: float = setting(0.0, "How much smaller b is above M4.5.", 0, 2)
    window_s: float = setting(3.0, "Longest P window to use.", 0.5, 20)
    from_magnitude: float = setting(-3.0, "Not used for smaller events.", -3, 10)
    to_magnitude: float = setting(10.0, "It saturates above this, and counts for less.", -3, 10)
    last_resort: bool = setting(False, "Used only when no other measure is above the noise.")
    far: float = setting(1.0, "The share of c that holds beyond 100 km.", 0, 1)

    def __post_init__(self) -> None:
        if self.b - self.bend < 0.1:
            raise ValueError("bend must be at least 0.1 less than b")

    def log_range(self, range_km: float) -> float:
        """What c multiplies. Far out, waves back from the Moho slow the fall."""
        log_km = math.log10(range_km)
        return log_km - (1 - self.far) * max(log_km - 2, 0)

    def slope(self, magnitude: float) -> float:
        return self.b - self.bend if magnitude > BEND_MAGNITUDE else self.b

    def level(self, magnitude: float) -> float:
        """log10 A at 1 km."""
        return self.a + self.b * magnitude - self.bend * max(magnitude - BEND_MAGNITUDE, 0)

    def magnitude(self, level: float) -> float:
        """The inverse of `level`."""
        excess = level - self.level(BEND_MAGNITUDE)
        return BEND_MAGNITUDE + excess / self.slope(BEND_MAGNITUDE + excess)


@dataclass(frozen=True)
class MagnitudeSettings:
    preset: Preset = setting(
        "default", "The relations to use when none is listed below.", unless="relations"
    )
    min_magnitude: float = setting(
        1.2, "Smaller events are not reported. It rises past 30 km from the stations.", -3, 9
    )
    relations: tuple[Scaling, ...] = setting((), "Your own, as `baotin-hub calibrate` writes them.")

    def __post_init__(self) -> None:
        if len({scaling.measure for scaling in self.relations}) < len(self.relations):
            raise ValueError("relations lists a measure twice")


@dataclass(frozen=True)
class AlarmSettings:
    relation: str = setting("atkinson-2015", "The ground-motion relation that forecasts PGA.")
    site_factor: float = setting(2.0, "Multiplies the forecast, which is for rock.", 0.1, 10)
    probability: float = setting(
        0.4, "Alarm when a site's threshold is at least this likely to be passed.", 0.01, 0.99
    )
    act_s: float = setting(
        2.0,
        "Seconds that a site needs to act. While the S wave is further off, an alarm needs a "
        "higher probability.",
        0,
        120,
    )
    valid_s: float = setting(30.0, "An alarm expires this long after the S wave is due.", 5, 600)
    shaking_radius_km: float = setting(
        30.0, "With no timed pick, shaking alarms only the sites this near it. 0 is off.", 0, 100
    )
    shaking_from_intensity: int = setting(5, "Least MSK-64 intensity that then counts.", 3, 11)

    def __post_init__(self) -> None:
        relation(self.relation)


@dataclass(frozen=True)
class StationTerms:
    delay_s: float = setting(0.0, "How much later than the model P arrives here.", -5, 5)
    magnitude: float = setting(0.0, "How much too large this station's magnitudes are.", -3, 3)
    amplification: float = setting(1.0, "How many times harder than usual it shakes.", 0.1, 10)


@dataclass(frozen=True)
class EngineSettings:
    sites: tuple[Site, ...] = setting((), "Dams, towns and other places to warn.")
    velocity: VelocitySettings = setting(VelocitySettings(), "The 1-D velocity model.")
    association: AssociationSettings = setting(AssociationSettings(), "When picks make an event.")
    magnitude: MagnitudeSettings = setting(MagnitudeSettings(), "How amplitudes give a size.")
    alarms: AlarmSettings = setting(AlarmSettings(), "How the shaking at sites is forecast.")
    station_terms: Mapping[str, StationTerms] = setting(
        {}, "Corrections by NET.STA, as `baotin-hub calibrate` writes them."
    )

    def __post_init__(self) -> None:
        ids = [site.id for site in self.sites]
        if twice := sorted({name for name in ids if ids.count(name) > 1}):
            raise ValueError(f"sites lists the id {twice[0]!r} twice")


@dataclass(frozen=True)
class Model:
    """What the engine takes to be true of earthquakes and of stray picks. Logarithms are base 10.

    "Fit" is to the benchmark's recordings and "trial" to the days of strays, as
    docs/seismologist/method.md describes. The rest are round values from general experience.
    A rate of picks is a second and decade of amplitude.
    """

    # How often earthquakes of M3 or more come, a km² and second: 250 a year within 50 km.
    earthquake_rate: float = 1e-9
    region_km: float = 150.0  # networks stand where earthquakes are, so further out
    outside_share: float = 0.1  # the rate falls to this share
    b_value: float = 1.0  # Gutenberg & Richter (1944)
    least_magnitude: float = 1.5  # smaller ones are no commoner, since most count as strays
    depth_scatter: float = 0.55  # of ln(depth + 3 km), about the typical depth
    # Each adds 10^(a + b (M - 3)) / (t + c) of them a second, by Omori's law (Utsu 1961).
    aftershock_a: float = -0.6
    aftershock_b: float = 0.5
    aftershock_c_s: float = 30.0
    aftershock_fade_s: float = 3600.0  # later ones are part of the usual rate
    aftershock_km: float = 6.0  # how far they spread, beyond the rupture and its error
    highest_rate: float = 0.03  # more would come too close together to tell apart

    # Errors of time. A pick's, by its quality; a 1-D model's, in seconds and as a share. Fit.
    pick_error_s: tuple[float, ...] = (0.04, 0.08, 0.15, 0.3, 0.5)
    p_error: tuple[float, float] = (0.08, 0.035)
    s_error: tuple[float, float] = (0.2, 0.03)
    shallow_km: float = 40.0  # shorter paths keep to the shallow crust, which differs most
    place_error_km: float = 2.0  # what no picks reveal,
    place_error_share: float = 0.09  # and this share of the range
    misplaced_km: float = 70.0  # a report this far from its source is wrong,
    misplaced_cost: float = 0.2  # and this share as bad as a false one

    # The first second of P: log Pv = a + b M + c log R, with c flatter past the hinge. Fit.
    pv_a: float = -1.72
    pv_b: float = 0.79
    pv_c: float = -2.15
    pv_hinge_km: float = 70.0
    pv_c_change: float = 0.6
    pv_scatter: float = 0.4  # between stations
    pv_s_over_p: float = 0.28
    # Its frequency: log Hz = a + b M + c log R, and the scatter between events. Fit.
    frequency: tuple[float, float, float] = (1.48, -0.075, -0.225)
    frequency_scatter: float = 0.12
    rise_magnitude: float = 2.7  # the P wave of this size takes a second to rise,
    rise_shortfall: float = 0.7  # and a tenth of its rise reads this many magnitudes low. Fit.
    s_from_ratio: float = 1.4  # horizontal over vertical motion at which P and S part. Fit.
    s_picked: float = 0.8  # the share of S waves that make a pick,
    s_alone_picked: float = 0.6  # and of those whose P wave made none. Fit.
    # The Pv that is picked half of the time is this many cm/s for each gal of rms noise, which is
    # twice the noise at 6 Hz. In shaking that is under way, it is this share of the PGV. Fit.
    pickable_s: float = 0.05
    pickable_share: float = 0.3
    pickable_decades: float = 0.7  # this far above it, 9 waves in 10 are picked. Fit.
    # That a station which seems well picks a wave far above that: if it may just have died, and
    # if it has been heard since.
    reliability: tuple[float, float] = (0.8, 0.98)

    # Rates of stray picks in the classes that begin at these strengths, until a station shows
    # more. Fit, to the quiet recordings.
    stray_classes: tuple[float, ...] = (3.0, 4.5, 10.0, 30.0)
    stray_rates: tuple[float, ...] = (2.4e-2, 1.2e-2, 2e-3, 4e-4, 1e-4)
    stray_hz: float = 9.0  # slower waves are mostly earthquakes, and faster ones strays. Fit.
    stray_sustain: float = 0.28  # 1 P wave in 25 fades this far within 3 s; most knocks do. Fit.
    stray_cm_s: float = 0.02  # past this, lasting strays grow rarer as the square of Pv. Trial.
    # A gate, or a loose or handled box, can look just like a P wave. This is one a week, until
    # the station shows more. Trial.
    machinery_rate: float = 2e-6
    shared_km: float = 2.0  # boxes this close mostly share a gate, a lorry or a thunderclap
    gusts: float = 3.0  # a storm's picks crowd into a third of a decade, and bunch. Trial.
    storm_slope: float = 2.0  # their number falls as this power of their signal-to-noise. Trial.
    coda_rate: float = 0.03  # of picks while an event's waves pass
    bred: float = 0.15  # picks that a clear one breeds at its station, for each e-fold of time
    coda_slope: float = 3.0  # their number falls as this power of their signal-to-noise. Fit.

    # A place's peak is factor × gal^power of its shaking before the S wave. Fit.
    s_over_p: float = 3.6
    s_over_p_power: float = 0.91
    s_over_p_magnitude: float = 6.0  # at this size, and the log of the peak changes
    s_over_p_slope: float = 0.1  # by this much for each magnitude unit
    s_over_p_scatter: float = 0.25  # of the log, between stations
    s_over_p_event_scatter: float = 0.1  # and between events
    p_hz: float = 4.0  # that shaking counts only as far as a wave this fast of the same velocity
    p_rise: float = 0.3  # decades by which it rises from its start until the S wave
    growth: float = 0.3  # mean further rise of log amplitudes that are still rising. Fit.
    # Scatter of log PGA about the relation. Fit.
    event_scatter: float = 0.45
    slope_scatter: float = 0.6  # of its fall with log distance
    district_scatter: float = 0.17
    district_km: float = 20.0
    site_scatter: float = 0.2
    faulty_share: float = 0.25  # the weight of a knock or wrong gain against a sound reading. Fit.
    # With this much time to spare, an alarm needs this many times the usual odds. Fit.
    spare_s: float = 7.5
    spare_odds: float = 5.5


MODEL = Model()
