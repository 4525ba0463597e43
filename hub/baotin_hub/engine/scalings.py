"""The magnitude relations that ship with Baotin."""

from baotin_hub.engine.settings import MagnitudeSettings, Preset, Scaling

PRESETS: dict[Preset, tuple[Scaling, ...]] = {
    # From `baotin-hub calibrate`; docs/method.md names the recordings.
    "default": (
        Scaling("pv_cm_s", -1.574, 0.732, -2.043, 0.39, 0.4, to_magnitude=6.0),
        Scaling("pd_high_cm", -3.941, 0.851, -1.808, 0.33, 0.34, to_magnitude=6.0),
        Scaling("pd_cm", -4.172, 0.701, -0.809, 0.62, 0.44, 20.0, from_magnitude=5.3),
        Scaling("wood_anderson_mm", 0.721, 0.996, -1.862, 0.3, 0.31, to_magnitude=6.5),
        Scaling("pgd_cm", -3.107, 0.926, -1.602, 0.31, 0.25, from_magnitude=5.3),
        Scaling("pga_gal", 0.189, 0.826, -1.937, 0.36, 0.38, to_magnitude=6.0, last_resort=True),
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
