"""The magnitude relations that ship with Baotin."""

from baotin_hub.engine.settings import MagnitudeSettings, Preset, Scaling

PRESETS: dict[Preset, tuple[Scaling, ...]] = {
    # From `baotin-hub calibrate`; docs/method.md names the recordings.
    "default": (
        Scaling("pv_cm_s", -2.3, 0.72, -1.5, 0.35, 0.4, 3.0, to_magnitude=6.0),
        Scaling("wood_anderson_mm", -0.2, 0.95, -1.3, 0.3, 0.3, to_magnitude=6.5),
        Scaling("pgd_cm", -4.4, 1.0, -1.2, 0.25, 0.3, from_magnitude=5.3),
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
