"""The recursive STA/LTA of mean squared amplitude (Withers et al. 1998), able to follow a coda."""

# The long average stays within this factor of the coda average, so that it neither lags a
# rising coda nor stays deaf after strong shaking.
CODA_SLACK = 1.5
_FLOOR = 1e-30


class StaLta:
    """Window lengths are in samples. With no delay and no coda window this is the usual ratio.

    The delay keeps an onset out of its own reference.
    """

    __slots__ = ("_coda", "_delayed", "_gains", "lta", "sta")

    def __init__(self, short: int, long: int, delay: int = 0, coda: int = 0) -> None:
        self._gains = 1 / short, 1 / long, 1 / coda if coda else 0.0
        self._delayed = [0.0] * delay
        self.sta = self._coda = 0.0
        self.lta = _FLOOR

    def run(self, energies: list[float]) -> float:
        """Take these samples, and give the highest ratio among them."""
        short, long, coda = self._gains
        sta, lta, level, highest = self.sta, self.lta, self._coda, 0.0
        line = self._delayed + energies
        for energy, old in zip(energies, line, strict=False):
            sta += short * (energy - sta)
            old += _FLOOR
            lta += long * (old - lta)
            if coda:
                level += coda * (old - level)
                if lta > level * CODA_SLACK:
                    lta = level * CODA_SLACK
                elif lta * CODA_SLACK < level:
                    lta = level / CODA_SLACK
            if sta / lta > highest:
                highest = sta / lta
        self.sta, self.lta, self._coda, self._delayed = sta, lta, level, line[len(energies) :]
        return highest

    def copy(self) -> "StaLta":
        twin = StaLta.__new__(StaLta)
        twin.sta, twin.lta, twin._coda = self.sta, self.lta, self._coda
        twin._gains, twin._delayed = self._gains, self._delayed  # never changed in place
        return twin

    def settle(self, level: float) -> None:
        """Forget the past, as if the energy had always been `level`."""
        self.sta = self.lta = self._coda = level + _FLOOR
        self._delayed = [level] * len(self._delayed)

    def lift(self) -> None:
        """Take the present signal as the background against which the next onset must stand."""
        if self.sta > self.lta:
            self.lta = self._coda = self.sta
