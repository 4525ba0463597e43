"""The magnitude relations that ship with Baotin."""

from baotin_hub.engine.settings import MagnitudeSettings, Preset, Scaling

PRESETS: dict[Preset, tuple[Scaling, ...]] = {
    # From `baotin-hub calibrate`; docs/method.md names the recordings.
    "default": (
        Scaling("pv_cm_s", -1.737, 0.789, -2.069, 0.4, 0.4, 0.16, to_magnitude=6.0),
        Scaling("pd_high_cm", -4.198, 0.934, -1.837, 0.33, 0.34, 0.218, to_magnitude=6.0),
        Scaling("pd_cm", -4.624, 0.8, -0.812, 0.62, 0.43, 0.095, window_s=20.0, from_magnitude=5.3),
        Scaling("wood_anderson_mm", -0.002, 1.216, -1.923, 0.25, 0.31, 0.451, to_magnitude=6.5),
        Scaling("pgd_cm", -3.356, 0.977, -1.596, 0.32, 0.25, 0.052, from_magnitude=5.3),
        Scaling(
            "pga_gal", -0.105, 0.918, -1.951, 0.36, 0.39, 0.251, to_magnitude=6.0, last_resort=True
        ),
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
