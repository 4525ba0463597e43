"""The magnitude relations that ship with Baotin."""

from baotin_hub.engine.settings import MagnitudeSettings, Preset, Scaling

PRESETS: dict[Preset, tuple[Scaling, ...]] = {
    # From `baotin-hub calibrate`; docs/method.md names the recordings.
    "default": (
        Scaling("pv_cm_s", -1.72, 0.793, -2.088, 0.4, 0.4, 0.166, to_magnitude=6.0),
        Scaling("pd_high_cm", -4.202, 0.942, -1.856, 0.33, 0.34, 0.232, to_magnitude=6.0),
        Scaling(
            "pd_cm", -4.538, 0.813, -0.896, 0.59, 0.42, 0.094, window_s=20.0, from_magnitude=5.3
        ),
        Scaling("wood_anderson_mm", -0.009, 1.22, -1.928, 0.25, 0.31, 0.442, to_magnitude=6.5),
        Scaling("pgd_cm", -3.351, 0.991, -1.638, 0.31, 0.24, 0.051, from_magnitude=5.3),
        Scaling(
            "pga_gal", -0.156, 0.921, -1.922, 0.36, 0.38, 0.243, to_magnitude=6.0, last_resort=True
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
