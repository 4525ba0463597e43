"""The magnitude relations that ship with Baotin."""

from baotin_hub.engine.settings import MagnitudeSettings, Preset, Scaling

PRESETS: dict[Preset, tuple[Scaling, ...]] = {
    # From `baotin-hub calibrate`; docs/method.md names the recordings.
    "default": (
        Scaling("pv_cm_s", -1.62, 0.722, -1.968, 0.38, 0.42, to_magnitude=6.0),
        Scaling("pd_high_cm", -3.858, 0.816, -1.73, 0.33, 0.37, to_magnitude=6.0),
        Scaling("pd_cm", -3.834, 0.651, -0.799, 0.78, 0.5, 20.0, from_magnitude=5.3),
        Scaling("wood_anderson_mm", 0.733, 0.95, -1.729, 0.31, 0.34, to_magnitude=6.5),
        Scaling("pgd_cm", -2.948, 0.891, -1.559, 0.34, 0.26, from_magnitude=5.3),
        Scaling("pga_gal", 0.27, 0.805, -1.924, 0.37, 0.4, to_magnitude=6.0, last_resort=True),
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
