"""The recursive STA/LTA of mean squared amplitude (Withers et al. 1998), able to follow a coda."""

from collections import deque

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
        self._delayed = deque([0.0] * delay)
        self.sta = self._coda = 0.0
        self.lta = _FLOOR

    def step(self, energy: float) -> float:
        short, long, coda = self._gains
        self.sta += short * (energy - self.sta)
        self._delayed.append(energy)
        old = self._delayed.popleft() + _FLOOR
        lta = self.lta + long * (old - self.lta)
        if coda:
            self._coda = level = self._coda + coda * (old - self._coda)
            if lta > level * CODA_SLACK:
                lta = level * CODA_SLACK
            elif lta * CODA_SLACK < level:
                lta = level / CODA_SLACK
        self.lta = lta
        return self.sta / lta

    def settle(self, level: float) -> None:
        """Forget the past, as if the energy had always been `level`."""
        self.sta = self.lta = self._coda = level + _FLOOR
        self._delayed = deque([level] * len(self._delayed))

    def lift(self) -> None:
        """Take the present signal as the background against which the next onset must stand."""
        if self.sta > self.lta:
            self.lta = self._coda = self.sta
