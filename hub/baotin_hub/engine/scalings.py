"""The magnitude relations that ship with Baotin."""

from baotin_hub.engine.settings import MagnitudeSettings, Preset, Scaling

PRESETS: dict[Preset, tuple[Scaling, ...]] = {
    # From `baotin-hub calibrate`; docs/method.md names the recordings.
    "default": (
        Scaling("pv_cm_s", -1.621, 0.722, -1.967, 0.38, 0.42, to_magnitude=6.0),
        Scaling("pd_high_cm", -3.860, 0.814, -1.725, 0.33, 0.37, to_magnitude=6.0),
        Scaling("pd_cm", -3.809, 0.669, -0.872, 0.74, 0.49, 20.0, from_magnitude=5.3),
        Scaling("wood_anderson_mm", 0.769, 0.954, -1.762, 0.30, 0.35, to_magnitude=6.5),
        Scaling("pgd_cm", -3.060, 0.890, -1.493, 0.34, 0.26, from_magnitude=5.3),
    ),
    # Tran An Nguyen (2024): 166 values from northern Vietnam.
    "north-vietnam": (Scaling("pd_cm", -5.703, 1.044, -1.145),),
    # Earthworm's tcpd, for accelerometers: M = 5.067 + 1.281 log Pd + 1.760 log R.
    "taiwan": (Scaling("pd_cm", -5.067 / 1.281, 1 / 1.281, -1.760 / 1.281),),
    # Wu & Zhao (2006), southern California, below M6.5.
    "california": (Scaling("pd_cm", -3.463, 0.729, -1.374, 0.18, 0.42),),
}


def chosen_scalings(settings: MagnitudeSettings) -> tuple[Scaling, ...]:
    return settings.relations or PRESETS[settings.preset]
