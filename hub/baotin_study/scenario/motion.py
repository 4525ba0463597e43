"""The shaking at any point from a scenario's source."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from baotin_hub.shaking.relations import Conditions, Ground, relation
from baotin_study.scenario.rupture import Rupture
from baotin_study.scenario.settings import Source

SPECTRAL = {"sa_0_3s_gal": 0.3, "sa_1s_gal": 1.0}  # name: period


class SourceMotion:
    """Medians. The scatter about them is `sigma_ln`, where the relation states one."""

    def __init__(
        self, source: Source, model: str, ground: Ground = "soft-rock", site_factor: float = 1.0
    ) -> None:
        self.rupture = Rupture.of(source)
        self._model, self._site_factor = relation(model), site_factor
        self._conditions = Conditions(source.style, ground, source.subduction)
        # A relation of PGA alone borrows the ratio of SA to PGA from one fitted to this size.
        lender = relation("atkinson-2015" if source.magnitude <= 6 else "youngs-1997")
        self._spectrum = self._model if self._model.periods_s else lender

    def at(self, latitude: ArrayLike, longitude: ArrayLike) -> dict[str, Any]:
        source = self.rupture.source
        own_km, lent_km = (
            self.rupture.distance_km(model, latitude, longitude)
            for model in (self._model, self._spectrum)
        )
        pga, sigma = self._model.motion(
            source.magnitude, own_km, source.depth_km, 0, self._conditions
        )
        pga = pga * self._site_factor
        spectrum = {
            period: self._spectrum.motion(
                source.magnitude, lent_km, source.depth_km, period, self._conditions
            )[0]
            for period in (0.0, *SPECTRAL.values())
        }
        values = {"distance_km": own_km, "pga_gal": pga}
        values |= {name: pga * spectrum[p] / spectrum[0.0] for name, p in SPECTRAL.items()}
        return values | {"sigma_ln": np.zeros_like(pga) + (np.nan if sigma is None else sigma)}

    def notes(self, distances_km: ArrayLike) -> list[str]:
        """What a reader should know of the values at these distances."""
        source, model = self.rupture.source, self._model
        notes = model.warnings(source.magnitude, distances_km)
        if self._spectrum is not model:
            notes.append(
                f"{model.name} gives PGA only; SA is PGA times {self._spectrum.name}'s ratio"
            )
        if source.shape == "rectangle" and model.distance in ("epicentral", "hypocentral"):
            notes.append(f"{model.name} uses {model.distance} distance, so the rectangle is unused")
        return notes
